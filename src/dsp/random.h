/* Counter-based random numbers: any frame can be drawn on any rank, in any order. */
#ifndef DSP_RANDOM_H
#define DSP_RANDOM_H

#include <complex.h>
#include <stdint.h>

/* Block i of a stream is Philox4x32-10 of the counter (i, purpose, frame) under `key`. */
typedef struct {
    uint64_t key;
    uint64_t frame;
    uint32_t purpose;
} Stream;

uint64_t random_key(uint64_t seed, uint64_t point_key);

/* Blocks first to first + count - 1, into words[4 count]. */
void random_blocks(Stream stream, uint32_t first, int count, uint32_t *words);

/* Uniform values below `limit`, a power of two up to 256. */
void random_levels(Stream stream, int limit, int count, uint8_t *levels);

/* Circular Gaussian values of variance deviation^2. */
void random_gaussian(Stream stream, float deviation, int count, float complex *values);

/* The Box-Muller step of random_gaussian, from words[2 count]. The radius takes 40 bits, so each
 * axis reaches 7.5 standard deviations. */
void gaussian_from_words(const uint32_t *words, float deviation, int count, float complex *values);

#endif
