/* Magnitudes of time samples, and the priors on clipping that follow from them. */
#ifndef DSP_POLAR_H
#define DSP_POLAR_H

#include <complex.h>

/* out = x snr / (snr + 1). Returns the mean of 1 / (snr + 1), which is the error variance left. */
float wiener_filter(const float complex *x, const float *snr, int n, float complex *out);

/* magnitude = scale |x|, and the two parts of -x / |x|. */
void opposite_phase(const float complex *x, float scale, int n, float *magnitude, float *phase_re,
                    float *phase_im);

/* The log odds of p = min(exp(magnitude - peak), 0.999). */
void exponential_log_odds(const float *magnitude, float peak, int n, float *log_odds);

/* The log odds of p = 0.9 exp(-max(threshold - magnitude, 0)^2 / variance). */
void gaussian_log_odds(const float *magnitude, float threshold, float variance, int n,
                       float *log_odds);

#endif
