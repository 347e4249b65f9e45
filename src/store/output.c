#include "store/output.h"

#include "store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_LINKS = 40 };

typedef struct {
    char text[PATH_MAX];
} Path;

static bool fail_with(int code, const Output *output, Error *error)
{
    return FAIL(error, "cannot write %s: %s", output->name, strerror(code));
}

static Path directory_of(const char *path)
{
    Path copy;
    Path directory;
    snprintf(copy.text, PATH_MAX, "%s", path);
    snprintf(directory.text, PATH_MAX, "%s", dirname(copy.text));
    return directory;
}

static const char *name_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The functions that return int return 0 or an errno value. */

static int fits(int length)
{
    return length >= 0 && length < PATH_MAX ? 0 : ENAMETOOLONG;
}

/* Like realpath, but the file need not exist, even at the end of a link. */
static int resolve(const char *name, char resolved[PATH_MAX])
{
    Path path;
    int code = *name ? fits(snprintf(path.text, PATH_MAX, "%s", name)) : ENOENT;
    for (int links = 0; code == 0 && links < MAX_LINKS; links++) {
        Path directory;
        if (!*name_of(path.text))
            return EISDIR;
        if (!realpath(directory_of(path.text).text, directory.text))
            return errno;
        code = fits(snprintf(resolved, PATH_MAX, "%s/%s", directory.text, name_of(path.text)));
        Path target = {0};
        if (code != 0 || readlink(resolved, target.text, PATH_MAX - 1) < 0)
            return code;
        const char *base = target.text[0] == '/' ? "" : directory.text;
        code = fits(snprintf(path.text, PATH_MAX, "%s/%s", base, target.text));
    }
    return code != 0 ? code : ELOOP;
}

static int name_sibling(const char *path, const char *suffix, char sibling[PATH_MAX])
{
    const char *name = name_of(path);
    return fits(snprintf(sibling, PATH_MAX, "%.*s.%s.%s", (int)(name - path), path, name, suffix));
}

static bool locate(Output *output, Error *error)
{
    int code = resolve(output->name, output->path);
    if (code == 0)
        code = name_sibling(output->path, "lock", output->lock_path);
    if (code != 0)
        return fail_with(code, output, error);

    struct stat status;
    if (stat(output->path, &status) != 0)
        return errno == ENOENT || fail_with(errno, output, error);
    if (S_ISDIR(status.st_mode))
        return fail_with(EISDIR, output, error);
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "cannot write %s: it is not a regular file", output->name);
    return access(output->path, W_OK) == 0 || fail_with(errno, output, error);
}

static bool lock(Output *output, Error *error)
{
    LockResult result = lock_take(output->lock_path, &output->lock);
    if (result == LOCK_FAILED)
        return fail_with(errno, output, error);
    output->busy = result == LOCK_BUSY;
    if (output->busy)
        return FAIL(error,
                    "%s is in use by another clipsweep job; wait for that to end, or choose "
                    "another output with -o",
                    output->name);

    /* Under the lock a fixed name is safe, and it replaces the draft of a killed job. */
    char suffix[HOST_NAME_MAX + 32] = "tmp";
    if (result == LOCK_UNSUPPORTED) {
        char host[HOST_NAME_MAX + 1] = "";
        gethostname(host, HOST_NAME_MAX);
        snprintf(suffix, sizeof suffix, "%s.%ld.tmp", host, (long)getpid());
    }
    int code = name_sibling(output->path, suffix, output->draft_path);
    return code == 0 || fail_with(code, output, error);
}

static bool read_existing(const Output *output, bool fresh, Results *existing, Error *error)
{
    struct stat status;
    if (stat(output->path, &status) != 0 || (fresh && status.st_size == 0))
        return true;
    if (fresh ? results_verify(output->name, error) : results_read(existing, output->name, error))
        return true;
    return FAIL(error, "%s. It was left untouched: move it away, or choose another output with -o",
                error->text);
}

bool output_open(Output *output, const char *name, bool fresh, Results *existing, Error *error)
{
    *output = (Output){.name = name, .lock = -1, .keeps_additions = !fresh};
    *existing = (Results){0};
    if (locate(output, error) && lock(output, error) &&
        read_existing(output, fresh, existing, error))
        return true;
    output_close(output);
    return false;
}

void output_close(Output *output)
{
    lock_release(output->lock_path, output->lock);
    output->lock = -1;
}

/* Some file systems cannot sync, and say so. */
static int sync_and_close(int file)
{
    int code = fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP ? 0 : errno;
    return close(file) != 0 && code == 0 ? errno : code;
}

static int write_new_file(const char *path, const Image *image)
{
    unlink(path);
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file < 0)
        return errno;
    for (size_t done = 0; done < image->size;) {
        ssize_t written = write(file, (const char *)image->bytes + done, image->size - done);
        if (written < 0 && errno != EINTR) {
            int code = errno;
            close(file);
            return code;
        }
        done += written > 0 ? (size_t)written : 0;
    }
    return sync_and_close(file);
}

static bool discard_draft(int code, const Output *output, Error *error)
{
    unlink(output->draft_path);
    return fail_with(code, output, error);
}

bool output_draft(const Output *output, const Results *results, ImageKind kind, Error *error)
{
    Image image;
    if (!image_create(&image, results, kind, output->keeps_additions ? output->path : NULL, error))
        return FAIL(error, "cannot write %s: %s", output->name, error->text);
    int code = write_new_file(output->draft_path, &image);
    free(image.bytes);
    return code == 0 || discard_draft(code, output, error);
}

bool output_publish(Output *output, Error *error)
{
    struct stat previous;
    if (stat(output->path, &previous) == 0)
        chmod(output->draft_path, previous.st_mode & ACCESSPERMS);
    if (rename(output->draft_path, output->path) != 0)
        return discard_draft(errno, output, error);
    output->keeps_additions = true;

    int directory = open(directory_of(output->path).text, O_RDONLY | O_CLOEXEC);
    if (directory >= 0)
        sync_and_close(directory);
    return true;
}

bool output_save(Output *output, const Results *results, Error *error)
{
    return output_draft(output, results, IMAGE_COMPLETE, error) && output_publish(output, error);
}

bool output_rehearse(const Output *output, const Results *results, Error *error)
{
    if (!output_draft(output, results, IMAGE_COMPLETE, error))
        return false;
    unlink(output->draft_path);
    return true;
}
