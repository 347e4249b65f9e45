/* The weighted non-negative LASSO, min |y - A x|^2 / 2 + t weights . x over real x >= 0, solved
 * exactly by following its piecewise linear path down from the largest useful t. */
#ifndef SPARSE_LASSO_H
#define SPARSE_LASSO_H

#include "sparse/cholesky.h"

typedef struct {
    Cholesky cholesky;
    float *weights; /* input, per column; positive */
    Split solution; /* output */
    /* With the active set fixed, A^T (y - A x) = cholesky.outside.residual + t slope, and the
     * active entries are base - t rate. */
    float *slope;
    float *coordinates; /* of the vector whose products with the active columns are their weights */
    float *base, *rate;
    float *events;
} Lasso;

void lasso_init(Lasso *lasso, Arena *arena, const Gram *gram, int capacity);

/* Follows the path until |y - A x|^2 has fallen to `residual`, or to the path's end. */
void lasso_run(Lasso *lasso, double residual);

#endif
