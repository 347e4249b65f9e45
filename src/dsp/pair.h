/* Gaussian beliefs on the pair (signal, clipping), for expectation propagation. */
#ifndef DSP_PAIR_H
#define DSP_PAIR_H

#include <complex.h>

/* A real symmetric matrix over (x, c): a covariance or a precision, shared by all indices. */
typedef struct {
    double xx, xc, cc;
} PairMatrix;

/* A complex value of x and of c for each index. */
typedef struct {
    float complex *x, *c;
} PairVector;

/* A belief on the carriers: X has precision px and mean hx / px, and C given X has mean m + b X
 * and variance vc. */
typedef struct {
    double px, b, vc;
    float complex *hx, *m;
} PairBelief;

PairMatrix pair_inverse(PairMatrix matrix);

/* shift = precision * mean - shift: takes the incoming message out of a posterior. */
void pair_extrinsic(PairMatrix precision, PairVector mean, int n, PairVector shift);

/* Given sums = X + C + noise of variance 1 / snr: X is seen at `seen` with `precision`, and a
 * share `trust` of what X leaves unexplained goes to C. */
void pair_observe(const PairBelief *belief, const float complex *sums, const float *snr, int n,
                  float complex *seen, float *precision, float *trust);

/* By how much the belief's vc falls short of what the posterior of X leaves unexplained: one
 * scoring step toward its maximum-likelihood value, with the standard error of that step. */
typedef struct {
    double variance, standard_error;
} Shortfall;
Shortfall pair_shortfall(const PairBelief *belief, const float complex *sums, const float *trust,
                         const float complex *mean, const float *variance, int n);

/* Completes the posterior from that of X, in mean.x and `variance`, to which `floor` is added.
 * Writes mean.c, and returns the covariance averaged over the carriers. */
PairMatrix pair_complete(const PairBelief *belief, const float complex *sums, const float *trust,
                         const float *variance, float floor, int n, PairVector mean);

#endif
