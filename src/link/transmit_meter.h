/* Measures the signal as it leaves the transmitter, after any filter. */
#ifndef LINK_TRANSMIT_METER_H
#define LINK_TRANSMIT_METER_H

#include "link/link.h"

typedef struct {
    Transform transform;
    float complex *sent;
    float complex *samples;
} TransmitMeter;

void transmit_meter_init(TransmitMeter *meter, Arena *arena, const Point *point);

/* The first user's peak over its mean power in this frame, at four samples a carrier or more. */
double measure_papr_db(const TransmitMeter *meter, const Frame *frame, bool clipped);

/* The mean of |sent - ideal|^2 over the data carriers. */
double measure_squared_error(const Link *link);

#endif
