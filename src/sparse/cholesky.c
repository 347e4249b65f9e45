/* Merging two rows' loops, as GCC would, moves the running sums from registers to memory. */
#if !defined(__clang__) && __GNUC__ >= 8
#pragma GCC optimize("no-loop-unroll-and-jam")
#endif

#include "sparse/cholesky.h"

#include "dsp/vector.h"

#include <string.h>

/* A tile is as many floats as stay in registers: 64 real columns, or 32 complex ones with the real
 * parts first. */
enum { TILE = GRAM_PADDING, HALF = TILE / 2 };

INLINE bool is_complex(const Cholesky *cholesky)
{
    return cholesky->gram->unknowns == COMPLEX_UNKNOWNS;
}

INLINE float *tile_of(const Cholesky *cholesky, int tile)
{
    return cholesky->factor + (size_t)tile * cholesky->capacity * TILE;
}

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
    *cholesky = (Cholesky){.gram = gram, .capacity = capacity, .spanned_share = 1e-4F};
    size_t packed = (size_t)capacity * (capacity + 1) / 2;
    size_t row = (size_t)gram->padded * (is_complex(cholesky) ? 2 : 1);
    cholesky->pivots = ARENA_ARRAY(arena, int, capacity);
    cholesky->factor = ARENA_ARRAY(arena, float, row *capacity);
    cholesky->triangle =
        (Split){ARENA_ARRAY(arena, float, packed), ARENA_ARRAY(arena, float, packed)};
    cholesky->projected = split_create(arena, capacity);
    cholesky->norm = ARENA_ARRAY(arena, float, gram->padded);
    cholesky->spanned = ARENA_ARRAY(arena, float, gram->padded);
    cholesky->residual = split_create(arena, gram->padded);
    cholesky->latest = split_create(arena, gram->padded);
}

KERNEL void cholesky_start(Cholesky *cholesky, float ridge)
{
    const Gram *gram = cholesky->gram;
    int columns = gram->size * gram->blocks;
    float *restrict norm = cholesky->norm;
    float *restrict spanned = cholesky->spanned;
    cholesky->size = 0;
    gram_diagonal(gram, norm);
    for (int i = 0; i < columns; i++) {
        spanned[i] = cholesky->spanned_share * norm[i];
        norm[i] += ridge;
    }
    memcpy(cholesky->residual.re, gram->correlation.re, gram->padded * sizeof(float));
    memcpy(cholesky->residual.im, gram->correlation.im, gram->padded * sizeof(float));
}

/* Copies the factor's first `count` entries for one column into a row of the triangle. */
INLINE void gather(const Cholesky *cholesky, int column, int count, Split row)
{
    int width = is_complex(cholesky) ? HALF : TILE;
    const float *entries = tile_of(cholesky, column / width) + column % width;
    for (int j = 0; j < count; j++)
        row.re[j] = entries[(size_t)j * TILE];
    if (is_complex(cholesky))
        for (int j = 0; j < count; j++)
            row.im[j] = entries[(size_t)j * TILE + HALF];
}

INLINE void eliminate_real(Cholesky *cholesky, int tile, int k, const float *own, float scale)
{
    float *factor = tile_of(cholesky, tile);
    float *latest = cholesky->latest.re + tile * TILE;
    float *norm = cholesky->norm + tile * TILE;
    float *residual = cholesky->residual.re + tile * TILE;
    float projected = cholesky->projected.re[k];
    float sum[TILE];
    for (int i = 0; i < TILE; i++)
        sum[i] = latest[i];
    for (int j = 0; j < k; j++, factor += TILE) {
#pragma omp simd
        for (int i = 0; i < TILE; i++)
            sum[i] -= own[j] * factor[i];
    }
#pragma omp simd
    for (int i = 0; i < TILE; i++) {
        float entry = scale * sum[i];
        factor[i] = latest[i] = entry;
        norm[i] -= entry * entry;
        residual[i] -= entry * projected;
    }
}

INLINE void eliminate_complex(Cholesky *cholesky, int tile, int k, Split own, float scale)
{
    float *factor = tile_of(cholesky, tile);
    int first = tile * HALF;
    float *norm = cholesky->norm + first;
    Split residual = {cholesky->residual.re + first, cholesky->residual.im + first};
    float projected_re = cholesky->projected.re[k], projected_im = cholesky->projected.im[k];
    float sum_re[HALF], sum_im[HALF];
    for (int i = 0; i < HALF; i++) {
        sum_re[i] = cholesky->latest.re[first + i];
        sum_im[i] = cholesky->latest.im[first + i];
    }
    for (int j = 0; j < k; j++, factor += TILE) {
#pragma omp simd
        for (int i = 0; i < HALF; i++) {
            sum_re[i] = sum_re[i] - own.re[j] * factor[i] - own.im[j] * factor[HALF + i];
            sum_im[i] = sum_im[i] - own.re[j] * factor[HALF + i] + own.im[j] * factor[i];
        }
    }
#pragma omp simd
    for (int i = 0; i < HALF; i++) {
        float re = scale * sum_re[i], im = scale * sum_im[i];
        factor[i] = re;
        factor[HALF + i] = im;
        norm[i] -= re * re + im * im;
        residual.re[i] -= re * projected_re - im * projected_im;
        residual.im[i] -= re * projected_im + im * projected_re;
    }
}

KERNEL void cholesky_append(Cholesky *cholesky, int pivot)
{
    int k = cholesky->size++;
    Split own = triangle_row(cholesky, k);
    gather(cholesky, pivot, k, own);
    own.re[k] = sqrtf(cholesky->norm[pivot]);
    float scale = 1 / own.re[k];
    cholesky->pivots[k] = pivot;
    cholesky->projected.re[k] = scale * cholesky->residual.re[pivot];
    cholesky->projected.im[k] = is_complex(cholesky) ? scale * cholesky->residual.im[pivot] : 0;
    gram_column(cholesky->gram, pivot, cholesky->latest);

    int tiles = cholesky->gram->padded / (is_complex(cholesky) ? HALF : TILE);
    for (int i = 0; i < tiles; i++) {
        /* Back and forth, so that each step starts on the tiles still in the cache. */
        int tile = k % 2 ? i : tiles - 1 - i;
        if (is_complex(cholesky))
            eliminate_complex(cholesky, tile, k, own, scale);
        else
            eliminate_real(cholesky, tile, k, own.re, scale);
    }
    cholesky->norm[pivot] = 0;
}

INLINE void rotate(float cosine, float sine, int n, float *a, float *b)
{
#pragma omp simd
    for (int i = 0; i < n; i++) {
        float first = a[i], second = b[i];
        a[i] = cosine * first + sine * second;
        b[i] = cosine * second - sine * first;
    }
}

KERNEL void cholesky_remove(Cholesky *cholesky, int position, float *companion)
{
    int last = --cholesky->size;
    int tiles = cholesky->gram->padded / TILE;
    float *projected = cholesky->projected.re;
    for (int k = position; k < last; k++) {
        int pivot = cholesky->pivots[k] = cholesky->pivots[k + 1];
        const float *entries = tile_of(cholesky, pivot / TILE) + (size_t)k * TILE + pivot % TILE;
        float length = sqrtf(entries[0] * entries[0] + entries[TILE] * entries[TILE]);
        float cosine = entries[0] / length, sine = entries[TILE] / length;
        for (int tile = 0; tile < tiles; tile++) {
            float *row = tile_of(cholesky, tile) + (size_t)k * TILE;
            rotate(cosine, sine, TILE, row, row + TILE);
        }
        rotate(cosine, sine, 1, projected + k, projected + k + 1);
        rotate(cosine, sine, 1, companion + k, companion + k + 1);
        gather(cholesky, pivot, k + 1, triangle_row(cholesky, k));
    }
    for (int tile = 0; tile < tiles; tile++) {
        const float *row = tile_of(cholesky, tile) + (size_t)last * TILE;
#pragma omp simd
        for (int i = 0; i < TILE; i++) {
            cholesky->latest.re[tile * TILE + i] = row[i];
            cholesky->norm[tile * TILE + i] += row[i] * row[i];
            cholesky->residual.re[tile * TILE + i] += row[i] * projected[last];
        }
    }
}

KERNEL void cholesky_back_substitute(const Cholesky *cholesky, Split values)
{
    for (int k = cholesky->size - 1; k >= 0; k--) {
        Split row = triangle_row(cholesky, k);
        float re = values.re[k] /= row.re[k];
        if (is_complex(cholesky)) {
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
    memset(solution.re, 0, cholesky->gram->padded * sizeof(float));
    memset(solution.im, 0, cholesky->gram->padded * sizeof(float));
    for (int k = 0; k < cholesky->size; k++) {
        solution.re[cholesky->pivots[k]] = values.re[k];
        if (is_complex(cholesky))
            solution.im[cholesky->pivots[k]] = values.im[k];
    }
}
