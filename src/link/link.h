/* The transmitter, clipper, channel and noise: makes a frame from its number. */
#ifndef LINK_LINK_H
#define LINK_LINK_H

#include "dsp/qam.h"
#include "link/channel.h"

/* The whole truth about a frame. Receivers are given a clipsweep_observation, never this. */
typedef struct {
    uint8_t *levels;              /* [subcarriers][2]; meaningless on known carriers */
    uint8_t *is_known;            /* [subcarriers] */
    float complex *known;         /* [subcarriers] */
    float complex *symbols;       /* [users][subcarriers], zero on the others' carriers */
    float complex *clipping;      /* [users][subcarriers]: what clipping and filtering add */
    float complex *time_clipping; /* [samples]: the last user's, before the filter */
    float complex *channel;       /* [users][antennas][subcarriers] */
    float complex *channel_error; /* likewise, or NULL: to be added to what the receiver uses */
    float complex *received;      /* [antennas][subcarriers] */
    float complex *received_unclipped;
} Frame;

typedef struct {
    Point point;
    uint64_t key;
    Qam qam;
    Channel channel;
    Transform transform;
    Frame frame;
    uint8_t *owner;   /* [subcarriers] */
    float *threshold; /* [users] */
    float noise_deviation;
    float complex *samples;
    float complex *gains;
    uint8_t *pilot_levels;
    uint32_t *words;
} Link;

/* `key` comes from random_key. */
void link_init(Link *link, Arena *arena, const Point *point, uint64_t key);

/* The frame is valid until the next call. */
const Frame *link_make_frame(Link *link, uint64_t number);

#endif
