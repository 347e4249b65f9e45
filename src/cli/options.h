#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "cli/cli.h"

typedef struct {
    const char *name;
    int (*execute)(const Options *options);
    const char *option_letters; /* the options that it takes, by their codes in options.c */
    const char *operand;        /* what its operands are, or NULL if it has none */
    bool takes_many;
    bool is_for_every_rank;
    const char *usage;
    const char *summary;
    const char *details;
} Command;

typedef enum { ACTION_EXECUTE, ACTION_HELP, ACTION_VERSION } Action;

typedef struct {
    Action action;
    const Command *command; /* NULL for help on the whole program */
    Options options;
    char *default_output;
} Invocation;

enum { COMMAND_COUNT = 5 };
extern const Command COMMANDS[COMMAND_COUNT];

/* Free `invocation` whether or not this succeeds. It points into `argv`. */
bool invocation_parse(Invocation *invocation, int argc, char **argv, Error *error);
void invocation_free(Invocation *invocation);

/* On one command, or on the whole program if `command` is NULL. */
void print_help(const Command *command);

#endif
