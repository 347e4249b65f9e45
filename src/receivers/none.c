/* Equalise and decide. `unclipped` is the same receiver, given frames that skipped the clipper. */
#include "receivers/builtin.h"
#include "receivers/equaliser.h"

#include <string.h>

typedef struct {
    Arena arena;
    Equaliser equaliser;
} Workspace;

static void *create(const clipsweep_setup *setup)
{
    Workspace *work = workspace_create(sizeof *work);
    if (!work)
        return NULL;
    equaliser_init(&work->equaliser, &work->arena, setup);
    return workspace_finish(work);
}

static void recover(void *workspace, const clipsweep_observation *observation,
                    float complex *symbols)
{
    Equaliser *equaliser = &((Workspace *)workspace)->equaliser;
    equalise(equaliser, observation, all_antennas(equaliser->setup));
    memcpy(symbols, equaliser->symbols, equaliser->setup->subcarriers * sizeof *symbols);
}

const clipsweep_receiver unclipped_receiver = {
    "unclipped",
    "the same data, channel and noise without the clipper",
    1,
    NULL,
    create,
    recover,
    workspace_destroy};

const clipsweep_receiver none_receiver = {"none",  "equalise and decide", 1, NULL, create,
                                          recover, workspace_destroy};
