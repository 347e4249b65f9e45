/* cmocka, and assertions on real numbers that show their values and fail on NaN. */
#ifndef SUPPORT_EXPECT_H
#define SUPPORT_EXPECT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cblas.h>
#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* A simulated mean may miss by this many standard errors: 1 chance in 16000 for each check. */
#define SIGMAS 4

static inline void expect_within(const char *what, double value, double low, double high)
{
    if (!(value >= low && value <= high))
        fail_msg("%s is %.9g; expected %.9g to %.9g", what, value, low, high);
}

static inline void expect_near(const char *what, double value, double expected, double tolerance)
{
    expect_within(what, value, expected - tolerance, expected + tolerance);
}

#define TEST(name) static void name(void **state __attribute__((unused)))
#define RUN_TESTS(tests) (openblas_set_num_threads(1), cmocka_run_group_tests(tests, NULL, NULL))

#endif
