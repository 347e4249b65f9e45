/* Time a frame and memory against the number of carriers, with P a quarter of them. */
#include "support/trial.h"

#include <cblas.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static const double SECONDS_EACH = 0.5;

static double peak_megabytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

static void measure_cell(const char *receiver, int subcarriers)
{
    Point point = point_default();
    point.subcarriers = subcarriers;
    point.p = subcarriers / 4;
    double before = peak_megabytes();
    int frames = (int)fmax(SECONDS_EACH / measure(&point, receiver, 4).seconds, 8);
    double seconds = measure(&point, receiver, frames).seconds;
    printf(" %9.1f %5.1f", 1e6 * seconds, peak_megabytes() - before);
    fflush(stdout);
}

int main(void)
{
    const char *receivers[] = {"none",    "cancel", "ep",   "wpa-sabmp", "wpa-sabmp-sharp",
                               "pa-fbmp", "sabmp",  "wpal", "oracle-ls"};
    openblas_set_num_threads(1);
    printf("%-16s", "us/frame and MB");
    for (int subcarriers = 128; subcarriers <= 8192; subcarriers *= 4)
        printf(" %15d", subcarriers);
    for (size_t i = 0; i < sizeof receivers / sizeof *receivers; i++) {
        printf("\n%-16s", receivers[i]);
        fflush(stdout);
        for (int subcarriers = 128; subcarriers <= 8192; subcarriers *= 4) {
            /* A process of its own, since the peak of memory never falls. */
            if (fork() == 0) {
                measure_cell(receivers[i], subcarriers);
                _exit(0);
            }
            int status = 1;
            if (wait(&status) < 0 || status != 0)
                return 1;
        }
    }
    puts("");
    return 0;
}
