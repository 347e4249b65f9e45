/* The signals that ask a run to save and stop. */
#ifndef CLUSTER_SIGNALS_H
#define CLUSTER_SIGNALS_H

/* Catches SIGINT, SIGTERM, SIGUSR1 and, unless it is being ignored, SIGHUP. Also turns a closed
 * pipe and a file size limit from fatal signals into failed writes. */
void signals_catch(void);

/* The name of a signal that has arrived, or NULL. */
const char *signals_caught(void);

#endif
