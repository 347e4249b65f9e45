/* What the twins have in common. */
#ifndef TWIN_PLAIN_H
#define TWIN_PLAIN_H

#include "twin/dense.h"
#include "twin/twin.h"

struct Twin {
    Arena arena;
    const clipsweep_setup *setup;
    void (*recover)(Twin *twin);
    const Frame *frame;
    int n, samples;
    double sparsity, clipping_power, bussgang;

    double *gain;              /* [n] */
    double complex *equalised; /* [n] */
    double complex *result;    /* [n] */
    double complex *time;      /* [samples] */
    double complex *roots;     /* [samples]: of unity */
    double complex *phase;     /* [samples] */
    double *magnitude, *prior; /* [samples] */
    struct Ranked *ranked;     /* [n] */
    Dense dense;
    struct EpCell *cells; /* [samples] */

    Transform unitary;
    float complex *in, *out, *symbols;
};

/* The unitary DFT of values[samples], in place; `sign` is that of the exponent. */
void plain_dft(Twin *twin, int sign, double complex *values);
/* Where carrier k lies among the bins of that DFT. */
int plain_bin(const Twin *twin, int k);
/* twin->time from carriers[n], at the carriers' mean power, and back through the filter. */
void plain_to_time(Twin *twin, const double complex *carriers);
void plain_to_carriers(Twin *twin, double complex *carriers);

double plain_level(int qam, int index);
double complex plain_decide(int qam, double complex value);
/* The log of the likelihood of the nearest point over that of all others. */
double plain_reliability(int qam, double complex value, double variance);
/* Returns the posterior variance. */
double plain_posterior(int qam, double complex value, double variance, double complex *mean);

static inline double squared(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static inline double complex plain_clip(double complex x, double threshold)
{
    return cabs(x) > threshold ? threshold * x / cabs(x) : x;
}

void sparse_twins_init(Twin *twin);
void twin_oracle(Twin *twin);
void twin_sabmp(Twin *twin);
void twin_pa_fbmp(Twin *twin);
void twin_wpal(Twin *twin);
void twin_wpa_sabmp(Twin *twin);
void twin_wpa_sabmp_sharp(Twin *twin);

void ep_twin_init(Twin *twin);
void twin_ep(Twin *twin);

#endif
