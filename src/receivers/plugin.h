/* Opening a shared library of receivers. */
#ifndef RECEIVERS_PLUGIN_H
#define RECEIVERS_PLUGIN_H

#include "base/arena.h"
#include "base/error.h"

#include <clipsweep/receiver.h>

typedef struct {
    const clipsweep_plugin_table *table; /* checked, and valid while the arena lives */
    uint64_t hash;                       /* of the library file */
} Plugin;

bool plugin_open(Plugin *plugin, Arena *arena, const char *path, Error *error);

#endif
