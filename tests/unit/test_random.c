#include "dsp/random.h"
#include "support/expect.h"

#include <stdlib.h>

/* The known answers for Philox4x32-10 that its authors publish with Random123. */
TEST(philox_gives_the_known_answers)
{
    const struct {
        Stream stream;
        uint32_t block, words[4];
    } cases[] = {
        {{0, 0, 0}, 0, {0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
        {{UINT64_MAX, UINT64_MAX, UINT32_MAX},
         UINT32_MAX,
         {0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
        {{0x299f31d0a4093822, 0x0370734413198a2e, 0x85a308d3},
         0x243f6a88,
         {0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
    };
    /* Each place in a long run, so that the vector lanes and the remainder all give it. */
    uint32_t words[4 * 71];
    for (size_t i = 0; i < COUNT(cases); i++)
        for (uint32_t place = 0; place < 71; place++) {
            random_blocks(cases[i].stream, cases[i].block - place, 71, words);
            assert_memory_equal(words + 4 * place, cases[i].words, sizeof cases[i].words);
        }
}

TEST(levels_are_uniform)
{
    enum { DRAWS = 64000, LEVELS = 32 };
    static uint8_t levels[DRAWS];
    double counts[256] = {0}, chi_square = 0, expected = (double)DRAWS / LEVELS;
    random_levels((Stream){1, 2, 3}, LEVELS, DRAWS, levels);
    for (int i = 0; i < DRAWS; i++)
        counts[levels[i]]++;
    for (int level = 0; level < LEVELS; level++)
        chi_square += pow(counts[level] - expected, 2) / expected;
    expect_within("chi-square of 31 degrees", chi_square, 9, 72);
}

TEST(gaussian_values_have_the_normal_distribution)
{
    enum { BATCH = 5000, BATCHES = 2000 };
    static float complex values[BATCH];
    double beyond[5] = {0}, cross = 0, lagged = 0, draws = 2.0 * BATCH * BATCHES;
    for (int batch = 0; batch < BATCHES; batch++) {
        random_gaussian((Stream){7, batch, 1}, (float)M_SQRT2, BATCH, values);
        for (int i = 0; i < BATCH; i++) {
            for (int sigma = 0; sigma < 5; sigma++)
                beyond[sigma] += (crealf(values[i]) > sigma) + (cimagf(values[i]) < -sigma);
            cross += crealf(values[i]) * cimagf(values[i]);
            lagged += crealf(values[i]) * crealf(values[(i + 512) % BATCH]);
        }
    }
    for (int sigma = 0; sigma < 5; sigma++) {
        double expected = draws * erfc(sigma / M_SQRT2) / 2;
        expect_near("count in the tail", beyond[sigma], expected, SIGMAS * sqrt(expected));
    }
    expect_near("correlation of the axes", cross, 0, SIGMAS * sqrt(draws / 2));
    expect_near("correlation between batches", lagged, 0, SIGMAS * sqrt(draws / 2));
}

/* Only small first words reach far, so drawing those alone samples the tail a billion times over.
 */
TEST(gaussian_tails_hold_to_six_and_a_half_sigma)
{
    enum { DRAWS = 1 << 20 };
    static uint32_t words[2 * DRAWS];
    static float complex values[DRAWS];
    for (int halves = 10; halves <= 13; halves++) {
        double sigma = halves / 2.0;
        uint32_t reach = (uint32_t)ceil(0x1p32 * exp(-sigma * sigma / 2));
        random_blocks((Stream){9, halves, 0}, 0, DRAWS / 2, words);
        for (int i = 0; i < DRAWS; i++)
            words[2 * i] %= reach;
        gaussian_from_words(words, (float)M_SQRT2, DRAWS, values);
        double count = 0;
        for (int i = 0; i < DRAWS; i++)
            count += (fabsf(crealf(values[i])) > sigma) + (fabsf(cimagf(values[i])) > sigma);
        double expected = 2 * erfc(sigma / M_SQRT2) * DRAWS * 0x1p32 / reach;
        expect_near("count in the far tail", count, expected, SIGMAS * sqrt(expected));
    }
}

TEST(extreme_words_give_finite_values)
{
    const uint32_t words[] = {0, 0, UINT32_MAX, UINT32_MAX};
    float complex values[2];
    gaussian_from_words(words, 1, 2, values);
    expect_near("largest radius", cabsf(values[0]), sqrt(41 * M_LN2), 1e-5);
    expect_near("smallest radius", cabsf(values[1]), 0, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(philox_gives_the_known_answers),
        cmocka_unit_test(levels_are_uniform),
        cmocka_unit_test(gaussian_values_have_the_normal_distribution),
        cmocka_unit_test(gaussian_tails_hold_to_six_and_a_half_sigma),
        cmocka_unit_test(extreme_words_give_finite_values),
    };
    return RUN_TESTS(tests);
}
