/* Square Gray QAM of unit mean energy. A symbol is two levels, real then imaginary, each counted
 * from the most negative; the bits of level i are its Gray code. */
#ifndef DSP_QAM_H
#define DSP_QAM_H

#include "dsp/vector.h"

#include <complex.h>
#include <stdint.h>

typedef struct {
    int levels; /* per axis */
    int bits;   /* per symbol */
    float step; /* between neighbouring levels */
} Qam;

Qam qam_of_order(int order);

void qam_map(Qam qam, const uint8_t *levels, int n, float complex *symbols);
/* The nearest constellation points. */
void qam_decide(Qam qam, const float complex *values, int n, float complex *symbols);
/* Wrong bits among the decisions on `values`, leaving out the carriers where `skip` is 1. */
uint32_t qam_bit_errors(Qam qam, const float complex *values, const uint8_t *levels,
                        const uint8_t *skip, int n);

/* For kernels: the nearest level as a whole number, and where a level lies. */
INLINE float qam_nearest_level(Qam qam, float value)
{
    float position = value * (1 / qam.step) + 0.5F * (float)qam.levels;
    return (float)(int)smaller(larger(position, 0), (float)qam.levels - 0.5F);
}

INLINE float qam_level_value(Qam qam, float level)
{
    return (level - 0.5F * (float)(qam.levels - 1)) * qam.step;
}

#endif
