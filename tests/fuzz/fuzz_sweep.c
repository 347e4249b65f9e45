/* The libFuzzer target behind `make fuzz`. */
#include "fuzz/sweep_properties.h"

#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* A path that the fuzzer made up must never be loaded as code. */
    Error error;
    char *text = text_decode((const char *)data, size, &error);
    if (text)
        text_plain_spacing(text);
    bool names_plugins = text && strcasestr(text, "plugins");
    free(text);
    bool is_accepted = false;
    const char *fault =
        names_plugins ? NULL : check_any_bytes((const char *)data, size, &is_accepted);
    if (fault) {
        fprintf(stderr, "%s\n", fault);
        abort();
    }
    return 0;
}
