/* Everything that one workspace owns, freed together.
 *
 * A constructor allocates freely and checks `failed` once, before it writes to any array. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct ArenaBlock ArenaBlock;

typedef struct {
    ArenaBlock *blocks;
    bool failed;
} Arena;

/* Zeroed and aligned for any vector; NULL on failure. Pages cost memory only once they are used. */
void *arena_allocate(Arena *arena, size_t count, size_t size);
#define ARENA_ARRAY(arena, type, count) ((type *)arena_allocate(arena, count, sizeof(type)))

/* Has `release(object)` called when the arena is freed. A NULL object counts as a failure. */
void arena_adopt(Arena *arena, void *object, void (*release)(void *));

/* A workspace is a zeroed structure whose first member is its Arena. */
void *workspace_create(size_t size);
/* The workspace itself, or NULL after destroying it if any allocation failed. */
void *workspace_finish(void *workspace);
void workspace_destroy(void *workspace);

#endif
