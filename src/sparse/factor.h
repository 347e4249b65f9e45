/* The rows of a Cholesky factor, and the loops over them in which a search spends its time. */
#ifndef SPARSE_FACTOR_H
#define SPARSE_FACTOR_H

#include "sparse/gram.h"

enum { FACTOR_BATCH = 4 };

typedef struct {
    const Gram *gram;
    bool is_complex;
    int columns; /* padded */
    int capacity;
    float *tiles; /* [tile][capacity][64 floats], so that a loop over rows reads memory in order */
} Factor;

void factor_init(Factor *factor, Arena *arena, const Gram *gram, int capacity);

/* One column's entries in the first `rows` rows. */
void factor_gather(const Factor *factor, int column, int rows, Split entries);

/* The start of a new row: a column of the Gram matrix, less its parts along the first `rows` basis
 * vectors. Each part is a row of the factor times the conjugate of that column's entry in it. */
typedef struct {
    int rows;
    const float *own; /* the column's entry in row 0 */
    Split sums;
} Draft;

/* Makes a batch of drafts in one pass over the factor's first `rows` rows. */
void factor_draft(const Factor *factor, const int columns[FACTOR_BATCH], int rows,
                  Draft drafts[FACTOR_BATCH]);

typedef struct {
    Draft draft;
    int index;
    float scale;              /* that makes the new basis vector's length 1 */
    float along_re, along_im; /* y along that vector */
} NewRow;

/* For each column, what lies outside the basis. */
typedef struct {
    float *norm;    /* the column's squared length there, plus the ridge */
    float *spanned; /* a column whose norm is not above this cannot be a pivot */
    Split residual; /* the column's inner product with y's part there */
    /* Optional: |residual|^2 / norm + bonus, or minus infinity for a spanned column. Keeping it
     * up to date here saves a pass over the columns. */
    float *gain;
    const float *bonus;
} Outside;

/* Completes a draft over the rows added since, stores it, and updates `outside`. */
void factor_add_row(const Factor *factor, const NewRow *row, const Outside *outside);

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
