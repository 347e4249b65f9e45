#include "cli/table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    RECEIVER = AXIS_COUNT,
    BER,
    INTERVAL,
    BIT_ERRORS,
    FRAMES,
    TIME,
    CHANNEL_MSE,
    PAPR,
    EVM,
    SEEDS,
    STATUS,
    FIELD_COUNT
};

enum { FIELD_SIZE = 48 };

static const char *const HEADINGS[FIELD_COUNT] = {[RECEIVER] = "receiver",
                                                  [BER] = "ber",
                                                  [INTERVAL] = "95% interval",
                                                  [BIT_ERRORS] = "bit_errors",
                                                  [FRAMES] = "frames",
                                                  [TIME] = "us/frame",
                                                  [CHANNEL_MSE] = "channel_mse_db",
                                                  [PAPR] = "papr_db",
                                                  [EVM] = "evm_db",
                                                  [SEEDS] = "seeds",
                                                  [STATUS] = "status"};

typedef struct {
    char fields[FIELD_COUNT][FIELD_SIZE];
} Line;

/* A width of 0 leaves the field out. */
typedef struct {
    int widths[FIELD_COUNT];
} Layout;

static void format_number(char field[FIELD_SIZE], const char *format, double value)
{
    if (isnan(value))
        snprintf(field, FIELD_SIZE, "-");
    else
        snprintf(field, FIELD_SIZE, format, value);
}

static void format_line(Line *line, const Layout *layout, const Pool *pool)
{
    const Row *row = &pool->total;
    const Tally *tally = &row->tally;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (layout->widths[axis] > 0)
            snprintf(line->fields[axis], FIELD_SIZE, "%s",
                     key_format(&KEYS[axis], point_get(&row->point, &KEYS[axis])).text);
    snprintf(line->fields[RECEIVER], FIELD_SIZE, "%s", row->receiver);
    format_number(line->fields[BER], tally->bit_errors > 0 ? "%.3e" : "%g", tally_ber(tally));

    Interval interval = tally_interval(tally);
    if (tally->bit_errors > 0)
        snprintf(line->fields[INTERVAL], FIELD_SIZE, "%.2e .. %.2e", interval.low, interval.high);
    else
        format_number(line->fields[INTERVAL], "below %.2e", interval.high);

    snprintf(line->fields[BIT_ERRORS], FIELD_SIZE, "%" PRIu64, tally->bit_errors);
    snprintf(line->fields[FRAMES], FIELD_SIZE, "%" PRIu64, tally->frames);
    format_number(line->fields[TIME], "%.1f", 1e6 * tally->seconds / (double)tally->frames);
    format_number(line->fields[CHANNEL_MSE], "%.2f", tally_channel_mse_db(tally));
    format_number(line->fields[PAPR], "%.2f", papr_quantile_db(row->papr));
    format_number(line->fields[EVM], "%.2f", evm_db(&row->evm));
    snprintf(line->fields[SEEDS], FIELD_SIZE, "%zu", pool->part_count);
    snprintf(line->fields[STATUS], FIELD_SIZE, "%s", STATUS_NAMES[row->status]);
}

static const char *heading(int field)
{
    return field < AXIS_COUNT ? KEYS[field].name : HEADINGS[field];
}

/* Axes are shown if they vary, and the optional fields if some row has them. */
static Layout choose_fields(const Rows *rows)
{
    Layout layout = {.widths = {[RECEIVER] = 1,
                                [BER] = 1,
                                [INTERVAL] = 1,
                                [BIT_ERRORS] = 1,
                                [FRAMES] = 1,
                                [TIME] = 1,
                                [STATUS] = 1}};
    Pool pool;
    for (size_t next = 0; rows_next_pool(rows, &next, &pool);) {
        for (int axis = 0; axis < AXIS_COUNT; axis++)
            layout.widths[axis] |= point_get(&pool.total.point, &KEYS[axis]) !=
                                   point_get(&rows->items[0].point, &KEYS[axis]);
        layout.widths[CHANNEL_MSE] |= pool.total.tally.has_channel_error;
        layout.widths[PAPR] |= pool.total.papr != NULL;
        layout.widths[EVM] |= pool.total.evm.frames > 0;
        layout.widths[SEEDS] |= pool.part_count > 1;
    }
    return layout;
}

static void widen(Layout *layout, const Line *line)
{
    for (int field = 0; field < FIELD_COUNT; field++)
        if (layout->widths[field] > 0 && (int)strlen(line->fields[field]) > layout->widths[field])
            layout->widths[field] = (int)strlen(line->fields[field]);
}

static void print_line(const Line *line, const Layout *layout, FILE *stream)
{
    for (int field = 0; field < STATUS; field++) {
        bool is_name = field == RECEIVER || (field < AXIS_COUNT && KEYS[field].type == KEY_CHOICE);
        int width = layout->widths[field];
        if (width > 0)
            fprintf(stream, "%*s  ", is_name ? -width : width, line->fields[field]);
    }
    fprintf(stream, "%s\n", line->fields[STATUS]);
}

/* The axes that do not vary, unless they are at their default. */
static void print_constants(const Point *point, const Layout *layout, FILE *stream)
{
    bool any = false;
    for (const Key *axis = KEYS; axis < KEYS + AXIS_COUNT; axis++) {
        double value = point_get(point, axis);
        if (layout->widths[axis - KEYS] > 0 || value == axis->default_value)
            continue;
        fprintf(stream, "%s %s = %s", any ? "," : "#", axis->name, key_format(axis, value).text);
        any = true;
    }
    if (any)
        fputc('\n', stream);
}

void table_print(const Rows *rows, FILE *stream)
{
    Layout layout = choose_fields(rows);
    Line headings;
    for (int field = 0; field < FIELD_COUNT; field++)
        snprintf(headings.fields[field], FIELD_SIZE, "%s", heading(field));
    widen(&layout, &headings);
    Pool pool;
    Line line = {0};
    for (size_t next = 0; rows_next_pool(rows, &next, &pool);) {
        format_line(&line, &layout, &pool);
        widen(&layout, &line);
    }

    if (rows->count > 0)
        print_constants(&rows->items[0].point, &layout, stream);
    print_line(&headings, &layout, stream);
    for (size_t next = 0; rows_next_pool(rows, &next, &pool);) {
        format_line(&line, &layout, &pool);
        print_line(&line, &layout, stream);
    }
}
