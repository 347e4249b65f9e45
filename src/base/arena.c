#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

/* Vectors need 64 bytes. With more, arrays no longer sit a few vectors apart within a page, where
 * the CPU would take a load from one for a store just made to another. */
enum { ALIGNMENT = 512 };

struct ArenaBlock {
    ArenaBlock *next;
    void *object;
    void (*release)(void *);
};

static bool adopt(Arena *arena, void *object, void (*release)(void *))
{
    ArenaBlock *block = object ? malloc(sizeof *block) : NULL;
    if (!block) {
        if (object)
            release(object);
        arena->failed = true;
        return false;
    }
    *block = (ArenaBlock){arena->blocks, object, release};
    arena->blocks = block;
    return true;
}

void arena_adopt(Arena *arena, void *object, void (*release)(void *))
{
    adopt(arena, object, release);
}

void *arena_allocate(Arena *arena, size_t count, size_t size)
{
    bool fits = count <= (SIZE_MAX - ALIGNMENT) / size;
    char *memory = fits ? calloc(1, count * size + ALIGNMENT) : NULL;
    if (!adopt(arena, memory, free))
        return NULL;
    return memory + ALIGNMENT - (uintptr_t)memory % ALIGNMENT;
}

void *workspace_create(size_t size)
{
    return calloc(1, size);
}

void *workspace_finish(void *workspace)
{
    if (!((Arena *)workspace)->failed)
        return workspace;
    workspace_destroy(workspace);
    return NULL;
}

void workspace_destroy(void *workspace)
{
    if (!workspace)
        return;
    for (ArenaBlock *block = ((Arena *)workspace)->blocks, *next; block; block = next) {
        next = block->next;
        block->release(block->object);
        free(block);
    }
    free(workspace);
}
