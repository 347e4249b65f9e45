/* Expectation propagation between the constellation, on the carriers, and the limiter, in time.
 * docs/receivers.md derives the steps. */
#include "dsp/array.h"
#include "dsp/limiter.h"
#include "dsp/limiter_posterior.h"
#include "dsp/qam_soft.h"
#include "dsp/transform.h"
#include "receivers/builtin.h"
#include "receivers/equaliser.h"

#include <string.h>

/* The spectrum is laid out with the carriers first and the empty band after them. */
typedef struct {
    Arena arena;
    ClipStatistics clipping;
    Equaliser equaliser;
    Transform transform; /* unitary, over the whole band */
    int carriers, samples;
    float threshold;
    float variance_floor;
    float complex *sums; /* the equalised carriers; nothing is seen out of band */
    float *snr;

    PairBelief belief;    /* from the limiter to the carriers */
    PairMatrix precision; /* with `shift`, the message on its way */
    PairVector shift, time_shift, mean;
    float complex *seen;
    float *seen_precision, *trust, *variance;
    double uncertainty;
} Workspace;

static const char *refuses(const clipsweep_setup *setup)
{
    return setup->users > 1 ? "it serves one user only" : NULL;
}

static PairVector pair_create(Arena *arena, int n)
{
    return (PairVector){ARENA_ARRAY(arena, float complex, n), ARENA_ARRAY(arena, float complex, n)};
}

static void *create(const clipsweep_setup *setup)
{
    Workspace *work = workspace_create(sizeof *work);
    if (!work)
        return NULL;
    Arena *arena = &work->arena;
    int samples = clipper_samples(setup);
    work->clipping = clip_statistics(setup->cr);
    work->carriers = setup->subcarriers;
    work->samples = samples;
    equaliser_init(&work->equaliser, arena, setup);
    transform_init(&work->transform, arena, samples, 1);
    work->sums = ARENA_ARRAY(arena, float complex, samples);
    work->snr = ARENA_ARRAY(arena, float, samples);
    work->belief.hx = ARENA_ARRAY(arena, float complex, samples);
    work->belief.m = ARENA_ARRAY(arena, float complex, samples);
    work->shift = pair_create(arena, samples);
    work->time_shift = pair_create(arena, samples);
    work->mean = pair_create(arena, samples);
    work->seen = ARENA_ARRAY(arena, float complex, samples);
    work->seen_precision = ARENA_ARRAY(arena, float, samples);
    work->trust = ARENA_ARRAY(arena, float, samples);
    work->variance = ARENA_ARRAY(arena, float, samples);
    return workspace_finish(work);
}

/* Carriers go in order of frequency, which only turns the phase of each time sample, and the
 * limiter is blind to that. `from` is where the lowest frequency stands in `in`. */
static void rotate(const void *in, size_t size, int n, int from, void *out)
{
    memcpy(out, (const char *)in + from * size, (n - from) * size);
    memcpy((char *)out + (n - from) * size, in, from * size);
}

static void start(Workspace *work, const clipsweep_observation *observation)
{
    Equaliser *equaliser = &work->equaliser;
    const clipsweep_setup *setup = equaliser->setup;
    int n = work->carriers;
    double rms = user_rms(equaliser, observation, 0) / sqrt(setup->oversampling);
    double mean_gain = array_sum(equaliser->gain, n) / (float)n + LEAST_GAIN;
    equaliser_set_noise(equaliser, fmax(equaliser->noise_variance, 1e-6 * mean_gain));
    rotate(equaliser->symbols, sizeof *work->sums, n, non_negative_carriers(n), work->sums);
    rotate(equaliser->snr, sizeof *work->snr, n, non_negative_carriers(n), work->snr);
    work->threshold = (float)(setup->cr * rms);
    work->variance_floor = (float)(0.01 * fmin(equaliser->noise_variance / mean_gain, 1));

    PairBelief *belief = &work->belief;
    belief->px = 0;
    belief->b = work->clipping.gain - 1;
    belief->vc = work->clipping.distortion * rms * rms + 0.01 * work->variance_floor;
    memset(belief->hx, 0, work->samples * sizeof *belief->hx);
    memset(belief->m, 0, work->samples * sizeof *belief->m);
}

static void pin_known(Workspace *work, const clipsweep_observation *observation)
{
    int n = work->carriers;
    memset(work->mean.x + n, 0, (work->samples - n) * sizeof *work->mean.x);
    if (array_count(observation->is_known, n) == 0)
        return;
    for (int k = 0; k < n; k++)
        if (observation->is_known[k]) {
            work->mean.x[(k + n / 2) % n] = observation->known[k];
            work->variance[(k + n / 2) % n] = 0;
        }
}

static PairMatrix difference(PairMatrix a, PairMatrix b)
{
    return (PairMatrix){a.xx - b.xx, a.xc - b.xc, a.cc - b.cc};
}

/* From `seen` to the message for the limiter. */
static void carrier_step(Workspace *work, const clipsweep_observation *observation)
{
    const PairBelief *belief = &work->belief;
    int samples = work->samples;
    qam_posterior(qam_of_order(work->equaliser.setup->qam), work->seen, work->seen_precision,
                  work->carriers, work->mean.x, work->variance);
    pin_known(work, observation);
    PairMatrix covariance = pair_complete(belief, work->sums, work->trust, work->variance,
                                          work->variance_floor, samples, work->mean);
    work->uncertainty = covariance.xx;
    PairMatrix posterior = pair_inverse(covariance);
    double b = belief->b, pc = 1 / belief->vc;
    array_mix(1, belief->hx, (float)(-b * pc), belief->m, samples, work->shift.x);
    array_scale((float)pc, belief->m, samples, work->shift.c);
    pair_extrinsic(posterior, work->mean, samples, work->shift);
    work->precision = difference(posterior, (PairMatrix){belief->px + b * b * pc, -b * pc, pc});
}

/* From the message for the limiter to the one for the carriers. */
static void time_step(Workspace *work)
{
    to_time(&work->transform, work->shift.x, work->time_shift.x);
    to_time(&work->transform, work->shift.c, work->time_shift.c);
    PairMatrix covariance = limiter_posterior(work->precision, work->time_shift, work->threshold,
                                              work->samples, work->mean);
    covariance.cc += 1e-3 * work->variance_floor;
    PairMatrix posterior = pair_inverse(covariance);
    pair_extrinsic(posterior, work->mean, work->samples, work->time_shift);
    work->precision = difference(posterior, work->precision);
    to_carriers(&work->transform, work->time_shift.x, work->shift.x);
    to_carriers(&work->transform, work->time_shift.c, work->shift.c);
}

/* Moves the belief toward the limiter's message. False if that message is not usable. */
static bool update_belief(Workspace *work)
{
    PairBelief *belief = &work->belief;
    PairMatrix precision = work->precision;
    int samples = work->samples;
    double vc = 1 / precision.cc, b = -precision.xc * vc, px = precision.xx + b * precision.xc;
    if (!(vc > 0 && isfinite(vc + px)) || !array_is_finite(work->shift.x, samples) ||
        !array_is_finite(work->shift.c, samples))
        return false;
    double fresh = 0.8, kept = 1 - fresh;
    double trusted = px > 0 ? fresh : 0;
    array_mix(1, work->shift.x, (float)b, work->shift.c, samples, work->shift.x);
    array_mix((float)kept, belief->hx, (float)trusted, work->shift.x, samples, belief->hx);
    array_mix((float)kept, belief->m, (float)(fresh * vc), work->shift.c, samples, belief->m);
    belief->px = kept * belief->px + trusted * px;
    belief->b = kept * belief->b + fresh * b;
    belief->vc = kept * belief->vc + fresh * vc;
    return true;
}

static void recover(void *workspace, const clipsweep_observation *observation,
                    float complex *symbols)
{
    Workspace *work = workspace;
    const clipsweep_setup *setup = work->equaliser.setup;
    int n = work->carriers;
    equalise_unbiased(&work->equaliser, observation);
    if (!clips_at_all(work->clipping.sparsity)) {
        memcpy(symbols, work->equaliser.symbols, n * sizeof *symbols);
        return;
    }
    start(work, observation);
    for (int iteration = 1;; iteration++) {
        pair_observe(&work->belief, work->sums, work->snr, work->samples, work->seen,
                     work->seen_precision, work->trust);
        if (iteration >= setup->ep_iterations)
            break;
        carrier_step(work, observation);
        if (!limiter_posterior_exists(work->precision))
            break;
        time_step(work);
        if (!update_belief(work))
            break;
    }
    rotate(work->seen, sizeof *symbols, n, n / 2, symbols);
}

const clipsweep_receiver ep_receiver = {"ep",
                                        "expectation propagation through the exact clipper",
                                        1,
                                        refuses,
                                        create,
                                        recover,
                                        workspace_destroy};
