/* Finding the largest values without sorting. Ties go to the lower index. */
#ifndef DSP_SELECT_H
#define DSP_SELECT_H

#include <stdint.h>

/* The index of the largest value; n >= 1. */
int select_largest(const float *values, int n);

/* The indices of `count` different values that are probably the largest, for when a miss costs only
 * time. n is a multiple of SELECT_FOLD, which is at least `count`. */
enum { SELECT_FOLD = 32 };
void select_likely(const float *values, int n, int count, int *indices);

/* Sets chosen[n] to 1 at the `count` largest values and to 0 elsewhere; 0 <= count <= n. */
void select_top(const float *values, int n, int count, uint8_t *chosen);

#endif
