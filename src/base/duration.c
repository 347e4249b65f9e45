#include "base/duration.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

/* Returns NaN, and leaves `text` alone, unless it starts with digits. */
static double take_number(const char **text)
{
    char *end = NULL;
    double number = strtod(*text, &end);
    if (end == *text || (size_t)(end - *text) != strspn(*text, "0123456789."))
        return NAN;
    *text = end;
    return number;
}

/* As Slurm prints them: M:SS, H:MM:SS, and with days, D-H, D-H:MM and D-H:MM:SS. */
static double clock_seconds_of(const char *text)
{
    double seconds = take_number(&text);
    double days = 0;
    bool has_days = *text == '-';
    if (has_days) {
        text++;
        days = seconds;
        seconds = take_number(&text);
    }
    int fields = 1;
    for (; *text == ':' && fields < 3; fields++) {
        text++;
        double field = take_number(&text);
        seconds = field < MINUTE ? MINUTE * seconds + field : NAN;
    }
    for (; has_days && fields < 3; fields++)
        seconds *= MINUTE;
    return *text ? NAN : DAY * days + seconds;
}

/* "90s", "1.5h" or "1h30m". */
static double unit_seconds_of(const char *text)
{
    static const char UNITS[] = "smhd";
    static const double SECONDS[] = {1, MINUTE, HOUR, DAY};
    double seconds = 0;
    while (*text) {
        double number = take_number(&text);
        const char *unit = *text ? strchr(UNITS, tolower((unsigned char)*text++)) : NULL;
        if (!unit)
            return NAN;
        seconds += number * SECONDS[unit - UNITS];
    }
    return seconds;
}

double duration_parse(const char *text)
{
    return strpbrk(text, "smhdSMHD") ? unit_seconds_of(text) : clock_seconds_of(text);
}
