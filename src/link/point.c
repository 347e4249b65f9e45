#include "link/point.h"

#include "dsp/qam.h"

/* An estimator solves a dense system of this order for every frame. */
enum { MAX_ESTIMATED_TAPS = 1024 };

double point_noise_variance(const Point *point)
{
    return pow(10, -point->ebn0_db / 10) / qam_of_order(point->qam).bits;
}

int point_pilots(const Point *point)
{
    return point->estimator == ESTIMATOR_PERFECT ? 0 : point->pilots;
}

bool estimator_uses_reliable(int estimator)
{
    return estimator == ESTIMATOR_RC || estimator == ESTIMATOR_RC_CPA;
}

int point_reserved_tones(const Point *point)
{
    return point->users > 1 ? point->p : 0;
}

static int data_carriers(const Point *point)
{
    return point->subcarriers - point_pilots(point) - point->users * point_reserved_tones(point);
}

int point_bits_per_frame(const Point *point)
{
    return data_carriers(point) * qam_of_order(point->qam).bits;
}

int carrier_owner(int k, int subcarriers, int users, int allocation)
{
    if (allocation == CLIPSWEEP_INTERLEAVED)
        return k % users;
    return (k + subcarriers / 2) % subcarriers * users / subcarriers;
}

static bool check_estimator(const Point *point, Error *error)
{
    if (point->users > 1)
        return FAIL(error,
                    "users = %d needs estimator = perfect: the estimators know one user's "
                    "pilots only (channel_error models an imperfect channel for any users)",
                    point->users);
    if (point->pilots < 1 || point->pilots >= point->subcarriers)
        return FAIL(error,
                    "pilots = %d does not fit subcarriers = %d; expected 1 to %d, to leave a "
                    "data carrier",
                    point->pilots, point->subcarriers, point->subcarriers - 1);
    if (estimator_uses_reliable(point->estimator) && point->reliable > data_carriers(point))
        return FAIL(error,
                    "reliable = %d exceeds the %d data carriers that subcarriers = %d and "
                    "pilots = %d leave",
                    point->reliable, data_carriers(point), point->subcarriers, point->pilots);
    if (point->channel == CHANNEL_RAYLEIGH && point->taps > MAX_ESTIMATED_TAPS)
        return FAIL(error, "taps = %d is too many for an estimator; expected at most %d",
                    point->taps, MAX_ESTIMATED_TAPS);
    return true;
}

bool point_check(const Point *point, Error *error)
{
    int share = point->subcarriers / point->users;
    if (point->cr < LEAST_CR)
        return FAIL(error, "cr = %g leaves no signal to simulate; expected at least %g", point->cr,
                    LEAST_CR);
    if (point->users > 1 && point->p >= share)
        return FAIL(error,
                    "p = %d reserved tones leave a user no data carrier: users = %d and "
                    "subcarriers = %d give a user as few as %d carriers; expected p below that",
                    point->p, point->users, point->subcarriers, share);
    if (point->p > point->subcarriers)
        return FAIL(error, "p = %d exceeds subcarriers = %d; expected p of at most %d", point->p,
                    point->subcarriers, point->subcarriers);
    if (point->channel == CHANNEL_RAYLEIGH && point->taps > point->subcarriers)
        return FAIL(error, "taps = %d exceeds subcarriers = %d; expected at most %d taps",
                    point->taps, point->subcarriers, point->subcarriers);
    return point->estimator == ESTIMATOR_PERFECT || check_estimator(point, error);
}
