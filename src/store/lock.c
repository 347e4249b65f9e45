#include "store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* The ranks of a killed mpirun outlive it by about a second. */
enum { ATTEMPTS = 40, PAUSE_NANOSECONDS = 50000000 };

/* The previous holder may have removed the file between our opening and locking it. */
static bool is_still_at(const char *path, int descriptor)
{
    struct stat opened;
    struct stat named;
    return fstat(descriptor, &opened) == 0 && stat(path, &named) == 0 &&
           opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

static LockResult try_lock(const char *path, int *descriptor)
{
    int file = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0 && errno == EACCES) /* perhaps left by another user */
        file = open(path, O_RDONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0)
        return LOCK_FAILED;

    LockResult result = LOCK_BUSY;
    if (flock(file, LOCK_EX | LOCK_NB) == 0) {
        if (is_still_at(path, file)) {
            *descriptor = file;
            return LOCK_HELD;
        }
    } else if (errno != EWOULDBLOCK && errno != EINTR) {
        result = LOCK_UNSUPPORTED;
        unlink(path);
    }
    close(file);
    return result;
}

LockResult lock_take(const char *path, int *descriptor)
{
    *descriptor = -1;
    LockResult result = try_lock(path, descriptor);
    for (int attempt = 1; result == LOCK_BUSY && attempt < ATTEMPTS; attempt++) {
        nanosleep(&(struct timespec){.tv_nsec = PAUSE_NANOSECONDS}, NULL);
        result = try_lock(path, descriptor);
    }
    return result;
}

void lock_release(const char *path, int descriptor)
{
    if (descriptor < 0)
        return;
    unlink(path);
    close(descriptor);
}
