#include "receivers/plugin.h"

#include "base/hash.h"
#include "receivers/registry.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool hash_file(const char *path, uint64_t *hash)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    char block[4096];
    *hash = HASH_START;
    for (size_t size; (size = fread(block, 1, sizeof block, file)) > 0;)
        *hash = hash_bytes(*hash, block, size);
    bool whole = !ferror(file);
    return fclose(file) == 0 && whole;
}

static void close_library(void *library)
{
    dlclose(library);
}

static bool is_valid_name(const char *name)
{
    size_t length = strlen(name);
    return length > 0 && length < RECEIVER_NAME_SIZE &&
           strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") == length;
}

static bool check_table(const clipsweep_plugin_table *table, const char *path, Error *error)
{
    if (!table)
        return FAIL(error, "plug-in %s does not define clipsweep_plugin; see clipsweep/receiver.h",
                    path);
    if (table->interface_version != CLIPSWEEP_INTERFACE_VERSION)
        return FAIL(error,
                    "plug-in %s has interface version %d; expected %d: rebuild it against this "
                    "clipsweep's headers",
                    path, table->interface_version, CLIPSWEEP_INTERFACE_VERSION);
    if (table->receiver_count < 1 || !table->receivers)
        return FAIL(error, "plug-in %s lists no receivers", path);
    for (int i = 0; i < table->receiver_count; i++) {
        const clipsweep_receiver *receiver = &table->receivers[i];
        const char *name = receiver->name ? receiver->name : "";
        if (!is_valid_name(name))
            return FAIL(
                error,
                "plug-in %s names a receiver '%s'; expected 1 to %d of a-z, 0-9, '-' and '_'", path,
                name, RECEIVER_NAME_SIZE - 1);
        if (!receiver->description || !receiver->create || !receiver->recover || !receiver->destroy)
            return FAIL(error,
                        "receiver '%s' of plug-in %s lacks one of description, create, recover "
                        "and destroy",
                        name, path);
    }
    return true;
}

bool plugin_open(Plugin *plugin, Arena *arena, const char *path, Error *error)
{
    /* Given a bare name, dlopen would search the system's folders. */
    char absolute[PATH_MAX];
    if (!realpath(path, absolute) || !hash_file(absolute, &plugin->hash))
        return FAIL(error, "cannot read plug-in %s: %s", path, strerror(errno));
    void *library = dlopen(absolute, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return FAIL(error, "cannot load plug-in %s: %s", path, dlerror());
    arena_adopt(arena, library, close_library);
    if (arena->failed)
        return FAIL(error, "out of memory while loading plug-in %s", path);
    plugin->table = dlsym(library, "clipsweep_plugin");
    return check_table(plugin->table, path, error);
}
