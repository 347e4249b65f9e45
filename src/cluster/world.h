/* Starting and ending MPI, and the agreements that all ranks reach before the work begins. */
#ifndef CLUSTER_WORLD_H
#define CLUSTER_WORLD_H

#include "receivers/registry.h"

enum { MASTER_RANK = 0 };

typedef struct {
    int rank;
    int size;
    char *scratch; /* a folder to remove at the end, or NULL */
} World;

bool world_start(World *world, Error *error);
void world_end(World *world);

/* The master computes too, unless ranks are so many that it is better kept free for them. */
bool world_computes(const World *world);
size_t world_worker_count(const World *world);

/* The rest are collective. */

/* The master's value on every rank. */
int world_share_integer(int value);

/* The master's string on every rank, to be freed; the master passes its own and gets that back. */
char *world_share_text(const World *world, char *text);

/* 0 if `status` is 0 on all ranks. If not, the status and message of the first where it is not. */
int world_first_failure(const World *world, int status, Error *error);

/* False on a rank whose receivers are not the master's, as when its copy of a plug-in differs. */
bool world_check_registry(const Registry *registry, Error *error);

#endif
