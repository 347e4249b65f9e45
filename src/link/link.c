#include "link/link.h"

#include "dsp/array.h"
#include "dsp/limiter.h"

#include <string.h>

/* One random stream each. Saved results rest on these numbers. */
typedef enum { DATA = 1, CHANNEL, NOISE, PILOTS, RESERVED_TONES, CHANNEL_ERROR } Purpose;

static Stream stream_for(const Link *link, uint64_t number, Purpose purpose)
{
    return (Stream){link->key, number, purpose};
}

static void allocate_frame(Frame *frame, Arena *arena, const Point *point)
{
    size_t n = point->subcarriers;
    size_t responses = n * point->users * point->antennas;
    frame->levels = ARENA_ARRAY(arena, uint8_t, 2 * n);
    frame->is_known = ARENA_ARRAY(arena, uint8_t, n);
    frame->known = ARENA_ARRAY(arena, float complex, n);
    frame->symbols = ARENA_ARRAY(arena, float complex, n * point->users);
    frame->clipping = ARENA_ARRAY(arena, float complex, n * point->users);
    frame->time_clipping = ARENA_ARRAY(arena, float complex, n * point->oversampling);
    frame->channel = ARENA_ARRAY(arena, float complex, responses);
    if (point->channel_error > 0)
        frame->channel_error = ARENA_ARRAY(arena, float complex, responses);
    frame->received = ARENA_ARRAY(arena, float complex, n * point->antennas);
    frame->received_unclipped = ARENA_ARRAY(arena, float complex, n * point->antennas);
}

void link_init(Link *link, Arena *arena, const Point *point, uint64_t key)
{
    int n = point->subcarriers;
    *link = (Link){.point = *point, .key = key, .qam = qam_of_order(point->qam)};
    link->noise_deviation = (float)sqrt(point_noise_variance(point));
    channel_init(&link->channel, arena, point);
    transform_init(&link->transform, arena, n, point->oversampling);
    allocate_frame(&link->frame, arena, point);
    link->owner = ARENA_ARRAY(arena, uint8_t, n);
    link->threshold = ARENA_ARRAY(arena, float, point->users);
    link->samples = ARENA_ARRAY(arena, float complex, link->transform.samples);
    link->gains = ARENA_ARRAY(arena, float complex,
                              (size_t)point->users * point->antennas * link->channel.paths);
    link->pilot_levels = ARENA_ARRAY(arena, uint8_t, 2 * (size_t)point_pilots(point));
    link->words = ARENA_ARRAY(arena, uint32_t, n + 4);
    if (arena->failed)
        return;

    int carriers[MAX_USERS] = {0};
    for (int k = 0; k < n; k++) {
        link->owner[k] = (uint8_t)carrier_owner(k, n, point->users, point->allocation);
        carriers[link->owner[k]]++;
    }
    for (int user = 0; user < point->users; user++) {
        double power = (double)(carriers[user] - point_reserved_tones(point)) / n;
        link->threshold[user] = (float)fmin(point->cr * sqrt(power), 1e30);
    }
}

static void place_pilots(Link *link, uint64_t number)
{
    int pilots = point_pilots(&link->point);
    random_levels(stream_for(link, number, PILOTS), 2, 2 * pilots, link->pilot_levels);
    for (int i = 0; i < pilots; i++) {
        int k = i * link->point.subcarriers / pilots;
        link->frame.is_known[k] = 1;
        qam_map(qam_of_order(4), link->pilot_levels + 2 * i, 1, link->frame.known + k);
    }
}

/* Selection sampling: each carrier is taken with probability (still wanted) / (still to come). */
static void reserve_tones(Link *link, uint64_t number)
{
    int n = link->point.subcarriers;
    uint64_t to_come[MAX_USERS] = {0};
    uint64_t taken[MAX_USERS] = {0};
    random_blocks(stream_for(link, number, RESERVED_TONES), 0, (n + 3) / 4, link->words);
    for (int k = 0; k < n; k++)
        to_come[link->owner[k]]++;
    for (int k = 0; k < n; k++) {
        int user = link->owner[k];
        uint64_t draw = link->words[k] * to_come[user]-- >> 32;
        link->frame.is_known[k] = draw < link->point.p - taken[user];
        taken[user] += link->frame.is_known[k];
    }
}

static void modulate(Link *link, uint64_t number)
{
    Frame *frame = &link->frame;
    int n = link->point.subcarriers;
    if (point_pilots(&link->point) > 0)
        place_pilots(link, number);
    if (point_reserved_tones(&link->point) > 0)
        reserve_tones(link, number);
    random_levels(stream_for(link, number, DATA), link->qam.levels, 2 * n, frame->levels);
    qam_map(link->qam, frame->levels, n, frame->symbols);
    array_overlay(frame->is_known, frame->known, n, frame->symbols);
    if (link->point.users == 1)
        return;
    for (int k = 0; k < n; k++) {
        float complex symbol = frame->symbols[k];
        frame->symbols[k] = 0;
        frame->symbols[(size_t)link->owner[k] * n + k] = symbol;
    }
}

static void clip(Link *link)
{
    Frame *frame = &link->frame;
    size_t n = link->point.subcarriers;
    for (int user = 0; user < link->point.users; user++) {
        to_time(&link->transform, frame->symbols + user * n, link->samples);
        clipping_of(link->samples, link->threshold[user], link->transform.samples,
                    frame->time_clipping);
        to_carriers(&link->transform, frame->time_clipping, frame->clipping + user * n);
    }
}

static void respond(const Link *link, int count, float complex *responses)
{
    for (size_t i = 0; i < (size_t)count; i++)
        channel_response(&link->channel, link->gains + i * link->channel.paths,
                         responses + i * link->point.subcarriers);
}

static void fade(Link *link, uint64_t number)
{
    int count = link->point.users * link->point.antennas;
    channel_draw(&link->channel, stream_for(link, number, CHANNEL), count, link->gains);
    respond(link, count, link->frame.channel);
    if (link->frame.channel_error) {
        channel_draw_error(&link->channel, stream_for(link, number, CHANNEL_ERROR),
                           link->point.channel_error, count, link->gains);
        respond(link, count, link->frame.channel_error);
    }
}

/* Adds sent[users][subcarriers], through the channels, to received[antennas][subcarriers]. */
static void propagate(const Link *link, const float complex *sent, float complex *received)
{
    size_t n = link->point.subcarriers;
    const float complex *response = link->frame.channel;
    for (int user = 0; user < link->point.users; user++)
        for (int antenna = 0; antenna < link->point.antennas; antenna++, response += n)
            array_add_product(response, sent + user * n, (int)n, received + antenna * n);
}

const Frame *link_make_frame(Link *link, uint64_t number)
{
    Frame *frame = &link->frame;
    int values = link->point.antennas * link->point.subcarriers;
    modulate(link, number);
    clip(link);
    fade(link, number);
    random_gaussian(stream_for(link, number, NOISE), link->noise_deviation, values,
                    frame->received_unclipped);
    propagate(link, frame->symbols, frame->received_unclipped);
    memcpy(frame->received, frame->received_unclipped, values * sizeof *frame->received);
    propagate(link, frame->clipping, frame->received);
    return frame;
}
