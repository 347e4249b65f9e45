#include "base/duration.h"

#include <math.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

static void durations_read_as_slurm_prints_them(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double seconds;
    } cases[] = {{"90", 90},        {"0.5", 0.5},      {"1:30", 90},
                 {"90:00", 5400},   {"1:30:00", 5400}, {"00:00:08", 8},
                 {"1-12", 129600},  {"1-0:30", 88200}, {"2-01:00:09", 176409},
                 {"90s", 90},       {"45m", 2700},     {"1.5H", 5400},
                 {"1d1h30m", 91800}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        if (duration_parse(cases[i].text) != cases[i].seconds)
            fail_msg("%s is misread", cases[i].text);
}

static void anything_else_is_not_a_duration(void **state)
{
    (void)state;
    const char *const cases[] = {"",   "-5",   "nan", "inf", "1:60", "1:",  ":30",  "1:2:3:4",
                                 "1-", "1h30", "h",   "5 m", "5min", "1,5", "0x10", "1.2.3"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        if (!isnan(duration_parse(cases[i])))
            fail_msg("%s is accepted", cases[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_read_as_slurm_prints_them),
        cmocka_unit_test(anything_else_is_not_a_duration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
