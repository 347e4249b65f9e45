#include "base/append.h"
#include "base/version.h"
#include "cli/options.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool is_first_process(void)
{
    /* mpirun's variables come first, since inside a Slurm job its ranks inherit Slurm's too. */
    static const char *const RANK_VARIABLES[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK",
                                                 "SLURM_PROCID"};
    for (size_t i = 0; i < sizeof RANK_VARIABLES / sizeof *RANK_VARIABLES; i++) {
        const char *rank = getenv(RANK_VARIABLES[i]);
        if (rank)
            return strtol(rank, NULL, 10) == 0;
    }
    return true;
}

int report_error(const Error *error, int status)
{
    fprintf(stderr, "clipsweep: %s\n", error->text);
    return status;
}

/* The other ranks end quietly and with success. Were one to fail first, the launcher would kill the
 * first rank before it had spoken; as it is, the job gets the first rank's status. */
static int refuse_usage(const Command *command, Error *error)
{
    if (!is_first_process())
        return EXIT_DONE;
    APPEND(error->text, "\nSee `clipsweep %s%s--help`.", command ? command->name : "",
           command ? " " : "");
    return report_error(error, EXIT_BAD_INPUT);
}

static int execute(const Invocation *invocation)
{
    bool is_command = invocation->action == ACTION_EXECUTE;
    if (!is_first_process() && !(is_command && invocation->command->is_for_every_rank))
        return EXIT_DONE;
    if (is_command)
        return invocation->command->execute(&invocation->options);
    if (invocation->action == ACTION_HELP)
        print_help(invocation->command);
    else
        puts("clipsweep " CLIPSWEEP_VERSION);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    Invocation invocation;
    Error error;
    int status = invocation_parse(&invocation, argc, argv, &error)
                     ? execute(&invocation)
                     : refuse_usage(invocation.command, &error);
    invocation_free(&invocation);
    errno = 0;
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_DONE) {
        error_set(&error, "cannot write to standard output: %s", strerror(errno ? errno : EIO));
        return report_error(&error, EXIT_FAILED);
    }
    return status;
}
