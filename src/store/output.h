/* A result file that this process may replace. A new version is written as a draft beside it and
 * then renamed over it, so the path always holds a whole file. */
#ifndef STORE_OUTPUT_H
#define STORE_OUTPUT_H

#include "store/image.h"

#include <limits.h>

typedef struct {
    const char *name;    /* as the user gave it */
    char path[PATH_MAX]; /* absolute, and past any symbolic link */
    char draft_path[PATH_MAX];
    char lock_path[PATH_MAX];
    int lock;             /* negative if the file system has no locks */
    bool busy;            /* output_open failed because another process has the lock */
    bool keeps_additions; /* the user's own attributes and groups pass to the next version */
} Output;

/* Locks the path and reads what is there into `existing`, which stays empty if nothing is. With
 * `fresh` the file must still be clipsweep's, but its content is left behind. */
bool output_open(Output *output, const char *name, bool fresh, Results *existing, Error *error);
void output_close(Output *output);

/* Replaces the file. On failure the previous one is intact. */
bool output_save(Output *output, const Results *results, Error *error);

/* The steps of output_save. Neither leaves a draft behind when it fails. */
bool output_draft(const Output *output, const Results *results, ImageKind kind, Error *error);
bool output_publish(Output *output, Error *error);

/* Finds out whether results of this size can be written, without replacing anything. */
bool output_rehearse(const Output *output, const Results *results, Error *error);

#endif
