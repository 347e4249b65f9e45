#include "sparse/least_squares.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

static const double RANK_TOLERANCE = 1e-12;
static const double LEAST_RECIPROCAL_CONDITION = 1e-5;
enum { LAPACK_BLOCK = 64 };

static int larger_of(int a, int b)
{
    return a > b ? a : b;
}

void least_squares_init(LeastSquares *solver, Arena *arena, int rows, int columns)
{
    int longer = larger_of(rows, columns);
    size_t shorter = (size_t)rows + columns - longer;
    solver->work_size = (LAPACK_BLOCK + 3) * (longer + 1);
    solver->matrix = ARENA_ARRAY(arena, double complex, (size_t)rows *columns);
    solver->vector = ARENA_ARRAY(arena, double complex, longer);
    solver->normal = ARENA_ARRAY(arena, double complex, shorter *shorter);
    solver->work = ARENA_ARRAY(arena, double complex, solver->work_size);
    solver->real_work = ARENA_ARRAY(arena, double, 2 * (size_t)columns);
    solver->permutation = ARENA_ARRAY(arena, lapack_int, columns);
}

void least_squares_minimum_norm(LeastSquares *solver, int rows, int columns)
{
    lapack_int rank;
    memset(solver->permutation, 0, columns * sizeof(lapack_int));
    LAPACKE_zgelsy_work(LAPACK_COL_MAJOR, rows, columns, 1, solver->matrix, rows, solver->vector,
                        larger_of(rows, columns), solver->permutation, RANK_TOLERANCE, &rank,
                        solver->work, solver->work_size, solver->real_work);
}

void least_squares_ridge(LeastSquares *solver, int rows, int columns, double ridge)
{
    const double complex one = 1, zero = 0;
    cblas_zgemv(CblasColMajor, CblasConjTrans, rows, columns, &one, solver->matrix, rows,
                solver->vector, 1, &zero, solver->work, 1);
    memcpy(solver->vector, solver->work, columns * sizeof *solver->vector);
    cblas_zherk(CblasColMajor, CblasLower, CblasConjTrans, columns, rows, 1, solver->matrix, rows,
                0, solver->normal, columns);
    /* A ridge lost in the rounding of the diagonal would not keep the matrix definite. */
    double trace = 0;
    for (size_t j = 0; j < (size_t)columns; j++)
        trace += creal(solver->normal[j * columns + j]);
    for (size_t j = 0; j < (size_t)columns; j++)
        solver->normal[j * columns + j] += ridge + RANK_TOLERANCE * trace;
    LAPACKE_zposv_work(LAPACK_COL_MAJOR, 'L', columns, 1, solver->normal, columns, solver->vector,
                       columns);
}

bool least_squares_normal(LeastSquares *solver, int columns)
{
    /* Every diagonal entry bounds the norm from below, which is close enough for a yes or no. */
    double norm = creal(solver->matrix[0]);
    double condition = 0;
    if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', columns, solver->matrix, columns) != 0)
        return false;
    LAPACKE_zpocon_work(LAPACK_COL_MAJOR, 'L', columns, solver->matrix, columns, norm, &condition,
                        solver->work, solver->real_work);
    if (condition < LEAST_RECIPROCAL_CONDITION)
        return false;
    LAPACKE_zpotrs_work(LAPACK_COL_MAJOR, 'L', columns, 1, solver->matrix, columns, solver->vector,
                        columns);
    return true;
}
