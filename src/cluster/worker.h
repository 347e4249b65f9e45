/* Every rank but the master. */
#ifndef CLUSTER_WORKER_H
#define CLUSTER_WORKER_H

#include "cluster/compute.h"

/* Computes the master's tasks, and tells it of failures and signals, until it dismisses us. */
void worker_serve(Compute *compute);

#endif
