/* Preloaded into the private Slurm. Told not to listen on every address, Slurm listens on the one
 * that the host's name has, so this name keeps it on loopback on any machine. */
#include <stdio.h>
#include <unistd.h>

int gethostname(char *name, size_t len)
{
    snprintf(name, len, "localhost");
    return 0;
}
