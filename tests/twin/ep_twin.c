/* ep as docs/receivers.md states it, with the limiter by quadrature and no early stop. */
#include "twin/plain.h"
#include "twin/quadrature.h"

/* One bin of the spectrum or, between the two transforms, one sample. */
struct EpCell {
    double complex sum, hx, m, seen;
    double noise, variance;
    double complex mean[2], shift[2];
};

typedef struct {
    double px, b, vc;
    double noise;
    PairMatrix precision;
} State;

void ep_twin_init(Twin *twin)
{
    twin->cells = ARENA_ARRAY(&twin->arena, struct EpCell, twin->samples);
    twin->phase = ARENA_ARRAY(&twin->arena, double complex, twin->n);
}

/* Returns the shortfall of vc, if it is significant, or else 0. */
static double symbol_posteriors(Twin *twin, const State *state)
{
    double gain = 1 + state->b, score = 0, information = 0;
    for (int k = 0; k < twin->n; k++) {
        struct EpCell *cell = &twin->cells[plain_bin(twin, k)];
        double s = state->vc + cell->noise, precision = state->px + gain * gain / s;
        cell->seen = (cell->hx + gain * (cell->sum - cell->m) / s) / precision;
        cell->variance = plain_posterior(twin->setup->qam, cell->seen, 1 / precision, cell->mean);
        double unexplained =
            squared(cell->sum - cell->m - gain * cell->mean[0]) + gain * gain * cell->variance;
        score += (unexplained - s) / (s * s);
        information += 1 / (s * s);
    }
    return score > 1.5 * sqrt(information) ? score / information : 0;
}

static double misfit(Twin *twin)
{
    double complex *sent = twin->phase;
    double sum = 0;
    for (int k = 0; k < twin->n; k++)
        sent[k] = plain_decide(twin->setup->qam, twin->cells[plain_bin(twin, k)].seen);
    plain_to_time(twin, sent);
    for (int i = 0; i < twin->samples; i++)
        twin->time[i] = plain_clip(twin->time[i], twin->setup->cr);
    plain_to_carriers(twin, sent);
    for (int k = 0; k < twin->n; k++)
        sum += squared(twin->equalised[k] - sent[k]) / twin->cells[plain_bin(twin, k)].noise;
    return sum / twin->n;
}

static void divide_out(Twin *twin, State *state, PairMatrix sum)
{
    double scale = twin->samples / (sum.xx * sum.cc - sum.xc * sum.xc);
    PairMatrix posterior = {scale * sum.cc, -scale * sum.xc, scale * sum.xx};
    for (struct EpCell *cell = twin->cells; cell < twin->cells + twin->samples; cell++) {
        cell->shift[0] =
            posterior.xx * cell->mean[0] + posterior.xc * cell->mean[1] - cell->shift[0];
        cell->shift[1] =
            posterior.xc * cell->mean[0] + posterior.cc * cell->mean[1] - cell->shift[1];
    }
    state->precision.xx = posterior.xx - state->precision.xx;
    state->precision.xc = posterior.xc - state->precision.xc;
    state->precision.cc = posterior.cc - state->precision.cc;
}

static void transform_shifts(Twin *twin, int sign)
{
    for (int part = 0; part < 2; part++) {
        for (int i = 0; i < twin->samples; i++)
            twin->time[i] = twin->cells[i].shift[part];
        plain_dft(twin, sign, twin->time);
        for (int i = 0; i < twin->samples; i++)
            twin->cells[i].shift[part] = twin->time[i];
    }
}

static void carrier_side(Twin *twin, State *state)
{
    double b = state->b, vc = state->vc;
    PairMatrix sum = {0}, *precision = &state->precision;
    for (struct EpCell *cell = twin->cells; cell < twin->cells + twin->samples; cell++) {
        if (isinf(cell->noise))
            cell->mean[0] = cell->variance = 0;
        double trust = vc / (vc + cell->noise), slope = b - trust * (1 + b);
        double variance = cell->variance + 0.01 * state->noise;
        cell->mean[1] = cell->m + trust * (cell->sum - cell->m) + slope * cell->mean[0];
        cell->shift[0] = cell->hx - b * cell->m / vc;
        cell->shift[1] = cell->m / vc;
        sum.xx += variance;
        sum.xc += slope * variance;
        sum.cc += slope * slope * variance + vc * (1 - trust);
    }
    *precision = (PairMatrix){state->px + b * b / vc, -b / vc, 1 / vc};
    divide_out(twin, state, sum);
    double outward = precision->xx - 2 * precision->xc + precision->cc;
    double lack = fmax(twin->setup->oversampling - fmin(precision->xx, outward), 0);
    precision->xx += lack;
    for (int i = 0; i < twin->samples; i++)
        twin->cells[i].shift[0] += lack * twin->cells[i].mean[0];
}

static void time_side(Twin *twin, State *state)
{
    double threshold = twin->setup->cr / sqrt(twin->setup->oversampling);
    PairMatrix sum = {0};
    transform_shifts(twin, 1);
    for (struct EpCell *cell = twin->cells; cell < twin->cells + twin->samples; cell++) {
        SamplePosterior posterior =
            limiter_quadrature(state->precision, cell->shift[0], cell->shift[1], threshold);
        cell->mean[0] = posterior.x;
        cell->mean[1] = posterior.c;
        sum.xx += posterior.covariance.xx;
        sum.xc += posterior.covariance.xc;
        sum.cc += posterior.covariance.cc + 1e-5 * state->noise;
    }
    divide_out(twin, state, sum);
    transform_shifts(twin, -1);
}

static bool damp(Twin *twin, State *state, double step)
{
    double vc = 1 / state->precision.cc, b = -state->precision.xc * vc;
    double px = state->precision.xx - b * b / vc;
    if (!(vc > 0))
        return false;
    for (struct EpCell *cell = twin->cells; cell < twin->cells + twin->samples; cell++) {
        cell->hx += step * ((px > 0 ? cell->shift[0] + b * cell->shift[1] : 0) - cell->hx);
        cell->m += step * (vc * cell->shift[1] - cell->m);
    }
    state->px += step * (fmax(px, 0) - state->px);
    state->b += step * (b - state->b);
    state->vc += step * (vc - state->vc);
    return true;
}

static State start(Twin *twin)
{
    double mean_gain = 0, a = twin->bussgang;
    for (int i = 0; i < twin->samples; i++)
        twin->cells[i] = (struct EpCell){.noise = INFINITY};
    for (int k = 0; k < twin->n; k++) {
        twin->cells[plain_bin(twin, k)].sum = twin->equalised[k];
        twin->cells[plain_bin(twin, k)].noise = twin->setup->noise_variance / twin->gain[k];
        mean_gain += twin->gain[k] / twin->n;
    }
    return (State){.b = a - 1,
                   .vc = 3 * (1 - twin->sparsity - a * a) / twin->setup->oversampling,
                   .noise = twin->setup->noise_variance / mean_gain};
}

void twin_ep(Twin *twin)
{
    State state = start(twin);
    double step = 0.8, best = INFINITY, previous = INFINITY;
    for (int iteration = 1;; iteration++) {
        double shortfall = symbol_posteriors(twin, &state);
        for (int again = 0; again < 2 && shortfall > 0; again++) {
            state.vc += 4 * shortfall;
            shortfall = symbol_posteriors(twin, &state);
        }
        double now = misfit(twin);
        bool keep = now <= best * (1 + 1 / sqrt(twin->n));
        for (int k = 0; keep && k < twin->n; k++)
            twin->result[k] = twin->cells[plain_bin(twin, k)].seen;
        if (!keep && now > previous)
            step = fmax(0.6 * step, 0.2);
        best = fmin(best, now);
        previous = now;
        if (iteration == twin->setup->ep_iterations)
            return;
        carrier_side(twin, &state);
        time_side(twin, &state);
        if (!damp(twin, &state, step))
            return;
    }
}
