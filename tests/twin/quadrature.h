/* The limiter's posterior for one sample, by integrating over its magnitude. */
#ifndef TWIN_QUADRATURE_H
#define TWIN_QUADRATURE_H

#include "dsp/pair.h"

typedef struct {
    double complex x, c;
    PairMatrix covariance;
} SamplePosterior;

SamplePosterior limiter_quadrature(PairMatrix precision, double complex shift_x,
                                   double complex shift_c, double threshold);

#endif
