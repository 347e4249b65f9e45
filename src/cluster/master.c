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

/* Deals with one report or complaint, or sleeps if there is none. */
static RunState take_news(Master *master, Error *error)
{
    Report *report = NULL;
    if (master->compute && !compute_collect(master->compute, &report, error))
        return RUN_FAILED;
    if (report)
        return accept(master, MASTER_RANK, report, error);

    Message message;
    if (!mailbox_receive(&master->mailbox, &message)) {
        sleep_briefly(master);
        return RUN_GOING;
    }
    if (message.tag == TAG_REPORT)
        return accept(master, message.rank, message.body, error);
    error_set(error, "%s", (const char *)message.body);
    free(message.body);
    return message.tag == TAG_SIGNAL ? RUN_STOPPED : RUN_FAILED;
}

RunState master_serve(Master *master, double until, Error *error)
{
    for (bool first = true; !scheduler_is_done(master->scheduler); first = false) {
        const char *signal = signals_caught();
        if (signal) {
            error_set(error, "%s", signal);
            return RUN_STOPPED;
        }
        hand_out(master);
        if (!first && clock_seconds() >= until)
            return RUN_GOING;
        RunState state = take_news(master, error);
        if (state != RUN_GOING)
            return state;
    }
    return RUN_DONE;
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
