/* One point of the grid: everything that defines the link. The fields are the sweep keys. */
#ifndef LINK_POINT_H
#define LINK_POINT_H

#include "base/error.h"

#include <clipsweep/receiver.h>

enum {
    CHANNEL_RAYLEIGH,
    CHANNEL_AWGN,
    CHANNEL_EPA,
    CHANNEL_EVA,
    CHANNEL_ETU,
    CHANNEL_TDL_A,
    CHANNEL_TDL_B,
    CHANNEL_TDL_C
};

enum { ESTIMATOR_PERFECT, ESTIMATOR_MMSE, ESTIMATOR_RC, ESTIMATOR_CPA, ESTIMATOR_RC_CPA };

enum { MAX_SUBCARRIERS = 32768, MAX_ANTENNAS = 64, MAX_USERS = 64, MAX_ITERATIONS = 1000 };

/* Below this, single precision loses the clipped signal in the rounding of the unclipped one. */
#define LEAST_CR 1e-3

typedef struct {
    double ebn0_db;
    double cr;
    int p;
    int antennas;
    int users;
    int subcarriers;
    int qam;
    int channel;
    int taps;
    double spacing_khz;
    double delay_spread_ns;
    int allocation;
    int estimator;
    int pilots;
    int reliable;
    double channel_error;
    int oversampling;
    int cancel_iterations;
    int ep_iterations;
} Point;

/* Refuses values that are each in range but impossible together, naming the keys. */
bool point_check(const Point *point, Error *error);

/* Data bits in every frame, over all users. */
int point_bits_per_frame(const Point *point);

/* Per carrier and antenna. Eb is that of the data before clipping. */
double point_noise_variance(const Point *point);

/* Pilots in every frame: none when the receiver is told the channel. */
int point_pilots(const Point *point);

/* Whether the estimator also fits to the `reliable` best data carriers. */
bool estimator_uses_reliable(int estimator);

/* Carriers that each user leaves empty: none when there is one user. */
int point_reserved_tones(const Point *point);

/* The user that carrier k belongs to. */
int carrier_owner(int k, int subcarriers, int users, int allocation);

#endif
