/* The amplitude limiter, and what it does on average to a Gaussian signal. */
#ifndef DSP_LIMITER_H
#define DSP_LIMITER_H

#include <complex.h>
#include <stdbool.h>

/* For a signal of unit rms. */
typedef struct {
    double sparsity;   /* the share of samples that are clipped */
    double power;      /* of the clipping signal c */
    double gain;       /* Bussgang: the clipped signal is gain x plus uncorrelated distortion */
    double distortion; /* the power of that distortion */
} ClipStatistics;

ClipStatistics clip_statistics(double cr);

/* False if no run of any length would meet a clipped sample. */
static inline bool clips_at_all(double sparsity)
{
    return sparsity > 1e-18;
}

/* The mean of |c|^2 over the clipped samples of a signal of this rms. */
static inline double clip_variance(ClipStatistics statistics, double rms)
{
    return clips_at_all(statistics.sparsity) ? rms * rms * statistics.power / statistics.sparsity
                                             : 0;
}

/* c = clip(x) - x, which is exactly 0 at every sample within the threshold. */
void clipping_of(const float complex *x, float threshold, int n, float complex *c);

#endif
