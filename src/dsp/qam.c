#include "dsp/qam.h"

Qam qam_of_order(int order)
{
    int bits = __builtin_ctz((unsigned)order);
    return (Qam){.levels = 1 << bits / 2, .bits = bits, .step = (float)sqrt(6.0 / (order - 1))};
}

KERNEL void qam_map(Qam qam, const uint8_t *levels, int n, float complex *symbols)
{
    float *parts = (float *)symbols;
#pragma omp simd
    for (int i = 0; i < 2 * n; i++)
        parts[i] = qam_level_value(qam, levels[i]);
}

KERNEL void qam_decide(Qam qam, const float complex *values, int n, float complex *symbols)
{
    const float *in = (const float *)values;
    float *out = (float *)symbols;
#pragma omp simd
    for (int i = 0; i < 2 * n; i++)
        out[i] = qam_level_value(qam, qam_nearest_level(qam, in[i]));
}

/* Levels have at most five bits. */
INLINE uint8_t gray_distance(uint8_t a, uint8_t b)
{
    uint8_t differing = (a ^ b) ^ (a ^ b) >> 1;
    uint8_t pairs = differing - (differing >> 1 & 0x55);
    return (pairs & 3) + (pairs >> 2 & 3) + (pairs >> 4);
}

KERNEL uint32_t qam_bit_errors(Qam qam, const float complex *values, const uint8_t *levels,
                               const uint8_t *skip, int n)
{
    const float *parts = (const float *)values;
    uint32_t errors = 0;
    for (int i = 0; i < n; i++) {
        uint8_t re = (uint8_t)qam_nearest_level(qam, parts[2 * i]);
        uint8_t im = (uint8_t)qam_nearest_level(qam, parts[2 * i + 1]);
        uint8_t wrong = gray_distance(re, levels[2 * i]) + gray_distance(im, levels[2 * i + 1]);
        errors += wrong & (uint8_t)(skip[i] - 1);
    }
    return errors;
}
