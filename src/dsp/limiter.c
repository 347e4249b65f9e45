#include "dsp/limiter.h"

#include "dsp/vector.h"

ClipStatistics clip_statistics(double cr)
{
    double sparsity = exp(-cr * cr);
    if (sparsity < 1e-200)
        return (ClipStatistics){.gain = 1};
    double tail = cr * sqrt(M_PI) * erfc(cr);
    double loss = sparsity - tail / 2;
    double power = sparsity - tail;
    /* This is 1 - sparsity - gain^2, in a form that does not cancel at a high CR. */
    return (ClipStatistics){sparsity, power, 1 - loss, fmax(power - loss * loss, 0)};
}

KERNEL void clipping_of(const float complex *x, float threshold, int n, float complex *c)
{
    const float *in = (const float *)x;
    float *out = (float *)c;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        float re = in[2 * i], im = in[2 * i + 1];
        float shrink = smaller(threshold / sqrtf(re * re + im * im), 1) - 1;
        out[2 * i] = shrink * re;
        out[2 * i + 1] = shrink * im;
    }
}
