#include "store/results.h"

#include <stdlib.h>
#include <string.h>

static const char SEPARATOR[] = "\n# ---- merged with ----\n";

void results_free(Results *results)
{
    rows_free(&results->rows);
    free(results->sweep_text);
    results->sweep_text = NULL;
}

static size_t first_sweep_length(const char *texts)
{
    const char *end = strstr(texts, SEPARATOR);
    return end ? (size_t)(end - texts) : strlen(texts);
}

/* NULL after the last. */
static const char *next_sweep(const char *texts)
{
    const char *end = strstr(texts, SEPARATOR);
    return end ? end + strlen(SEPARATOR) : NULL;
}

static bool has_sweep(const char *texts, const char *sweep, size_t length)
{
    for (; texts; texts = next_sweep(texts))
        if (first_sweep_length(texts) == length && memcmp(texts, sweep, length) == 0)
            return true;
    return false;
}

bool results_merge(Results *into, Results *from, Error *error)
{
    for (const char *sweep = from->sweep_text; sweep; sweep = next_sweep(sweep)) {
        size_t length = first_sweep_length(sweep);
        char *old = into->sweep_text;
        if (has_sweep(old, sweep, length))
            continue;
        char *texts = NULL;
        if (asprintf(&texts, "%s%s%.*s", old ? old : "", old ? SEPARATOR : "", (int)length, sweep) <
            0)
            return FAIL(error, "out of memory");
        free(old);
        into->sweep_text = texts;
    }
    return rows_join(&into->rows, &from->rows, error);
}
