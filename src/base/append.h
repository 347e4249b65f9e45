/* Builds short texts in fixed buffers. */
#ifndef BASE_APPEND_H
#define BASE_APPEND_H

#include <stddef.h>

/* Adds to the string in buffer[size], and drops what does not fit. */
void append_text(char *buffer, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define APPEND(array, ...) append_text(array, sizeof(array), __VA_ARGS__)

#endif
