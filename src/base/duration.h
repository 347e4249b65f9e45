#ifndef BASE_DURATION_H
#define BASE_DURATION_H

/* The seconds in "90", "1:30:00", "2-12:00:00" or "1h30m". NaN for anything else. */
double duration_parse(const char *text);

#endif
