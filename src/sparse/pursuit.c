#include "sparse/pursuit.h"

#include "dsp/select.h"
#include "dsp/vector.h"

/* The search ends once the support is e^this less probable than the best of its prefixes. */
static const double HOPELESS = 25;

int pursuit_depth(int columns, double sparsity, int measurements)
{
    double expected = columns * sparsity;
    double depth = 1 + ceil(expected + 2.576 * sqrt(expected * (1 - sparsity)));
    return (int)fmin(depth, fmin(measurements, columns));
}

void pursuit_init(Pursuit *pursuit, Arena *arena, const Gram *gram, int capacity)
{
    cholesky_init(&pursuit->cholesky, arena, gram, capacity);
    pursuit->log_odds = ARENA_ARRAY(arena, float, gram->padded);
    pursuit->solution = split_create(arena, gram->padded);
    pursuit->gain = ARENA_ARRAY(arena, float, gram->padded);
    pursuit->score = ARENA_ARRAY(arena, double, capacity + 1);
    pursuit->values = split_create(arena, capacity);
}

void pursuit_set_uniform_prior(Pursuit *pursuit, double sparsity)
{
    double probability = fmin(fmax(sparsity, 1e-30), 0.999);
    float log_odds = (float)log(probability / (1 - probability));
    for (int i = 0; i < pursuit->cholesky.gram->padded; i++)
        pursuit->log_odds[i] = log_odds;
}

INLINE void gain_loop(const Pursuit *pursuit, bool is_complex, bool gaussian, float ridge)
{
    const Cholesky *cholesky = &pursuit->cholesky;
    const float *norms = cholesky->norm, *spanned = cholesky->spanned;
    const float *log_odds = pursuit->log_odds;
    Split residual = cholesky->residual;
    float *gains = pursuit->gain;
    int n = cholesky->gram->padded;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        float norm = larger(norms[i], NEGLIGIBLE);
        float power = residual.re[i] * residual.re[i];
        if (is_complex)
            power += residual.im[i] * residual.im[i];
        float gain = power / norm + log_odds[i];
        if (gaussian)
            gain -= (is_complex ? 1 : 0.5F) * logf(norm * (1 / ridge));
        gains[i] = norms[i] > spanned[i] ? gain : -INFINITY;
    }
}

/* How much each column would raise the log posterior of the support. */
KERNEL static void compute_gains(const Pursuit *pursuit, float ridge)
{
    bool is_complex = pursuit->cholesky.gram->unknowns == COMPLEX_UNKNOWNS;
    if (is_complex && ridge > 0)
        gain_loop(pursuit, true, true, ridge);
    else if (is_complex)
        gain_loop(pursuit, true, false, ridge);
    else if (ridge > 0)
        gain_loop(pursuit, false, true, ridge);
    else
        gain_loop(pursuit, false, false, ridge);
}

/* Grows the support, and returns the best score of any prefix. */
static double search(Pursuit *pursuit, int depth, float ridge)
{
    Cholesky *cholesky = &pursuit->cholesky;
    double best = pursuit->score[0] = 0;
    cholesky_start(cholesky, ridge);
    for (int k = 0; k < depth && k < cholesky->factor.capacity; k++) {
        compute_gains(pursuit, ridge);
        int pivot = select_largest(pursuit->gain, cholesky->gram->padded);
        double score = pursuit->score[k] + pursuit->gain[pivot];
        if (!isfinite(score) || score < best - HOPELESS)
            break;
        cholesky_append(cholesky, pivot, pursuit->gain);
        pursuit->score[k + 1] = score;
        best = fmax(best, score);
    }
    return best;
}

/* Each prefix's solution uses the first of the same coordinates, so their weighted mean scales
 * coordinate k by the probability that the support goes past k, and solves once. */
static PursuitSummary average_prefixes(Pursuit *pursuit, double best)
{
    const Cholesky *cholesky = &pursuit->cholesky;
    double *weight = pursuit->score;
    double total = 0;
    for (int k = 0; k <= cholesky->size; k++) {
        weight[k] = weight[k] < best - HOPELESS ? 0 : exp(weight[k] - best);
        total += weight[k];
    }
    PursuitSummary summary = {.residual = cholesky->gram->energy};
    double past = 0;
    for (int k = cholesky->size - 1; k >= 0; k--) {
        double re = cholesky->projected.re[k], im = cholesky->projected.im[k];
        past += weight[k + 1] / total;
        pursuit->values.re[k] = (float)(past * re);
        pursuit->values.im[k] = (float)(past * im);
        summary.support_size += past;
        summary.residual -= past * (re * re + im * im);
    }
    cholesky_back_substitute(cholesky, pursuit->values);
    cholesky_scatter(cholesky, pursuit->values, pursuit->solution);
    return summary;
}

PursuitSummary pursuit_run(Pursuit *pursuit, int depth, double active_variance)
{
    /* A real row carries half of the noise. */
    double noise = pursuit->cholesky.gram->unknowns == REAL_UNKNOWNS ? 0.5 : 1;
    float ridge = active_variance > 0 ? (float)(noise / active_variance) : 0;
    return average_prefixes(pursuit, search(pursuit, depth, ridge));
}
