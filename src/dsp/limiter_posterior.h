/* What a Gaussian message and the exact limiter together say about each time sample. */
#ifndef DSP_LIMITER_POSTERIOR_H
#define DSP_LIMITER_POSTERIOR_H

#include "dsp/pair.h"

/* The precision of |x| beyond the threshold, where x + c stays put. */
static inline double outward_precision(PairMatrix precision)
{
    return precision.xx - 2 * precision.xc + precision.cc;
}

/* For the message exp(-v^H precision v + 2 Re(shift^H v)) on v = (x, c), with c = clip(x) - x:
 * writes the posterior means, and returns the covariance averaged over the samples. Both
 * precision.xx and the outward precision must be positive. */
PairMatrix limiter_posterior(PairMatrix precision, PairVector shift, float threshold, int n,
                             PairVector mean);

#endif
