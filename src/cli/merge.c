#include "cli/cli.h"
#include "store/output.h"

#include <signal.h>

static int merge_file(Results *merged, const char *path, Error *error)
{
    Results input;
    if (!results_read(&input, path, error))
        return EXIT_BAD_INPUT;
    int status = EXIT_DONE;
    const char *receiver = rows_conflict(&merged->rows, &input.rows);
    if (receiver) {
        error_set(error,
                  "%s has another revision of the receiver %s than the rows merged before it, and "
                  "revisions are never joined; compute the outdated file again with run --fresh",
                  path, receiver);
        status = EXIT_BAD_INPUT;
    } else if (!results_merge(merged, &input, error)) {
        status = EXIT_FAILED;
    }
    results_free(&input);
    return status;
}

int command_merge(const Options *options)
{
    if (!is_first_process())
        return EXIT_DONE;
    signal(SIGXFSZ, SIG_IGN); /* so that a size limit is a failed write, with a message */

    Error error;
    Output output;
    Results merged;
    if (!output_open(&output, options->output, false, &merged, &error))
        return report_error(&error, output.busy ? EXIT_FAILED : EXIT_BAD_INPUT);
    int status = EXIT_DONE;
    for (size_t i = 0; status == EXIT_DONE && i < options->input_count; i++)
        status = merge_file(&merged, options->inputs[i], &error);
    if (status == EXIT_DONE && !output_save(&output, &merged, &error))
        status = EXIT_FAILED;

    if (status != EXIT_DONE)
        report_error(&error, status);
    else if (!options->quiet)
        fprintf(stderr, "clipsweep: %s has %zu row%s\n", options->output, merged.rows.count,
                merged.rows.count == 1 ? "" : "s");
    results_free(&merged);
    output_close(&output);
    return status;
}
