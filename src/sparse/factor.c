/* Merging two rows' loops, as GCC would, moves the running sums from registers to memory. */
#if !defined(__clang__) && __GNUC__ >= 8
#pragma GCC optimize("no-loop-unroll-and-jam")
#endif

#include "sparse/factor.h"

#include "dsp/vector.h"

/* A tile holds 64 real columns, or 32 complex ones with the real parts first. */
enum { TILE = GRAM_PADDING, HALF = TILE / 2 };

INLINE int tile_width(bool is_complex)
{
    return is_complex ? HALF : TILE;
}

/* Where a column's entry in a row is; the next row's is TILE further on. */
INLINE float *entry_at(const Factor *factor, bool is_complex, int row, unsigned column)
{
    unsigned width = tile_width(is_complex);
    return factor->tiles + ((size_t)(column / width) * factor->capacity + row) * TILE +
           column % width;
}

void factor_init(Factor *factor, Arena *arena, const Gram *gram, int capacity)
{
    bool is_complex = gram->unknowns == COMPLEX_UNKNOWNS;
    size_t floats = (size_t)gram->padded * capacity * (is_complex ? 2 : 1);
    *factor = (Factor){is_complex, gram->padded, capacity, ARENA_ARRAY(arena, float, floats)};
}

void factor_gather(const Factor *factor, int column, int first, int end, Split entries)
{
    const float *entry = entry_at(factor, factor->is_complex, 0, column);
    for (int j = first; j < end; j++)
        entries.re[j] = entry[(size_t)j * TILE];
    for (int j = first; factor->is_complex && j < end; j++)
        entries.im[j] = entry[(size_t)j * TILE + HALF];
}

/* Running sums for `width` columns of up to FACTOR_BATCH vectors. They are meant for registers, so
 * every argument but the pointers and row numbers must be a constant. */
typedef struct {
    float re[FACTOR_BATCH][TILE], im[FACTOR_BATCH][HALF];
} Sums;

INLINE void load_sums(Sums *sums, bool is_complex, int width, int batch, const Split *from,
                      int column)
{
#pragma GCC unroll 4
    for (int b = 0; b < batch; b++) {
#pragma omp simd
        for (int i = 0; i < width; i++) {
            sums->re[b][i] = from[b].re[column + i];
            if (is_complex)
                sums->im[b][i] = from[b].im[column + i];
        }
    }
}

INLINE void subtract_rows(Sums *sums, bool is_complex, int width, int batch, const Split *entries,
                          const float *row, int first, int end)
{
    for (int j = first; j < end; j++, row += TILE) {
#pragma GCC unroll 4
        for (int b = 0; b < batch; b++) {
            float re = entries[b].re[j], im = is_complex ? entries[b].im[j] : 0;
#pragma omp simd
            for (int i = 0; i < width; i++) {
                sums->re[b][i] -= re * row[i];
                if (is_complex) {
                    sums->re[b][i] -= im * row[HALF + i];
                    sums->im[b][i] = sums->im[b][i] - re * row[HALF + i] + im * row[i];
                }
            }
        }
    }
}

INLINE void subtract_batch(const Factor *factor, bool is_complex, int width, int rows,
                           const Split *entries, const Split *vectors)
{
    for (int column = 0; column < factor->columns; column += width) {
        Sums sums;
        load_sums(&sums, is_complex, width, FACTOR_BATCH, vectors, column);
        subtract_rows(&sums, is_complex, width, FACTOR_BATCH, entries,
                      entry_at(factor, is_complex, 0, column), 0, rows);
#pragma GCC unroll 4
        for (int b = 0; b < FACTOR_BATCH; b++) {
#pragma omp simd
            for (int i = 0; i < width; i++) {
                vectors[b].re[column + i] = sums.re[b][i];
                if (is_complex)
                    vectors[b].im[column + i] = sums.im[b][i];
            }
        }
    }
}

KERNEL void factor_subtract_batch(const Factor *factor, int rows, const Split entries[FACTOR_BATCH],
                                  const Split sums[FACTOR_BATCH])
{
    /* A batch of whole tiles fills half of AVX-512's registers, and of quarter tiles half of
     * AVX2's. */
    if (factor->is_complex && has_wide_registers())
        subtract_batch(factor, true, HALF, rows, entries, sums);
    else if (factor->is_complex)
        subtract_batch(factor, true, HALF / 4, rows, entries, sums);
    else if (has_wide_registers())
        subtract_batch(factor, false, TILE, rows, entries, sums);
    else
        subtract_batch(factor, false, TILE / 4, rows, entries, sums);
}

INLINE void add_row(const Factor *factor, bool is_complex, const NewRow *new_row, float *norm,
                    Split residual)
{
    int width = tile_width(is_complex);
    NewRow row = *new_row;
    float projected_re = crealf(row.projected), projected_im = cimagf(row.projected);
    for (int column = 0; column < factor->columns; column += width) {
        Sums sums;
        load_sums(&sums, is_complex, width, 1, &row.sums, column);
        subtract_rows(&sums, is_complex, width, 1, &row.entries,
                      entry_at(factor, is_complex, row.first, column), row.first, row.row);
        float *stored = entry_at(factor, is_complex, row.row, column);
#pragma omp simd
        for (int i = 0; i < width; i++) {
            float re = stored[i] = row.scale * sums.re[0][i];
            if (is_complex) {
                float im = stored[HALF + i] = row.scale * sums.im[0][i];
                norm[column + i] -= re * re + im * im;
                residual.re[column + i] -= re * projected_re - im * projected_im;
                residual.im[column + i] -= re * projected_im + im * projected_re;
            } else {
                norm[column + i] -= re * re;
                residual.re[column + i] -= re * projected_re;
            }
        }
    }
}

KERNEL void factor_add_row(const Factor *factor, const NewRow *row, float *norm, Split residual)
{
    if (factor->is_complex)
        add_row(factor, true, row, norm, residual);
    else
        add_row(factor, false, row, norm, residual);
}

KERNEL void factor_rotate(const Factor *factor, int row, float cosine, float sine)
{
    for (int column = 0; column < factor->columns; column += TILE) {
        float *upper = entry_at(factor, false, row, column);
#pragma omp simd
        for (int i = 0; i < TILE; i++)
            givens(cosine, sine, upper + i, upper + TILE + i);
    }
}

KERNEL void factor_add_multiple(const Factor *factor, int row, float scale, float *sum)
{
    for (int column = 0; column < factor->columns; column += TILE) {
        const float *entries = entry_at(factor, false, row, column);
#pragma omp simd
        for (int i = 0; i < TILE; i++)
            sum[column + i] += scale * entries[i];
    }
}

KERNEL void factor_add_square(const Factor *factor, int row, float *sum)
{
    for (int column = 0; column < factor->columns; column += TILE) {
        const float *entries = entry_at(factor, false, row, column);
#pragma omp simd
        for (int i = 0; i < TILE; i++)
            sum[column + i] += entries[i] * entries[i];
    }
}
