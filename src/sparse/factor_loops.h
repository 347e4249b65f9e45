/* The two hot loops, written once for any vector width. factor.c includes this file for each kind
 * of CPU, after defining LANES, TARGET, and NAME to keep the copies apart.
 *
 * Compilers leave running sums in memory unless the vectors are spelt out, and the loops are then
 * bound by stores. Each pass handles a couple of vectors half a tile apart: two groups of real
 * columns, or the two parts of one group of complex ones. */

#ifndef AT
#define Lanes NAME(Lanes)
#define Mask NAME(Mask)
#define subtract NAME(subtract)
#define turned NAME(turned)
#define choose NAME(choose)
#define project_complex NAME(project_complex)
#define project_real NAME(project_real)
#define draft_of NAME(draft_of)
#define row_of NAME(row_of)
#define SPAN (LANES == 16 ? 2 : 1) /* couples at a time: AVX-512 has twice the registers */
#define AT(pointer) (*(Lanes *)(pointer))
#endif

typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t Mask __attribute__((vector_size(4 * LANES)));

/* sum -= conj(the entry in row j of the column that starts at `own`) row */
TARGET INLINE void subtract(bool is_complex, const float *own, int j, const float *row, Lanes *low,
                            Lanes *high)
{
    *low -= own[(size_t)j * TILE] * AT(row);
    *high -= own[(size_t)j * TILE] * AT(row + HALF);
    if (is_complex) {
        *low -= own[(size_t)j * TILE + HALF] * AT(row + HALF);
        *high += own[(size_t)j * TILE + HALF] * AT(row);
    }
}

/* Entries of the Gram matrix for real unknowns. */
TARGET INLINE Lanes turned(Split phase, GramColumn source, int column)
{
    Lanes re = AT(source.entries.re + column), im = AT(source.entries.im + column);
#ifdef __x86_64__
    /* These loads straddle cache lines, and GCC would repeat each for its second use. */
    __asm__("" : "+v"(re), "+v"(im));
#endif
    return AT(phase.re + column) * (re * source.phase_re - im * source.phase_im) +
           AT(phase.im + column) * (re * source.phase_im + im * source.phase_re);
}

TARGET INLINE void draft_of(Factor factor, bool is_complex, const GramColumn *restrict sources,
                            const Draft *restrict drafts)
{
    Split phase = factor.gram->phase;
    for (int tile = 0; tile < factor.columns; tile += tile_width(is_complex))
        for (int column = tile; column < tile + HALF; column += SPAN * LANES) {
            const float *row = entry_at(&factor, is_complex, 0, tile) + (column - tile);
            Lanes low[SPAN * FACTOR_BATCH], high[SPAN * FACTOR_BATCH];
#pragma GCC unroll 8
            for (int i = 0; i < SPAN * FACTOR_BATCH; i++) {
                GramColumn source = sources[i / SPAN];
                int at = column + i % SPAN * LANES;
                low[i] = is_complex ? AT(source.entries.re + at) : turned(phase, source, at);
                high[i] =
                    is_complex ? AT(source.entries.im + at) : turned(phase, source, at + HALF);
            }
            for (int j = 0; j < drafts->rows; j++, row += TILE) {
#pragma GCC unroll 8
                for (int i = 0; i < SPAN * FACTOR_BATCH; i++)
                    subtract(is_complex, drafts[i / SPAN].own, j, row + i % SPAN * LANES, low + i,
                             high + i);
            }
#pragma GCC unroll 8
            for (int i = 0; i < SPAN * FACTOR_BATCH; i++) {
                int at = column + i % SPAN * LANES;
                AT(drafts[i / SPAN].sums.re + at) = low[i];
                AT(high_half(is_complex, drafts[i / SPAN].sums) + at) = high[i];
            }
        }
}

TARGET INLINE Lanes choose(Mask condition, Lanes value, float otherwise)
{
    return (Lanes)(((Mask)value & condition) | ((Mask)((Lanes){0} + otherwise) & ~condition));
}

TARGET INLINE void project_complex(Outside outside, int column, Lanes re, Lanes im,
                                   const NewRow *row)
{
    Lanes norm = AT(outside.norm + column) -= re * re + im * im;
    Lanes left_re = AT(outside.residual.re + column) -= re * row->along_re - im * row->along_im;
    Lanes left_im = AT(outside.residual.im + column) -= re * row->along_im + im * row->along_re;
    if (outside.gain)
        AT(outside.gain + column) = choose(
            norm > AT(outside.spanned + column),
            (left_re * left_re + left_im * left_im) / norm + AT(outside.bonus + column), -INFINITY);
}

/* Division is the slowest step, so the two halves share one. */
TARGET INLINE void project_real(Outside outside, int first, const Lanes entries[2],
                                const NewRow *row)
{
    Lanes norm[2], left[2];
    Mask usable[2];
#pragma GCC unroll 2
    for (int half = 0; half < 2; half++) {
        int column = first + half * HALF;
        norm[half] = AT(outside.norm + column) -= entries[half] * entries[half];
        left[half] = AT(outside.residual.re + column) -= entries[half] * row->along_re;
        usable[half] = norm[half] > AT(outside.spanned + column);
        norm[half] = choose(usable[half], norm[half], 1);
    }
    if (!outside.gain)
        return;
    Lanes inverse = 1 / (norm[0] * norm[1]);
#pragma GCC unroll 2
    for (int half = 0; half < 2; half++) {
        int column = first + half * HALF;
        Lanes gain =
            left[half] * left[half] * (inverse * norm[1 - half]) + AT(outside.bonus + column);
        AT(outside.gain + column) = choose(usable[half], gain, -INFINITY);
    }
}

TARGET INLINE void row_of(Factor factor, bool is_complex, const NewRow *new_row,
                          const Outside *columns)
{
    NewRow row = *new_row;
    Outside outside = *columns;
    for (int tile = 0; tile < factor.columns; tile += tile_width(is_complex))
        for (int column = tile; column < tile + HALF; column += SPAN * LANES) {
            float *entry = entry_at(&factor, is_complex, row.draft.rows, tile) + (column - tile);
            Lanes sums[SPAN][2];
#pragma GCC unroll 2
            for (int i = 0; i < SPAN; i++) {
                sums[i][0] = AT(row.draft.sums.re + column + i * LANES);
                sums[i][1] = AT(high_half(is_complex, row.draft.sums) + column + i * LANES);
            }
            for (int j = row.draft.rows; j < row.index; j++, entry += TILE) {
#pragma GCC unroll 2
                for (int i = 0; i < SPAN; i++)
                    subtract(is_complex, row.draft.own, j, entry + i * LANES, sums[i], sums[i] + 1);
            }
#pragma GCC unroll 2
            for (int i = 0; i < SPAN; i++) {
                AT(entry + i * LANES) = sums[i][0] *= row.scale;
                AT(entry + i * LANES + HALF) = sums[i][1] *= row.scale;
                if (is_complex)
                    project_complex(outside, column + i * LANES, sums[i][0], sums[i][1], &row);
                else
                    project_real(outside, column + i * LANES, sums[i], &row);
            }
        }
}

TARGET static void NAME(draft)(const Factor *factor, const GramColumn *restrict sources,
                               const Draft *restrict drafts)
{
    if (factor->is_complex)
        draft_of(*factor, true, sources, drafts);
    else
        draft_of(*factor, false, sources, drafts);
}

TARGET static void NAME(add_row)(const Factor *factor, const NewRow *row, const Outside *outside)
{
    if (factor->is_complex)
        row_of(*factor, true, row, outside);
    else
        row_of(*factor, false, row, outside);
}

#undef NAME
#undef TARGET
#undef LANES
