#include "cli/cli.h"
#include "cli/table.h"
#include "store/results.h"

int command_show(const Options *options)
{
    if (!is_first_process())
        return EXIT_DONE;
    Error error;
    Results results;
    if (!results_read(&results, options->inputs[0], &error))
        return report_error(&error, EXIT_BAD_INPUT);
    if (options->csv)
        table_print_csv(&results.rows, stdout);
    else
        table_print(&results.rows, stdout);
    results_free(&results);
    return EXIT_DONE;
}
