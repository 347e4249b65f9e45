#include "base/clock.h"
#include "cli/campaign.h"
#include "cluster/signals.h"

#include <stdlib.h>
#include <unistd.h>

/* Only the master reads the file, so all ranks parse the same text. Returns one status for all. */
static int load_sweep(const World *world, const Options *options, Sweep **sweep, Error *error)
{
    const char *path = options->inputs[0];
    char *text = world->rank == MASTER_RANK ? sweep_read(path, error) : NULL;
    bool ok = text || world->rank != MASTER_RANK;
    int status = world_first_failure(world, ok ? EXIT_DONE : EXIT_BAD_INPUT, error);
    if (status == EXIT_DONE) {
        text = world_share_text(world, text);
        *sweep = sweep_parse(path, text, options->overrides, options->override_count, error);
        status = world_first_failure(world, *sweep ? EXIT_DONE : EXIT_BAD_INPUT, error);
    }
    free(text);
    if (status != EXIT_DONE || !*sweep)
        return EXIT_BAD_INPUT;
    ok = world_check_registry((*sweep)->registry, error);
    return world_first_failure(world, ok ? EXIT_DONE : EXIT_BAD_INPUT, error);
}

static int prepare(Campaign *campaign, Compute **compute, Error *error)
{
    const World *world = campaign->world;
    int status = world->rank == MASTER_RANK ? campaign_prepare(campaign, error) : EXIT_DONE;
    if (status == EXIT_DONE && world_computes(world)) {
        *compute = compute_start(campaign->sweep->registry, error);
        status = *compute ? EXIT_DONE : EXIT_FAILED;
    }
    return world_first_failure(world, status, error);
}

int command_run(const Options *options)
{
    World world;
    Campaign campaign = {.options = options, .world = &world, .start = clock_seconds()};
    Sweep *sweep = NULL;
    Compute *compute = NULL;
    Error error;
    signals_catch();
    int status =
        world_start(&world, &error) ? load_sweep(&world, options, &sweep, &error) : EXIT_FAILED;
    campaign.sweep = sweep;
    if (status == EXIT_DONE)
        status = prepare(&campaign, &compute, &error);

    if (status != EXIT_DONE && world.rank == MASTER_RANK)
        report_error(&error, status);
    else if (world.rank == MASTER_RANK)
        status = campaign_lead(&campaign, compute);
    else if (status == EXIT_DONE)
        campaign_follow(compute);

    /* mpirun kills all ranks once one has left with a failure, so this comes before any can. */
    campaign_free(&campaign);
    fflush(stdout);
    bool has_stopped = compute_stop(compute);
    status = world_share_integer(status);
    world_end(&world);
    if (!has_stopped)
        _exit(status);
    if (sweep)
        sweep_destroy(sweep);
    return status;
}
