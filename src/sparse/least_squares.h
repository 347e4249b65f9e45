/* Complex least squares in double precision, on LAPACKE. Matrices are column-major. */
#ifndef SPARSE_LEAST_SQUARES_H
#define SPARSE_LEAST_SQUARES_H

#include "base/arena.h"

#include <complex.h>

typedef struct {
    double complex *matrix; /* input: [rows x columns], overwritten */
    double complex *vector; /* input: [rows]; output: [columns] */
    double complex *normal;
    double complex *work;
    double *real_work;
    void *permutation;
    int work_size;
} LeastSquares;

/* For systems of up to this many rows and columns. */
void least_squares_init(LeastSquares *solver, Arena *arena, int rows, int columns);

/* Minimises |A x - y|^2, and |x| among the minimisers. */
void least_squares_minimum_norm(LeastSquares *solver, int rows, int columns);

/* Minimises |A x - y|^2 + ridge |x|^2, leaving the matrix as it was. The solver must have
 * been made for at least as many rows as columns. */
void least_squares_ridge(LeastSquares *solver, int rows, int columns, double ridge);

/* Solves the normal equations, given the lower triangle of A^H A as the matrix and A^H y as the
 * vector. False if they are too ill-conditioned for entries of single precision. */
bool least_squares_normal(LeastSquares *solver, int columns);

#endif
