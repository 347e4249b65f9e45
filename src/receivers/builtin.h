/* The built-in receivers' tables. A new one is a file in this folder, a name here, and a line in
 * registry.c. */
#ifndef RECEIVERS_BUILTIN_H
#define RECEIVERS_BUILTIN_H

#include <clipsweep/receiver.h>
#include <complex.h>

extern const clipsweep_receiver unclipped_receiver, none_receiver, oracle_receiver;
extern const clipsweep_receiver wpa_sabmp_receiver, wpa_sabmp_individual_receiver,
    wpa_sabmp_est_receiver, wpa_sabmp_ref_receiver, wpa_sabmp_sharp_receiver;
extern const clipsweep_receiver sabmp_receiver, pa_fbmp_receiver, wpal_receiver;
extern const clipsweep_receiver mu_joint_receiver, mu_two_stage_receiver;
extern const clipsweep_receiver cancel_receiver, ep_receiver;

/* Stands in for `recover`, which the oracle's table lacks: no other receiver can be handed the true
 * clipping signal. It uses only which of the [clipper_samples] are not zero. */
void oracle_recover(void *workspace, const clipsweep_observation *observation,
                    const float complex *true_clipping, float complex *symbols);

static inline int clipper_samples(const clipsweep_setup *setup)
{
    return setup->subcarriers * setup->oversampling;
}

#define ONE_USER_ONLY "it serves one user only"

/* A receiver that would exhaust a node's memory is skipped by name, not killed halfway. */
static inline const char *refuses_memory(double bytes)
{
    return bytes > 0x1p32 ? "it would need more than 4 GiB of memory a rank" : NULL;
}

#endif
