/* With x = r e^(j phi), the clipping is c = -t e^(j phi), where t = max(r - threshold, 0). The
 * phase is concentrated around that of q = shift.x r - shift.c t, with variance 1 / (2 |q|), and
 * integrating it out leaves a density in r that is a truncated Gaussian on each side of the
 * threshold, up to terms of order 1 / |q|. Both sides have closed moments, and their weights follow
 * from the density being continuous. Every variance is a sum of positive terms, because single
 * precision could not take E r^2 - |E x|^2. The tests compare this with exact quadrature. */
#include "dsp/limiter_posterior.h"

#include "dsp/vector.h"

/* A unit Gaussian cut at an edge, of which we keep the side `depth` deviations from the mode
 * (negative if the mode is on the other side). */
typedef struct {
    float exponent; /* mass over the density at the edge is exp(exponent) / hazard */
    float hazard;
    float distance; /* mean distance from the edge */
    float variance;
} Truncated;

/* The tail f(a) = 2 / (a + 3 / (a + ...)) of Laplace's continued fraction for the Mills ratio, as
 * a least-squares polynomial in 3 / (a + 3): relative error below 5e-5 for all a >= 0. */
INLINE float continued_fraction_tail(float a)
{
    float v = 3 / (a + 3);
    float high = -1.38472881F + v * (-0.440680562F + v * (1.70658895F - v * 0.714204917F));
    return v *
           (0.666644844F + v * (0.669474264F + v * (0.389646652F + v * (0.360522267F + v * high))));
}

INLINE Truncated truncate_at(float depth)
{
    float a = fabsf(depth);
    float tail = continued_fraction_tail(a);
    float excess = 1 / (a + tail);
    float outer_hazard = a + excess;
    /* Keeping the mode's side leaves the whole Gaussian less the outer tail. */
    float density = decay(0.5F * a * a);
    float inner_hazard = outer_hazard / (2.50662827F * outer_hazard - density);
    float pushed = density * inner_hazard;
    bool inner = depth > 0;
    return (Truncated){inner ? 0.5F * a * a : 0, inner ? inner_hazard : outer_hazard,
                       inner ? a + pushed : excess,
                       inner ? 1 - pushed * (a + pushed) : excess * (tail - excess)};
}

KERNEL PairMatrix limiter_posterior(PairMatrix precision, PairVector shift, float threshold, int n,
                                    PairVector mean)
{
    const float *hx = (const float *)shift.x, *hc = (const float *)shift.c;
    float *x = (float *)mean.x, *c = (float *)mean.c;
    float g = threshold;
    float xx = (float)precision.xx, xc = (float)precision.xc;
    float outward = (float)outward_precision(precision);
    float axis_variance = 0.5F / xx, deviation = sqrtf(axis_variance);
    float sum_xx = 0, sum_xc = 0, sum_cc = 0;
#pragma omp simd reduction(+ : sum_xx, sum_xc, sum_cc)
    for (int i = 0; i < n; i++) {
        /* Work in the frame where the mean of an unclipped x is the positive real r0. */
        float hx_re = hx[2 * i] + 1e-15F, hx_im = hx[2 * i + 1];
        float pull = larger(sqrtf(hx_re * hx_re + hx_im * hx_im), NEGLIGIBLE);
        float inverse_pull = 1 / pull;
        float unit_re = hx_re * inverse_pull, unit_im = hx_im * inverse_pull;
        float along = hc[2 * i] * unit_re + hc[2 * i + 1] * unit_im;
        float across = hc[2 * i + 1] * unit_re - hc[2 * i] * unit_im;
        float r0 = pull * (1 / xx);

        /* Below the threshold: x is Gaussian, so r is Rician. */
        float rice_mean = sqrtf(r0 * r0 + axis_variance);
        float inverse_mean = 1 / rice_mean;
        Truncated below = truncate_at((g - rice_mean) * (1 / deviation));
        float shrink = (g - deviation * below.distance) * inverse_mean;
        float below_x = r0 * shrink;
        float below_variance = axis_variance * (below.variance + larger(shrink, 0));

        /* Above: the exponent is 2 linear t - outward t^2, with the log of r / sqrt |q|. */
        float slope = 1 / g - (pull - along) * inverse_mean * (axis_variance / g);
        float linear = pull - along - (xx - xc) * g + 0.5F * slope;
        float spread = sqrtf(0.5F / outward);
        Truncated above = truncate_at(2 * linear * spread);
        float t = spread * above.distance, r = g + t;
        float radial = spread * spread * above.variance;
        float q_re = pull * r - along * t, q_im = -across * t;
        float q = larger(sqrtf(q_re * q_re + q_im * q_im), NEGLIGIBLE);
        float angular = 1 / (2 * q + 1);
        float to_phase = sqrtf(2 * angular / q);
        float phase_re = q_re * to_phase, phase_im = q_im * to_phase;

        float lead = -smaller(-smaller(above.exponent - below.exponent, 30), 30);
        float weight_above = spread * below.hazard * expf(lead);
        float weight_below = deviation * above.hazard;
        float normaliser = 1 / (weight_above + weight_below);
        float clipped = weight_above * normaliser, unclipped = weight_below * normaliser;

        float gap_re = r * phase_re - below_x, gap_im = r * phase_im;
        float c_re = -t * phase_re, c_im = -t * phase_im;
        float wobble = radial * (1 + angular);
        sum_xx +=
            unclipped * below_variance +
            clipped * (wobble + angular * r * r + unclipped * (gap_re * gap_re + gap_im * gap_im));
        sum_xc +=
            clipped * (unclipped * (gap_re * c_re + gap_im * c_im) - wobble - angular * r * t);
        sum_cc += clipped * (wobble + angular * t * t + unclipped * (c_re * c_re + c_im * c_im));

        float x_re = below_x + clipped * gap_re, x_im = clipped * gap_im;
        x[2 * i] = x_re * unit_re - x_im * unit_im;
        x[2 * i + 1] = x_re * unit_im + x_im * unit_re;
        c[2 * i] = clipped * (c_re * unit_re - c_im * unit_im);
        c[2 * i + 1] = clipped * (c_re * unit_im + c_im * unit_re);
    }
    return (PairMatrix){(double)sum_xx / n, (double)sum_xc / n, (double)sum_cc / n};
}
