#include "receivers/registry.h"

#include "receivers/builtin.h"
#include "receivers/estimator.h"
#include "receivers/plugin.h"

#include <string.h>

static const Receiver BUILT_IN[] = {
    {.table = &unclipped_receiver, .sight = SEES_UNCLIPPED_SIGNAL},
    {.table = &none_receiver},
    {.table = &oracle_receiver, .sight = SEES_TRUE_SUPPORT},
    {.table = &sabmp_receiver},
    {.table = &pa_fbmp_receiver},
    {.table = &wpal_receiver},
    {.table = &wpa_sabmp_receiver},
    {.table = &wpa_sabmp_individual_receiver},
    {.table = &wpa_sabmp_est_receiver},
    {.table = &wpa_sabmp_ref_receiver},
    {.table = &wpa_sabmp_sharp_receiver},
    {.table = &mu_joint_receiver},
    {.table = &mu_two_stage_receiver},
    {.table = &cancel_receiver},
    {.table = &ep_receiver},
};

enum { BUILT_IN_COUNT = sizeof BUILT_IN / sizeof BUILT_IN[0] };

struct Registry {
    Arena arena;
    size_t count;
    Receiver receivers[MAX_RECEIVERS];
};

const Receiver *builtin_receiver(size_t index)
{
    return index < BUILT_IN_COUNT ? &BUILT_IN[index] : NULL;
}

Registry *registry_create(void)
{
    Registry *registry = workspace_create(sizeof *registry);
    for (size_t i = 0; registry && i < BUILT_IN_COUNT; i++) {
        registry->receivers[i] = BUILT_IN[i];
        registry->receivers[i].revision = BUILT_IN[i].table->revision;
        registry->count++;
    }
    return registry;
}

void registry_destroy(Registry *registry)
{
    workspace_destroy(registry);
}

bool registry_load_plugin(Registry *registry, const char *path, Error *error)
{
    Plugin plugin;
    if (!plugin_open(&plugin, &registry->arena, path, error))
        return false;
    for (int i = 0; i < plugin.table->receiver_count; i++) {
        const clipsweep_receiver *table = &plugin.table->receivers[i];
        if (registry_find(registry, table->name))
            return FAIL(error, "plug-in %s defines '%s', and a receiver of that name exists", path,
                        table->name);
        if (registry->count == MAX_RECEIVERS)
            return FAIL(error, "plug-in %s brings the receivers to more than %d", path,
                        MAX_RECEIVERS);
        registry->receivers[registry->count++] = (Receiver){table, SEES_SIGNAL, plugin.hash};
    }
    return true;
}

size_t registry_count(const Registry *registry)
{
    return registry->count;
}

const Receiver *registry_at(const Registry *registry, size_t index)
{
    return &registry->receivers[index];
}

const Receiver *registry_find(const Registry *registry, const char *name)
{
    for (size_t i = 0; i < registry->count; i++)
        if (strcmp(registry->receivers[i].table->name, name) == 0)
            return &registry->receivers[i];
    return NULL;
}

const char *receiver_refuses(const Receiver *receiver, const Point *point)
{
    if (!receiver->table->refuses)
        return NULL;
    clipsweep_setup setup = setup_of_point(point);
    return receiver->table->refuses(&setup);
}
