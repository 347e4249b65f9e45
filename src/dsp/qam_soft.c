/* Likelihoods factor over the two axes. Along one axis, with the nearest level as 1, each step
 * outward multiplies the likelihood by a ratio that itself shrinks by a constant factor, so three
 * exponentials give every level exactly. */
#include "dsp/qam_soft.h"

/* One direction from the nearest level. */
typedef struct {
    float cost;   /* minus the log likelihood of the first step */
    float levels; /* how many lie that way */
} Side;

typedef struct {
    float nearest;
    Side up, down;
} Axis;

/* Sums of the likelihood times the number of steps to the powers 0, 1 and 2. */
typedef struct {
    float mass, first, second;
} Sums;

INLINE Side side_of(float cost, float levels)
{
    return (Side){larger(cost, 1e30F * (1 - smaller(levels, 1))), levels};
}

INLINE Axis axis_of(Qam qam, float value, float precision)
{
    float level = qam_nearest_level(qam, value);
    float nearest = qam_level_value(qam, level);
    float pull = 2 * (value - nearest);
    float scale = precision * qam.step;
    return (Axis){nearest, side_of(scale * (qam.step - pull), (float)(qam.levels - 1) - level),
                  side_of(scale * (qam.step + pull), level)};
}

/* `term` is the first step's likelihood times any scale, and `ratio` the same without it. */
INLINE Sums sum_side(Side side, int levels, float term, float ratio, float shrink)
{
    Sums sums = {term, term, term};
#pragma GCC unroll 32
    for (int steps = 2; steps < levels; steps++) {
        ratio = larger(ratio * shrink, NEGLIGIBLE);
        term = larger(term * ratio, NEGLIGIBLE);
        float counted = (float)steps <= side.levels ? term : 0;
        sums.mass += counted;
        sums.first += (float)steps * counted;
        sums.second += (float)(steps * steps) * counted;
    }
    return sums;
}

INLINE float scaled_mass(Side side, int levels, float least, float scale, float shrink)
{
    float term = decay(side.cost - least);
    return sum_side(side, levels, term, larger(term * scale, NEGLIGIBLE), shrink).mass;
}

INLINE void reliability_loop(Qam qam, const float *values, const float *snr, float distortion,
                             int n, float *restrict reliability)
{
    for (int i = 0; i < n; i++) {
        float precision = snr[i] / (1 + distortion * snr[i]);
        Axis re = axis_of(qam, values[2 * i], precision);
        Axis im = axis_of(qam, values[2 * i + 1], precision);
        float least = smaller(smaller(re.up.cost, re.down.cost), smaller(im.up.cost, im.down.cost));
        float scale = decay(least);
        float shrink = decay(2 * qam.step * qam.step * precision);
        float others_re = scaled_mass(re.up, qam.levels, least, scale, shrink) +
                          scaled_mass(re.down, qam.levels, least, scale, shrink);
        float others_im = scaled_mass(im.up, qam.levels, least, scale, shrink) +
                          scaled_mass(im.down, qam.levels, least, scale, shrink);
        reliability[i] = least - logf(others_re + others_im * (1 + scale * others_re));
    }
}

typedef struct {
    float mean, variance;
} Moments;

INLINE Moments axis_posterior(Qam qam, float value, float precision, float shrink)
{
    Axis axis = axis_of(qam, value, precision);
    float first_up = decay(axis.up.cost);
    float first_down = decay(axis.down.cost);
    Sums up = sum_side(axis.up, qam.levels, first_up, first_up, shrink);
    Sums down = sum_side(axis.down, qam.levels, first_down, first_down, shrink);
    float normaliser = 1 / (1 + up.mass + down.mass);
    float shift = (up.first - down.first) * normaliser;
    float spread = (up.second + down.second) * normaliser -
                   larger(fabsf(shift), NEGLIGIBLE) * larger(fabsf(shift), NEGLIGIBLE);
    return (Moments){axis.nearest + qam.step * shift, qam.step * qam.step * spread};
}

INLINE void posterior_loop(Qam qam, const float *values, const float *precision, int n,
                           float *restrict mean, float *restrict variance)
{
    for (int i = 0; i < n; i++) {
        float shrink = decay(2 * qam.step * qam.step * precision[i]);
        Moments re = axis_posterior(qam, values[2 * i], precision[i], shrink);
        Moments im = axis_posterior(qam, values[2 * i + 1], precision[i], shrink);
        mean[2 * i] = re.mean;
        mean[2 * i + 1] = im.mean;
        variance[i] = re.variance + im.variance;
    }
}

/* The loop over levels must unroll before the loop over carriers can vectorise. */
#define WITH_FIXED_LEVELS(loop, qam, ...)                                                          \
    switch ((qam).levels) {                                                                        \
    case 2:                                                                                        \
        loop((Qam){2, 2, (qam).step}, __VA_ARGS__);                                                \
        break;                                                                                     \
    case 4:                                                                                        \
        loop((Qam){4, 4, (qam).step}, __VA_ARGS__);                                                \
        break;                                                                                     \
    case 8:                                                                                        \
        loop((Qam){8, 6, (qam).step}, __VA_ARGS__);                                                \
        break;                                                                                     \
    case 16:                                                                                       \
        loop((Qam){16, 8, (qam).step}, __VA_ARGS__);                                               \
        break;                                                                                     \
    default:                                                                                       \
        loop((Qam){32, 10, (qam).step}, __VA_ARGS__);                                              \
    }

KERNEL void qam_reliability(Qam qam, const float complex *values, const float *snr,
                            float distortion, int n, float *reliability){
    WITH_FIXED_LEVELS(reliability_loop, qam, (const float *)values, snr, distortion, n,
                      reliability)}

KERNEL void qam_posterior(Qam qam, const float complex *values, const float *precision, int n,
                          float complex *mean, float *variance)
{
    WITH_FIXED_LEVELS(posterior_loop, qam, (const float *)values, precision, n, (float *)mean,
                      variance)
}
