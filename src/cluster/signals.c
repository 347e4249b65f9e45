#include "cluster/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static const struct {
    int number;
    const char *name;
} STOP_SIGNALS[] = {
    {SIGINT, "SIGINT"}, {SIGTERM, "SIGTERM"}, {SIGUSR1, "SIGUSR1"}, {SIGHUP, "SIGHUP"}};

enum { STOP_SIGNAL_COUNT = sizeof STOP_SIGNALS / sizeof *STOP_SIGNALS };

/* A handler has nowhere else to leave word, and may run on any thread. */
static atomic_int caught;

static void remember(int number)
{
    atomic_store(&caught, number);
}

void signals_catch(void)
{
    struct sigaction action = {.sa_handler = remember, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++) {
        struct sigaction before;
        sigaction(STOP_SIGNALS[i].number, NULL, &before);
        if (STOP_SIGNALS[i].number != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(STOP_SIGNALS[i].number, &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

const char *signals_caught(void)
{
    int number = atomic_load(&caught);
    for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++)
        if (STOP_SIGNALS[i].number == number)
            return STOP_SIGNALS[i].name;
    return NULL;
}
