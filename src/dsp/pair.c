#include "dsp/pair.h"

#include "dsp/vector.h"

PairMatrix pair_inverse(PairMatrix matrix)
{
    double determinant = matrix.xx * matrix.cc - matrix.xc * matrix.xc;
    return (PairMatrix){matrix.cc / determinant, -matrix.xc / determinant, matrix.xx / determinant};
}

KERNEL void pair_extrinsic(PairMatrix precision, PairVector mean, int n, PairVector shift)
{
    float xx = (float)precision.xx, xc = (float)precision.xc, cc = (float)precision.cc;
    const float *x = (const float *)mean.x, *c = (const float *)mean.c;
    float *shift_x = (float *)shift.x, *shift_c = (float *)shift.c;
#pragma omp simd
    for (int i = 0; i < 2 * n; i++) {
        shift_x[i] = xx * x[i] + xc * c[i] - shift_x[i];
        shift_c[i] = xc * x[i] + cc * c[i] - shift_c[i];
    }
}

KERNEL void pair_observe(const PairBelief *belief, const float complex *sums, const float *snr,
                         int n, float complex *seen, float *precision, float *trust)
{
    float px = (float)belief->px, gain = (float)(1 + belief->b), vc = (float)belief->vc;
    const float *hx = (const float *)belief->hx, *m = (const float *)belief->m;
    const float *y = (const float *)sums;
    float *z = (float *)seen;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        float weight = snr[i] / (1 + vc * snr[i]);
        float total = larger(px + gain * gain * weight, NEGLIGIBLE);
        float inverse = 1 / total;
        z[2 * i] = (hx[2 * i] + gain * weight * (y[2 * i] - m[2 * i])) * inverse;
        z[2 * i + 1] = (hx[2 * i + 1] + gain * weight * (y[2 * i + 1] - m[2 * i + 1])) * inverse;
        precision[i] = total;
        trust[i] = vc * weight;
    }
}

KERNEL Shortfall pair_shortfall(const PairBelief *belief, const float complex *sums,
                                const float *trust, const float complex *mean,
                                const float *variance, int n)
{
    float gain = (float)(1 + belief->b), precision = (float)(1 / belief->vc);
    const float *m = (const float *)belief->m, *y = (const float *)sums, *x = (const float *)mean;
    float score = 0, information = 0;
#pragma omp simd reduction(+ : score, information)
    for (int i = 0; i < n; i++) {
        float re = y[2 * i] - m[2 * i] - gain * x[2 * i];
        float im = y[2 * i + 1] - m[2 * i + 1] - gain * x[2 * i + 1];
        float weight = trust[i] * precision;
        score += weight * (weight * (re * re + im * im + gain * gain * variance[i]) - 1);
        information += weight * weight;
    }
    return (Shortfall){score / information, 1 / sqrtf(information)};
}

KERNEL PairMatrix pair_complete(const PairBelief *belief, const float complex *sums,
                                const float *trust, const float *variance, float floor, int n,
                                PairVector mean)
{
    float b = (float)belief->b;
    const float *m = (const float *)belief->m, *y = (const float *)sums;
    const float *x = (const float *)mean.x;
    float *c = (float *)mean.c;
    /* The trust can be tiny, so its sums are kept apart and combined in double precision. */
    float v = 0, tv = 0, ttv = 0, t = 0;
#pragma omp simd reduction(+ : v, tv, ttv, t)
    for (int i = 0; i < n; i++) {
        float expected_re = m[2 * i] + b * x[2 * i];
        float expected_im = m[2 * i + 1] + b * x[2 * i + 1];
        c[2 * i] = expected_re + trust[i] * (y[2 * i] - x[2 * i] - expected_re);
        c[2 * i + 1] = expected_im + trust[i] * (y[2 * i + 1] - x[2 * i + 1] - expected_im);
        float own = variance[i] + floor;
        v += own;
        tv += trust[i] * own;
        ttv += trust[i] * trust[i] * own;
        t += trust[i];
    }
    /* C moves with X by slope = b - trust (1 + b). */
    double slope = belief->b, gain = 1 + slope;
    return (PairMatrix){(double)v / n, (slope * v - gain * tv) / n,
                        (slope * slope * v - 2 * slope * gain * tv + gain * gain * ttv) / n +
                            belief->vc * (1 - (double)t / n)};
}
