#include "sparse/cholesky.h"

#include "dsp/select.h"
#include "dsp/vector.h"

#include <string.h>

INLINE Split triangle_row(const Cholesky *cholesky, int k)
{
    size_t start = (size_t)k * (k + 1) / 2;
    return (Split){cholesky->triangle.re + start, cholesky->triangle.im + start};
}

double cholesky_bytes(Unknowns unknowns, double columns, double capacity)
{
    return (unknowns == COMPLEX_UNKNOWNS ? 2 : 1) * sizeof(float) * capacity *
           (columns + capacity / 2);
}

void cholesky_init(Cholesky *cholesky, Arena *arena, const Gram *gram, int capacity)
{
    *cholesky = (Cholesky){.spanned_share = 1e-4F};
    factor_init(&cholesky->factor, arena, gram, capacity);
    cholesky->pivots = ARENA_ARRAY(arena, int, capacity);
    cholesky->triangle = split_create(arena, (size_t)capacity * (capacity + 1) / 2);
    cholesky->projected = split_create(arena, capacity);
    cholesky->outside.norm = ARENA_ARRAY(arena, float, gram->padded);
    cholesky->outside.spanned = ARENA_ARRAY(arena, float, gram->padded);
    cholesky->outside.residual = split_create(arena, gram->padded);
    for (int i = 0; i < CHOLESKY_GUESSES; i++)
        cholesky->drafts[i].sums = split_create(arena, gram->padded);
}

static void forget_guesses(Cholesky *cholesky)
{
    cholesky->oldest_guess = 0;
    for (int i = 0; i < CHOLESKY_GUESSES; i++)
        cholesky->guesses[i] = -1;
}

KERNEL void cholesky_start(Cholesky *cholesky, float ridge)
{
    const Gram *gram = cholesky->factor.gram;
    int columns = gram->size * gram->blocks;
    float *restrict norm = cholesky->outside.norm;
    float *restrict spanned = cholesky->outside.spanned;
    cholesky->size = 0;
    forget_guesses(cholesky);
    gram_diagonal(gram, norm);
    for (int i = 0; i < columns; i++) {
        spanned[i] = cholesky->spanned_share * norm[i];
        norm[i] += ridge;
    }
    memcpy(cholesky->outside.residual.re, gram->correlation.re, gram->padded * sizeof(float));
    memcpy(cholesky->outside.residual.im, gram->correlation.im, gram->padded * sizeof(float));
}

/* The pivot's draft. If there is none, it is made along with those of the most promising columns.
 */
static const Draft *draft_for(Cholesky *cholesky, int pivot, int rows, float *promise)
{
    for (int i = 0; i < CHOLESKY_GUESSES; i++)
        if (cholesky->guesses[i] == pivot)
            return &cholesky->drafts[i];

    int first = cholesky->oldest_guess;
    int *columns = cholesky->guesses + first;
    cholesky->oldest_guess = (first + FACTOR_BATCH) % CHOLESKY_GUESSES;
    for (int i = 0; i < FACTOR_BATCH; i++)
        columns[i] = pivot;
    for (int i = 0; i < CHOLESKY_GUESSES; i++)
        if (cholesky->guesses[i] >= 0)
            promise[cholesky->guesses[i]] = -INFINITY;
    select_likely(promise, cholesky->factor.columns, FACTOR_BATCH - 1, columns + 1);
    for (int i = 1; i < FACTOR_BATCH; i++)
        if (columns[i] >= cholesky->factor.gram->size * cholesky->factor.gram->blocks)
            columns[i] = pivot; /* padding, when few columns are left */
    factor_draft(&cholesky->factor, columns, rows, cholesky->drafts + first);
    return &cholesky->drafts[first];
}

void cholesky_append_last(Cholesky *cholesky, int pivot)
{
    const Outside *outside = &cholesky->outside;
    int k = cholesky->size++;
    Split own = triangle_row(cholesky, k);
    factor_gather(&cholesky->factor, pivot, k, own);
    own.re[k] = sqrtf(outside->norm[pivot]);
    cholesky->pivots[k] = pivot;
    cholesky->projected.re[k] = outside->residual.re[pivot] / own.re[k];
    cholesky->projected.im[k] =
        cholesky->factor.is_complex ? outside->residual.im[pivot] / own.re[k] : 0;
}

void cholesky_append(Cholesky *cholesky, int pivot, float *promise)
{
    int k = cholesky->size;
    cholesky_append_last(cholesky, pivot);
    NewRow row = {*draft_for(cholesky, pivot, k, promise), k, 1 / triangle_row(cholesky, k).re[k],
                  cholesky->projected.re[k], cholesky->projected.im[k]};
    /* The pivot must count as spanned in the update, and be exactly so after it. */
    cholesky->outside.norm[pivot] = 0;
    factor_add_row(&cholesky->factor, &row, &cholesky->outside);
    cholesky->outside.norm[pivot] = 0;
}

void cholesky_remove(Cholesky *cholesky, int position, float *companion)
{
    const Factor *factor = &cholesky->factor;
    int last = --cholesky->size;
    float *projected = cholesky->projected.re;
    forget_guesses(cholesky);
    for (int k = position; k < last; k++) {
        /* The row runs one entry into the next, which is about to be rewritten. */
        float *row = triangle_row(cholesky, k).re;
        cholesky->pivots[k] = cholesky->pivots[k + 1];
        factor_gather(factor, cholesky->pivots[k], k + 2, triangle_row(cholesky, k));
        float length = sqrtf(row[k] * row[k] + row[k + 1] * row[k + 1]);
        float cosine = row[k] / length, sine = row[k + 1] / length;
        row[k] = length;
        factor_rotate(factor, k, cosine, sine);
        givens(cosine, sine, projected + k, projected + k + 1);
        givens(cosine, sine, companion + k, companion + k + 1);
    }
    factor_add_square(factor, last, cholesky->outside.norm);
    factor_add_multiple(factor, last, projected[last], cholesky->outside.residual.re);
}

KERNEL void cholesky_back_substitute(const Cholesky *cholesky, Split values)
{
    for (int k = cholesky->size - 1; k >= 0; k--) {
        Split row = triangle_row(cholesky, k);
        float re = values.re[k] /= row.re[k];
        if (cholesky->factor.is_complex) {
            float im = values.im[k] /= row.re[k];
#pragma omp simd
            for (int j = 0; j < k; j++) {
                values.re[j] -= row.re[j] * re + row.im[j] * im;
                values.im[j] -= row.re[j] * im - row.im[j] * re;
            }
        } else {
#pragma omp simd
            for (int j = 0; j < k; j++)
                values.re[j] -= row.re[j] * re;
        }
    }
}

KERNEL float cholesky_next_coordinate(const Cholesky *cholesky, const float *coordinates,
                                      float product)
{
    int k = cholesky->size - 1;
    const float *row = triangle_row(cholesky, k).re;
    float explained = 0;
#pragma omp simd reduction(+ : explained)
    for (int j = 0; j < k; j++)
        explained += row[j] * coordinates[j];
    return (product - explained) / row[k];
}

void cholesky_scatter(const Cholesky *cholesky, Split values, Split solution)
{
    memset(solution.re, 0, cholesky->factor.columns * sizeof(float));
    memset(solution.im, 0, cholesky->factor.columns * sizeof(float));
    for (int k = 0; k < cholesky->size; k++) {
        solution.re[cholesky->pivots[k]] = values.re[k];
        if (cholesky->factor.is_complex)
            solution.im[cholesky->pivots[k]] = values.im[k];
    }
}
