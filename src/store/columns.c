#include "store/columns.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { STATUS_NAME_SIZE = 16 };

const char RESULTS_GROUP[] = "results";
const char EXACT_GROUP[] = "exact";
const char PAPR_GROUP[] = "papr";

static void put_text(const Column *column, const char *text, void *cell)
{
    memset(cell, 0, column->width);
    memcpy(cell, text, strnlen(text, column->width - 1));
}

static void get_axis(const Column *column, const Row *row, void *cell)
{
    double value = point_get(&row->point, column->axis);
    if (column->type == CELL_TEXT)
        put_text(column, column->axis->choices[(int)value], cell);
    else if (column->type == CELL_REAL)
        *(double *)cell = value;
    else
        *(int64_t *)cell = (int64_t)value;
}

static bool set_axis(const Column *column, Row *row, const void *cell, Error *error)
{
    double value = column->type == CELL_TEXT   ? key_find_choice(column->axis, cell)
                   : column->type == CELL_REAL ? *(const double *)cell
                                               : (double)*(const int64_t *)cell;
    if (isnan(value) || (column->type != CELL_REAL && (value < 0 || value > INT_MAX)))
        return FAIL(error, "its %s is unknown to this release", column->name);
    point_set(&row->point, column->axis, value);
    return true;
}

static void get_field(const Column *column, const Row *row, void *cell)
{
    memcpy(cell, (const char *)row + column->offset, column_cell_size(column));
}

static bool set_field(const Column *column, Row *row, const void *cell, Error *error)
{
    (void)error;
    memcpy((char *)row + column->offset, cell, column_cell_size(column));
    return true;
}

static void get_status(const Column *column, const Row *row, void *cell)
{
    put_text(column, STATUS_NAMES[row->status], cell);
}

static bool set_status(const Column *column, Row *row, const void *cell, Error *error)
{
    for (row->status = 0; row->status < STATUS_COUNT; row->status++)
        if (strcmp(cell, STATUS_NAMES[row->status]) == 0)
            return true;
    return FAIL(error, "its %s is unknown to this release", column->name);
}

static void get_point_key(const Column *column, const Row *row, void *cell)
{
    (void)column;
    *(uint64_t *)cell = point_key(&row->point);
}

/* This is what notices an axis that was removed, or that only a later release has. */
static bool check_point_key(const Column *column, Row *row, const void *cell, Error *error)
{
    return *(const uint64_t *)cell == point_key(&row->point) ||
           FAIL(error, "its axes do not match its %s, so one is missing or from a later release",
                column->name);
}

static bool set_has_channel_error(const Column *column, Row *row, const void *cell, Error *error)
{
    (void)column;
    (void)error;
    row->tally.has_channel_error = !isnan(*(const double *)cell);
    return true;
}

static void get_papr_frames(const Column *column, const Row *row, void *cell)
{
    (void)column;
    *(uint64_t *)cell = row_papr_frames(row);
}

static void get_papr_counts(const Column *column, const Row *row, void *cell)
{
    if (row->papr)
        memcpy(cell, row->papr->counts, column_cell_size(column));
    else
        memset(cell, 0, column_cell_size(column));
}

static bool set_papr_counts(const Column *column, Row *row, const void *cell, Error *error)
{
    PaprHistogram histogram = {0};
    memcpy(histogram.counts, cell, column_cell_size(column));
    for (int bin = 0; bin < PAPR_BINS; bin++)
        histogram.frames += histogram.counts[bin];
    if (histogram.frames == 0)
        return true;
    row->papr = malloc(sizeof histogram);
    if (!row->papr)
        return FAIL(error, "out of memory");
    *row->papr = histogram;
    return true;
}

static void get_derived(const Column *column, const Row *row, void *cell)
{
    *(double *)cell = column->derive(row);
}

#define DERIVE(name, expression)                                                                   \
    static double derive_##name(const Row *row)                                                    \
    {                                                                                              \
        return (expression);                                                                       \
    }

DERIVE(ber, tally_ber(&row->tally))
DERIVE(ber_low, tally_interval(&row->tally).low)
DERIVE(ber_high, tally_interval(&row->tally).high)
DERIVE(channel_mse_db, tally_channel_mse_db(&row->tally))
DERIVE(papr_db, papr_quantile_db(row->papr))
DERIVE(evm_db, evm_db(&row->evm))
DERIVE(bit_errors_squared, sum_value(&row->tally.squares))
DERIVE(bit_errors_cubed, sum_value(&row->tally.cubes))
DERIVE(channel_squared_error,
       row->tally.has_channel_error ? sum_value(&row->tally.channel_squared_error) : NAN)
DERIVE(evm_squared_error, row->evm.frames > 0 ? sum_value(&row->evm.squared_error) : NAN)

#define NAMED(in, called, unit, text)                                                              \
    .group = (in), .name = (called), .units = (unit), .description = (text)
#define STORED(field) .get = get_field, .set = set_field, .offset = offsetof(Row, field)
#define FIELD(name, cell_type, field, unit, text)                                                  \
    NAMED(RESULTS_GROUP, name, unit, text), .type = (cell_type), .width = 1, STORED(field)
#define DERIVED(name, unit, text)                                                                  \
    NAMED(RESULTS_GROUP, #name, unit, text), .type = CELL_REAL, .width = 1, .get = get_derived,    \
                                             .derive = derive_##name
#define EXACT(name, field)                                                                         \
    NAMED(EXACT_GROUP, name, "1", "fixed point in units of 2^-128, least significant word first"), \
        .type = CELL_UINT64, .width = SUM_WORDS, STORED(field)

static const Column MEASUREMENTS[] = {
    {NAMED(RESULTS_GROUP, "receiver", "1", "name of the receiver"), .type = CELL_TEXT,
     .width = RECEIVER_NAME_SIZE, STORED(receiver)},
    {FIELD("seed", CELL_UINT64, seed, "1", "seed of the random streams")},
    {NAMED(RESULTS_GROUP, "status", "1", "done, max_frames or partial"), .type = CELL_TEXT,
     .width = STATUS_NAME_SIZE, .get = get_status, .set = set_status},
    {FIELD("frames", CELL_INT64, tally.frames, "frame", "OFDM symbols simulated")},
    {FIELD("bits", CELL_INT64, tally.bits, "bit", "data bits sent")},
    {FIELD("bit_errors", CELL_INT64, tally.bit_errors, "bit", "data bits decided wrongly")},
    {FIELD("frame_errors", CELL_INT64, tally.frame_errors, "frame", "frames with a bit error")},
    {FIELD("seconds", CELL_REAL, tally.seconds, "s", "the receiver's own time on these frames")},
    {DERIVED(ber, "1", "bit error rate")},
    {DERIVED(ber_low, "1", "lower end of the 95% interval of ber")},
    {DERIVED(ber_high, "1", "upper end of the 95% interval of ber")},
    {DERIVED(channel_mse_db, "dB", "mean squared channel error over mean channel energy")},
    {DERIVED(papr_db, "dB", "peak-to-average power ratio that 1 frame in 1000 exceeds")},
    {DERIVED(evm_db, "dB", "error vector magnitude of the signal as sent")},
    {DERIVED(bit_errors_squared, "bit^2", "sum over frames of the squared bit errors")},
    {DERIVED(bit_errors_cubed, "bit^3", "sum over frames of the cubed bit errors")},
    {DERIVED(channel_squared_error, "1", "sum over frames of the relative squared channel error"),
     .set = set_has_channel_error},
    {FIELD("revision", CELL_UINT64, revision, "1", "revision of the receiver")},
    {NAMED(RESULTS_GROUP, "point_key", "1", "hash of the axes that are not at their default"),
     .type = CELL_UINT64, .width = 1, .get = get_point_key, .set = check_point_key},
    {NAMED(RESULTS_GROUP, "papr_frames", "frame", "frames in the PAPR histogram"),
     .type = CELL_INT64, .width = 1, .get = get_papr_frames, .metric = METRIC_PAPR},
    {FIELD("evm_frames", CELL_INT64, evm.frames, "frame", "frames in evm_squared_error"),
     .metric = METRIC_EVM},
    {DERIVED(evm_squared_error, "1", "sum over frames of the squared error vector magnitude"),
     .metric = METRIC_EVM},
    {EXACT("bit_errors_squared", tally.squares)},
    {EXACT("bit_errors_cubed", tally.cubes)},
    {EXACT("channel_squared_error", tally.channel_squared_error)},
    {EXACT("evm_squared_error", evm.squared_error), .metric = METRIC_EVM},
    {NAMED(PAPR_GROUP, "counts", "frame", "frames in each bin of bin_db"), .type = CELL_INT64,
     .width = PAPR_BINS, .get = get_papr_counts, .set = set_papr_counts, .metric = METRIC_PAPR},
};

_Static_assert(AXIS_COUNT + sizeof MEASUREMENTS / sizeof(Column) == COLUMN_COUNT,
               "COLUMN_COUNT must match the table");

const Column ROW_LABELS = {NAMED(RESULTS_GROUP, "row", "1", "row number"), .type = CELL_INT64,
                           .width = 1};
const Column PAPR_LABELS = {NAMED(PAPR_GROUP, "bin_db", "dB", "lower edge of the bin"),
                            .type = CELL_REAL, .width = 1, .metric = METRIC_PAPR};

Column column_at(size_t index)
{
    if (index >= AXIS_COUNT)
        return MEASUREMENTS[index - AXIS_COUNT];
    const Key *axis = &KEYS[index];
    return (Column){
        NAMED(RESULTS_GROUP, axis->name, *axis->unit ? axis->unit : "1", axis->description),
        .type = axis->type == KEY_CHOICE ? CELL_TEXT
                : axis->type == KEY_REAL ? CELL_REAL
                                         : CELL_INT64,
        .width = axis->type == KEY_CHOICE ? CHOICE_NAME_SIZE : 1,
        .get = get_axis,
        .set = set_axis,
        .axis = axis,
    };
}

size_t column_cell_size(const Column *column)
{
    return column->width * (column->type == CELL_TEXT ? 1 : sizeof(uint64_t));
}

bool column_exists(const Column *column, unsigned metrics)
{
    return column->metric == 0 || (column->metric & metrics);
}

unsigned columns_metrics(const Rows *rows)
{
    unsigned metrics = 0;
    for (const Row *row = rows->items; row < rows->items + rows->count; row++)
        metrics |= (row->papr ? METRIC_PAPR : 0) | (row->evm.frames > 0 ? METRIC_EVM : 0);
    return metrics;
}

void *column_collect(const Column *column, const Rows *rows)
{
    size_t size = column_cell_size(column);
    char *cells = malloc(rows->count * size + 1);
    for (size_t i = 0; cells && i < rows->count; i++)
        column->get(column, &rows->items[i], cells + i * size);
    return cells;
}

uint32_t column_checksum(const Column *column, const void *cells, size_t count)
{
    return (uint32_t)crc32_z(0, cells, count * column_cell_size(column));
}
