#include "sparse/gram.h"

#include "dsp/vector.h"

#include <string.h>

Split split_create(Arena *arena, size_t length)
{
    return (Split){ARENA_ARRAY(arena, float, length), ARENA_ARRAY(arena, float, length)};
}

void gram_init(Gram *gram, Arena *arena, Unknowns unknowns, int size, int blocks)
{
    int padded = (size * blocks + GRAM_PADDING - 1) / GRAM_PADDING * GRAM_PADDING;
    size_t lags = (size_t)blocks * blocks * 2 * size + GRAM_PADDING;
    *gram = (Gram){.unknowns = unknowns, .size = size, .blocks = blocks, .padded = padded};
    gram->lags = split_create(arena, lags);
    gram->phase = split_create(arena, padded);
    gram->correlation = split_create(arena, padded);
}

INLINE Split offset(Split vector, size_t by)
{
    return (Split){vector.re + by, vector.im + by};
}

INLINE Split lags_of(const Gram *gram, int row, int column)
{
    return offset(gram->lags, ((size_t)row * gram->blocks + column) * 2 * gram->size);
}

INLINE void split(float scale, const float complex *values, int n, Split out)
{
    const float *parts = (const float *)values;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        out.re[i] = scale * parts[2 * i];
        out.im[i] = scale * parts[2 * i + 1];
    }
}

KERNEL void gram_set_lags(Gram *gram, int row, int column, float scale, const float complex *values)
{
    Split lags = lags_of(gram, row, column);
    split(scale, values, gram->size, lags);
    split(scale, values, gram->size, offset(lags, gram->size));
}

KERNEL void gram_set_correlation(Gram *gram, int block, float scale, const float complex *values)
{
    int n = gram->size;
    Split out = offset(gram->correlation, (size_t)block * n);
    Split phase = offset(gram->phase, (size_t)block * n);
    split(scale, values, n, out);
    if (gram->unknowns == REAL_UNKNOWNS) {
#pragma omp simd
        for (int i = 0; i < n; i++)
            out.re[i] = phase.re[i] * out.re[i] + phase.im[i] * out.im[i];
    }
}

KERNEL void gram_diagonal(const Gram *gram, float *diagonal)
{
    int n = gram->size;
    for (int block = 0; block < gram->blocks; block++) {
        float value = lags_of(gram, block, block).re[0];
        for (int i = 0; i < n; i++)
            diagonal[block * n + i] = value;
    }
}

GramColumn gram_column(const Gram *gram, int index, Split room)
{
    size_t n = gram->size;
    GramColumn column = {room, gram->phase.re[index], gram->phase.im[index]};
    if (gram->blocks == 1) {
        column.entries = offset(gram->lags, n - index);
        return column;
    }
    for (int block = 0; block < gram->blocks; block++) {
        Split lags = offset(lags_of(gram, block, index / gram->size), n - index % n);
        memcpy(room.re + block * n, lags.re, n * sizeof(float));
        memcpy(room.im + block * n, lags.im, n * sizeof(float));
    }
    size_t padding = (gram->padded - gram->blocks * n) * sizeof(float);
    memset(room.re + gram->blocks * n, 0, padding);
    memset(room.im + gram->blocks * n, 0, padding);
    return column;
}

KERNEL void gram_expand(const Gram *gram, Split solution, int block, float complex *values)
{
    int n = gram->size;
    Split x = offset(solution, (size_t)block * n);
    Split phase = offset(gram->phase, (size_t)block * n);
    float *parts = (float *)values;
    bool real = gram->unknowns == REAL_UNKNOWNS;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        parts[2 * i] = real ? phase.re[i] * fabsf(x.re[i]) : x.re[i];
        parts[2 * i + 1] = real ? phase.im[i] * fabsf(x.re[i]) : x.im[i];
    }
}
