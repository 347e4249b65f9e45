#include "cluster/master.h"

#include "base/clock.h"
#include "cluster/signals.h"

#include <stdlib.h>

static const double LONGEST_PAUSE_SECONDS = 0.005;
/* Without other ranks, only a signal can come unannounced. */
static const double LONELY_PAUSE_SECONDS = 0.025;

/* Workers are the ranks that compute, numbered from 0. */
static int first_worker_rank(const Master *master)
{
    return master->compute ? MASTER_RANK : MASTER_RANK + 1;
}

static void hand_out(Master *master)
{
    size_t worker = 0;
    Task task;
    while (scheduler_assign(master->scheduler, &worker, &task)) {
        int rank = first_worker_rank(master) + (int)worker;
        if (rank == MASTER_RANK)
            compute_submit(master->compute, &task);
        else
            mailbox_send(&master->mailbox, rank, TAG_TASK, &task, sizeof task);
    }
}

static RunState accept(Master *master, int rank, Report *report, Error *error)
{
    if (scheduler_accept(master->scheduler, (size_t)(rank - first_worker_rank(master)), report))
        return RUN_GOING;
    error_set(error, "out of memory");
    return RUN_FAILED;
}

static void sleep_briefly(Master *master)
{
    if (!master->compute)
        mailbox_sleep(&master->mailbox, LONGEST_PAUSE_SECONDS);
    else if (master->world->size == 1)
        compute_wait(master->compute, LONELY_PAUSE_SECONDS);
    else
        compute_wait(master->compute, mailbox_pause(&master->mailbox, LONGEST_PAUSE_SECONDS));
}

/* Deals with one report or complaint, which may change *state. False if there is none. */
static bool take_news(Master *master, RunState *state, Error *error)
{
    Report *report = NULL;
    Message message;
    if (master->compute && !compute_collect(master->compute, &report, error)) {
        *state = RUN_FAILED;
    } else if (report) {
        *state = accept(master, MASTER_RANK, report, error);
    } else if (!mailbox_receive(&master->mailbox, &message)) {
        return false;
    } else if (message.tag == TAG_REPORT) {
        *state = accept(master, message.rank, message.body, error);
    } else {
        error_set(error, "%s", (const char *)message.body);
        free(message.body);
        *state = message.tag == TAG_SIGNAL ? RUN_STOPPED : RUN_FAILED;
    }
    return true;
}

RunState master_serve(Master *master, double until, Error *error)
{
    RunState state = RUN_GOING;
    do {
        const char *signal = signals_caught();
        if (!signal)
            hand_out(master);
        if (scheduler_is_done(master->scheduler))
            return RUN_DONE;
        if (take_news(master, &state, error))
            continue;
        if (signal) { /* and every report that had arrived is in */
            error_set(error, "%s", signal);
            return RUN_STOPPED;
        }
        sleep_briefly(master);
    } while (state == RUN_GOING && clock_seconds() < until);
    if (state == RUN_GOING)
        hand_out(master); /* so that nobody waits while the caller is busy */
    return state;
}

void master_dismiss(Master *master)
{
    if (master->compute)
        compute_cancel(master->compute);
    for (int rank = MASTER_RANK + 1; rank < master->world->size; rank++)
        mailbox_send(&master->mailbox, rank, TAG_FINISH, NULL, 0);

    int remaining = master->world->size - 1;
    while (remaining > 0 || !mailbox_is_empty(&master->mailbox)) {
        Message message;
        if (mailbox_receive(&master->mailbox, &message)) {
            remaining -= message.tag == TAG_GOODBYE;
            free(message.body);
        } else {
            mailbox_sleep(&master->mailbox, LONGEST_PAUSE_SECONDS);
        }
    }
    mailbox_free(&master->mailbox);
}
