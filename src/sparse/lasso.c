#include "sparse/lasso.h"

#include "dsp/select.h"
#include "dsp/vector.h"

#include <string.h>

/* The residual is a difference of single-precision energies, and means nothing below this share. */
static const double RESOLUTION = 1e-6;
/* Paths have about 1.5 events per active entry; the bound only keeps rounding from cycling. */
enum { EVENTS_PER_ENTRY = 8 };

/* The penalty t at which the active set next changes. */
typedef struct {
    float penalty;
    int index;
} Event;

void lasso_init(Lasso *lasso, Arena *arena, const Gram *gram, int capacity)
{
    cholesky_init(&lasso->cholesky, arena, gram, capacity);
    lasso->weights = ARENA_ARRAY(arena, float, gram->padded);
    lasso->solution = split_create(arena, gram->padded);
    lasso->slope = ARENA_ARRAY(arena, float, gram->padded);
    lasso->events = ARENA_ARRAY(arena, float, gram->padded);
    lasso->coordinates = ARENA_ARRAY(arena, float, capacity);
    lasso->base = ARENA_ARRAY(arena, float, capacity);
    lasso->rate = ARENA_ARRAY(arena, float, capacity);
}

static Event earliest(const float *events, int n)
{
    int index = select_largest(events, n);
    return (Event){events[index], index};
}

/* A column joins when its correlation with the residual reaches t times its weight. */
KERNEL static Event next_join(const Lasso *lasso, int barred)
{
    const Cholesky *cholesky = &lasso->cholesky;
    const float *norm = cholesky->outside.norm, *spanned = cholesky->outside.spanned;
    const float *residual = cholesky->outside.residual.re, *weights = lasso->weights,
                *slope = lasso->slope;
    float *events = lasso->events;
    int n = cholesky->factor.columns;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        float closing = weights[i] - slope[i];
        float penalty = residual[i] / larger(closing, NEGLIGIBLE);
        events[i] = ((norm[i] > spanned[i]) & (closing > 0)) ? penalty : 0;
    }
    if (barred >= 0)
        events[barred] = 0;
    return earliest(events, n);
}

/* An entry leaves when it falls to zero. */
KERNEL static Event next_leave(const Lasso *lasso)
{
    const float *base = lasso->base, *rate = lasso->rate;
    float *events = lasso->events;
    int n = lasso->cholesky.size;
#pragma omp simd
    for (int k = 0; k < n; k++) {
        float penalty = -base[k] / larger(-rate[k], NEGLIGIBLE);
        events[k] = rate[k] < 0 ? penalty : 0;
    }
    return n > 0 ? earliest(events, n) : (Event){0, 0};
}

/* Adds (sign 1) or takes away (sign -1) the share of basis vector k. */
static void account(Lasso *lasso, int k, float sign)
{
    factor_add_multiple(&lasso->cholesky.factor, k, sign * lasso->coordinates[k], lasso->slope);
}

static void solve_active(Lasso *lasso)
{
    const Cholesky *cholesky = &lasso->cholesky;
    memcpy(lasso->base, cholesky->projected.re, cholesky->size * sizeof(float));
    memcpy(lasso->rate, lasso->coordinates, cholesky->size * sizeof(float));
    cholesky_back_substitute(cholesky, (Split){lasso->base, NULL});
    cholesky_back_substitute(cholesky, (Split){lasso->rate, NULL});
}

/* The penalty at which the present active set leaves exactly `residual`; 0 if it never does. */
static float penalty_for(const Lasso *lasso, double residual)
{
    const Cholesky *cholesky = &lasso->cholesky;
    double spare = residual - cholesky->factor.gram->energy;
    double growth = 0;
    for (int k = 0; k < cholesky->size; k++) {
        spare += (double)cholesky->projected.re[k] * cholesky->projected.re[k];
        growth += (double)lasso->coordinates[k] * lasso->coordinates[k];
    }
    if (spare < 0)
        return 0;
    return growth > 0 ? (float)sqrt(spare / growth) : INFINITY;
}

void lasso_run(Lasso *lasso, double residual)
{
    Cholesky *cholesky = &lasso->cholesky;
    cholesky_start(cholesky, 0);
    memset(lasso->slope, 0, cholesky->factor.columns * sizeof(float));
    residual = fmax(residual, RESOLUTION * cholesky->factor.gram->energy);

    float penalty = INFINITY;
    int just_left = -1;
    for (int event = 0; event < EVENTS_PER_ENTRY * cholesky->factor.capacity; event++) {
        Event leave = next_leave(lasso);
        Event join = next_join(lasso, just_left);
        float next = fmaxf(fmaxf(join.penalty, leave.penalty), 0);
        float target = penalty_for(lasso, residual);
        penalty = fminf(penalty, fmaxf(next, target));
        if (target >= next)
            break;
        if (leave.penalty >= join.penalty) {
            just_left = cholesky->pivots[leave.index];
            cholesky_remove(cholesky, leave.index, lasso->coordinates);
            account(lasso, cholesky->size, -1);
        } else if (cholesky->size < cholesky->factor.capacity) {
            just_left = -1;
            cholesky_append(cholesky, join.index, lasso->events);
            lasso->coordinates[cholesky->size - 1] =
                cholesky_next_coordinate(cholesky, lasso->coordinates, lasso->weights[join.index]);
            account(lasso, cholesky->size - 1, 1);
        } else {
            break;
        }
        solve_active(lasso);
    }
    for (int k = 0; k < cholesky->size; k++)
        lasso->base[k] = fmaxf(lasso->base[k] - penalty * lasso->rate[k], 0);
    cholesky_scatter(cholesky, (Split){lasso->base, NULL}, lasso->solution);
}
