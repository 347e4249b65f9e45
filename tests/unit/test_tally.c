#include "support/planned_sweep.h"

#include <math.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

enum { BITS_PER_FRAME = 3072 };

static void add_frames(Tally *tally, uint64_t count, uint64_t errors)
{
    tally->frames += count;
    tally->bits += count * BITS_PER_FRAME;
    tally->bit_errors += count * errors;
    tally->frame_errors += errors > 0 ? count : 0;
    sum_add_integer(&tally->squares, count * errors * errors);
    sum_add_integer(&tally->cubes, count * errors * errors * errors);
}

static void assert_near(double value, double expected, double fraction)
{
    if (!(fabs(value - expected) <= fraction * fabs(expected)))
        fail_msg("%.17g is not within %g of %.17g", value, fraction, expected);
}

static void sum_does_not_depend_on_order(void **state)
{
    (void)state;
    enum { TERMS = 1000 };
    double terms[TERMS];
    long double plain = 0;
    for (uint64_t i = 0; i < TERMS; i++) {
        terms[i] = pow(10, 40 * uniform_at(i) - 30);
        plain += terms[i];
    }
    Sum forward = {0};
    Sum halves[2] = {0};
    for (int i = 0; i < TERMS; i++) {
        sum_add_real(&forward, terms[i]);
        sum_add_real(&halves[i % 2], terms[TERMS - 1 - i]);
    }
    sum_add(&halves[0], &halves[1]);
    assert_memory_equal(&forward, &halves[0], sizeof(Sum));
    assert_near(sum_value(&forward), (double)plain, 1e-14);
}

static void sum_keeps_tiny_terms_and_carries_into_every_word(void **state)
{
    (void)state;
    Sum tiny = {0};
    sum_add_real(&tiny, 1e-30);
    assert_near(sum_value(&tiny), 1e-30, 1e-8);

    Sum full = {{UINT64_MAX, UINT64_MAX, UINT64_MAX, 0}};
    sum_add_real(&full, 0x1p-128);
    assert_memory_equal(&full, (&(Sum){{0, 0, 0, 1}}), sizeof(Sum));
}

static void the_largest_row_does_not_overflow(void **state)
{
    (void)state;
    enum { MOST_BITS = 10 * MAX_SUBCARRIERS, DOUBLINGS = 38 };
    Span span = {.end_frame = CHUNK_FRAMES, .receivers = 1};
    FrameOutcome outcome = {.receivers = {{MOST_BITS, 0, NAN}}};
    Piece piece;
    piece_start(&piece, &span, 0);
    for (int i = 0; i < CHUNK_FRAMES; i++)
        piece_add_frame(&piece, &span, &outcome);
    Tally tally = {0};
    piece_add_to_tally(&piece, 0, MOST_BITS, &tally);
    for (int i = 0; i < DOUBLINGS; i++)
        tally_add(&tally, &tally);

    assert_true((double)tally.frames >= key_find("max_frames")->maximum);
    assert_true(tally.bits <= INT64_MAX && tally.bit_errors == tally.bits);
    assert_near(sum_value(&tally.cubes), (double)tally.frames * pow(MOST_BITS, 3), 1e-15);
}

static void interval_is_the_normal_one_with_many_frames(void **state)
{
    (void)state;
    Tally tally = {0};
    add_frames(&tally, 500000, 0);
    add_frames(&tally, 500000, 20);
    double half_width = 1.96 * 10 / sqrt(1e6) / BITS_PER_FRAME;
    Interval interval = tally_interval(&tally);
    assert_near(tally_ber(&tally) - interval.low, half_width, 0.01);
    assert_near(interval.high - tally_ber(&tally), half_width, 0.01);
}

static void rare_bursts_get_poisson_limits_with_a_margin_above(void **state)
{
    (void)state;
    Tally tally = {0};
    add_frames(&tally, 1000000, 0);
    add_frames(&tally, 10, 200);
    Interval interval = tally_interval(&tally);
    /* The exact 95% limits for a Poisson count of 10. */
    assert_near(interval.low * (double)tally.bits, 200 * 4.795, 0.005);
    assert_in_range(interval.high * (double)tally.bits, 200 * 18.39, 200 * 18.39 * 1.15);
}

static void no_errors_allow_for_frames_that_lose_half_their_bits(void **state)
{
    (void)state;
    Tally tally = {0};
    assert_true(isnan(tally_ber(&tally)) && isnan(tally_interval(&tally).high));
    add_frames(&tally, 1, 0);
    assert_true(tally_interval(&tally).high == 1);
    add_frames(&tally, 9999, 0);
    assert_true(tally_interval(&tally).low == 0);
    assert_near(tally_interval(&tally).high, 0.5 * (1 - pow(0.025, 1e-4)), 0.01);
}

static void papr_quantile_of_a_uniform_distribution(void **state)
{
    (void)state;
    PaprHistogram histogram = {0};
    for (int i = 0; i < 100000; i++, histogram.frames++) {
        if (i == 999)
            assert_true(isnan(papr_quantile_db(&histogram)));
        histogram.counts[papr_bin(4 + 6 * (i + 0.5) / 100000)]++;
    }
    assert_near(papr_quantile_db(&histogram), 9.994, 1e-5);
    assert_int_equal(papr_bin(-1e-7), 0);
    assert_int_equal(papr_bin(45), PAPR_BINS - 1);
}

static Status status_after(const RunSettings *run, uint64_t frames, uint64_t erring,
                           uint64_t errors_each)
{
    Tally tally = {0};
    add_frames(&tally, erring, errors_each);
    add_frames(&tally, frames - erring, 0);
    return stop_status(run, &tally);
}

static void a_row_needs_every_target_at_the_end_of_a_chunk(void **state)
{
    (void)state;
    RunSettings run = {
        .bit_errors = 100, .frame_errors = 10, .min_frames = 128, .max_frames = 1000};
    assert_int_equal(status_after(&run, 128, 10, 10), STATUS_DONE);
    assert_int_equal(status_after(&run, 128, 11, 9), STATUS_PARTIAL);
    assert_int_equal(status_after(&run, 128, 9, 50), STATUS_PARTIAL);
    assert_int_equal(status_after(&run, 64, 10, 10), STATUS_PARTIAL);
    assert_int_equal(status_after(&run, 129, 10, 10), STATUS_PARTIAL);
    assert_int_equal(status_after(&run, 1000, 10, 10), STATUS_DONE);
    assert_int_equal(status_after(&run, 1000, 9, 10), STATUS_MAX_FRAMES);

    /* 10% takes about (1.96 / 0.1)^2 = 384 independent events. */
    run.precision = 0.1;
    run.max_frames = 1000000;
    assert_int_equal(status_after(&run, 64000, 380, 10), STATUS_PARTIAL);
    assert_int_equal(status_after(&run, 64000, 440, 10), STATUS_DONE);

    RunSettings nothing = {.max_frames = 1000};
    assert_int_equal(status_after(&nothing, 0, 0, 0), STATUS_PARTIAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sum_does_not_depend_on_order),
        cmocka_unit_test(sum_keeps_tiny_terms_and_carries_into_every_word),
        cmocka_unit_test(the_largest_row_does_not_overflow),
        cmocka_unit_test(interval_is_the_normal_one_with_many_frames),
        cmocka_unit_test(rare_bursts_get_poisson_limits_with_a_margin_above),
        cmocka_unit_test(no_errors_allow_for_frames_that_lose_half_their_bits),
        cmocka_unit_test(papr_quantile_of_a_uniform_distribution),
        cmocka_unit_test(a_row_needs_every_target_at_the_end_of_a_chunk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
