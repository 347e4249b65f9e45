#include "link/transmit_meter.h"

#include "dsp/array.h"

/* Fewer samples a carrier would miss the peaks between them. */
enum { LEAST_OVERSAMPLING = 4 };

void transmit_meter_init(TransmitMeter *meter, Arena *arena, const Point *point)
{
    int oversampling =
        point->oversampling > LEAST_OVERSAMPLING ? point->oversampling : LEAST_OVERSAMPLING;
    transform_init(&meter->transform, arena, point->subcarriers, oversampling);
    meter->sent = ARENA_ARRAY(arena, float complex, point->subcarriers);
    meter->samples = ARENA_ARRAY(arena, float complex, meter->transform.samples);
}

double measure_papr_db(const TransmitMeter *meter, const Frame *frame, bool clipped)
{
    int n = meter->transform.carriers;
    array_mix(1, frame->symbols, clipped ? 1 : 0, frame->clipping, n, meter->sent);
    to_time(&meter->transform, meter->sent, meter->samples);
    double peak = array_peak_power(meter->samples, meter->transform.samples);
    double mean = (double)array_energy(meter->sent, n) / n;
    return peak > mean ? 10 * log10(peak / mean) : 0;
}

double measure_squared_error(const Link *link)
{
    int n = link->point.subcarriers;
    double sum = 0;
    int carriers = 0;
    for (int k = 0; k < n; k++) {
        if (link->frame.is_known[k])
            continue;
        double complex error = link->frame.clipping[(size_t)link->owner[k] * n + k];
        sum += creal(error) * creal(error) + cimag(error) * cimag(error);
        carriers++;
    }
    return sum / carriers;
}
