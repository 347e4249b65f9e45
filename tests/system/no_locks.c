/* Preloaded, it makes every file system look like Lustre mounted without flock. */
#include <errno.h>

int flock(int descriptor, int operation);

int flock(int descriptor, int operation)
{
    (void)descriptor;
    (void)operation;
    errno = ENOSYS;
    return -1;
}
