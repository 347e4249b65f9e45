/* The rows of a Cholesky factor, and the loops over them in which a search spends its time. */
#ifndef SPARSE_FACTOR_H
#define SPARSE_FACTOR_H

#include "sparse/gram.h"

enum { FACTOR_BATCH = 4 };

typedef struct {
    bool is_complex;
    int columns; /* padded */
    int capacity;
    float *tiles; /* [tile][capacity][64 floats], so that a loop over rows reads memory in order */
} Factor;

void factor_init(Factor *factor, Arena *arena, const Gram *gram, int capacity);

/* One column's entries in rows first to end - 1, each to its row's place in `entries`. */
void factor_gather(const Factor *factor, int column, int first, int end, Split entries);

/* For each b: sums[b] -= the sum over j < rows of conj(entries[b][j]) row j. */
void factor_subtract_batch(const Factor *factor, int rows, const Split entries[FACTOR_BATCH],
                           const Split sums[FACTOR_BATCH]);

typedef struct {
    int first, row; /* rows first to row - 1 are still to be subtracted */
    Split entries, sums;
    float scale;
    float complex projected;
} NewRow;

/* Completes that subtraction, and stores scale times the result as a row. Then takes its squared
 * magnitude from `norm`, and `projected` times it from `residual`. */
void factor_add_row(const Factor *factor, const NewRow *row, float *norm, Split residual);

/* The rest are for real factors. */

static inline void givens(float cosine, float sine, float *upper, float *lower)
{
    float first = *upper, second = *lower;
    *upper = cosine * first + sine * second;
    *lower = cosine * second - sine * first;
}

/* Turns rows `row` and `row` + 1 by a Givens rotation. */
void factor_rotate(const Factor *factor, int row, float cosine, float sine);
/* sum += scale row */
void factor_add_multiple(const Factor *factor, int row, float scale, float *sum);
/* sum += row^2 */
void factor_add_square(const Factor *factor, int row, float *sum);

#endif
