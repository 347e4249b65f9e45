/* What a Gaussian message and the exact limiter together say about each time sample. */
#ifndef DSP_LIMITER_POSTERIOR_H
#define DSP_LIMITER_POSTERIOR_H

#include "dsp/pair.h"

#include <stdbool.h>

/* Whether a message of this precision has a proper posterior on both sides of the threshold. */
static inline bool limiter_posterior_exists(PairMatrix precision)
{
    return precision.xx > 0 && precision.xx - 2 * precision.xc + precision.cc > 0;
}

/* For the message exp(-v^H precision v + 2 Re(shift^H v)) on v = (x, c), with c = clip(x) - x:
 * writes the posterior means, and returns the covariance averaged over the samples. */
PairMatrix limiter_posterior(PairMatrix precision, PairVector shift, float threshold, int n,
                             PairVector mean);

#endif
