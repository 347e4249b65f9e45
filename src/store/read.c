#include "store/h5.h"
#include "store/results.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const char *path;
    hid_t file;
    size_t row_count;
    unsigned metrics;
} Source;

static bool check_readable(const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return FAIL(error, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "%s is not a clipsweep result file: it is %s", path,
                    S_ISDIR(status.st_mode) ? "a directory" : "not a regular file");
    if (status.st_size == 0)
        return FAIL(error, "%s is not a clipsweep result file: it is empty", path);
    return true;
}

static bool has_hdf5_signature(const char *path)
{
    static const char SIGNATURE[] = "\211HDF\r\n\032\n";
    char start[sizeof SIGNATURE] = {0};
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return false;
    size_t size = fread(start, 1, sizeof start - 1, stream);
    fclose(stream);
    return size == sizeof start - 1 && strcmp(start, SIGNATURE) == 0;
}

static bool check_format(const Source *source, Error *error)
{
    if (source->file < 0 && !has_hdf5_signature(source->path))
        return FAIL(error, "%s is not a clipsweep result file: it is not HDF5", source->path);
    htri_t has_format = H5Aexists(source->file, "format");
    if (has_format < 0)
        return FAIL(error, "%s is damaged or cut short: HDF5 cannot open it", source->path);

    char *format = h5_get_text(source->file, "format");
    bool is_ours = format && strcmp(format, FORMAT_NAME) == 0;
    free(format);
    if (!is_ours)
        return FAIL(error, "%s is not a clipsweep result file: it lacks the attribute format = %s",
                    source->path, FORMAT_NAME);

    int64_t version = 0;
    if (!h5_get_integer(source->file, "format_version", &version) || version < 1)
        return FAIL(error, "%s is damaged: it has no valid format_version", source->path);
    if (version > FORMAT_VERSION)
        return FAIL(error,
                    "%s has format version %" PRId64 ", and this release reads up to version %d; "
                    "use a newer clipsweep",
                    source->path, version, FORMAT_VERSION);
    return true;
}

/* A damaged link must not pass for an absent column, so an error counts as present. */
static bool is_absent(const Source *source, const Column *column)
{
    if (H5Lexists(source->file, column->group, H5P_DEFAULT) == 0)
        return true;
    hid_t group = H5Gopen2(source->file, column->group, H5P_DEFAULT);
    bool absent = H5Lexists(group, column->name, H5P_DEFAULT) == 0;
    h5_close(group);
    return absent;
}

static bool read_shape(Source *source, Error *error)
{
    hid_t dataset = H5Dopen2(source->file, "/results/frames", H5P_DEFAULT);
    hid_t space = H5Dget_space(dataset);
    hssize_t count = H5Sget_simple_extent_npoints(space);
    h5_close(space);
    h5_close(dataset);
    if (count < 0)
        return FAIL(error, "%s is damaged: /results/frames cannot be read", source->path);
    source->row_count = (size_t)count;

    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        Column column = column_at(i);
        if (column.metric && !is_absent(source, &column))
            source->metrics |= column.metric;
    }
    return true;
}

/* What is wrong with the column, or NULL. */
static const char *read_cells(const Source *source, const Column *column, char *cells)
{
    hid_t dataset = h5_open_column(source->file, column);
    hid_t space = H5Dget_space(dataset);
    hid_t expected = h5_column_space(column, source->row_count);
    hid_t type = h5_column_type(column);
    int64_t checksum = 0;
    const char *fault = NULL;
    if (dataset < 0)
        fault = "is missing or cannot be opened";
    else if (H5Sextent_equal(space, expected) <= 0)
        fault = "has the wrong shape";
    else if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, cells) < 0)
        fault = "cannot be read";
    else if (!h5_get_integer(dataset, "checksum", &checksum) ||
             checksum != column_checksum(column, cells, source->row_count))
        fault = "does not match its checksum";
    h5_close(type);
    h5_close(expected);
    h5_close(space);
    h5_close(dataset);
    return fault;
}

static bool set_cells(const Source *source, const Column *column, char *cells, Rows *rows,
                      Error *error)
{
    size_t size = column_cell_size(column);
    for (size_t i = 0; i < rows->count; i++) {
        char *cell = cells + i * size;
        if (column->type == CELL_TEXT)
            cell[size - 1] = '\0';
        if (!column->set(column, &rows->items[i], cell, error))
            return FAIL(error, "cannot use row %zu of %s: %s", i, source->path, error->text);
    }
    return true;
}

/* Only verifies if `rows` is NULL. */
static bool read_column(const Source *source, const Column *column, Rows *rows, Error *error)
{
    bool is_optional = column->axis || !column->set;
    if (!column_exists(column, source->metrics) || (is_optional && is_absent(source, column)))
        return true;
    char *cells = calloc(source->row_count + 1, column_cell_size(column));
    if (!cells)
        return FAIL(error, "out of memory for the %zu rows of %s", source->row_count, source->path);
    const char *fault = read_cells(source, column, cells);
    if (fault)
        error_set(error, "%s is damaged: /%s/%s %s", source->path, column->group, column->name,
                  fault);
    bool ok = !fault && (!rows || !column->set || set_cells(source, column, cells, rows, error));
    free(cells);
    return ok;
}

static bool read_columns(const Source *source, Rows *rows, Error *error)
{
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        Column column = column_at(i);
        if (!read_column(source, &column, rows, error))
            return false;
    }
    Source bins = *source;
    bins.row_count = PAPR_BINS;
    return read_column(source, &ROW_LABELS, NULL, error) &&
           read_column(&bins, &PAPR_LABELS, NULL, error);
}

static bool counts_agree(const Row *row)
{
    const Tally *tally = &row->tally;
    return tally->bits <= INT64_MAX && tally->frames <= tally->bits &&
           tally->bit_errors <= tally->bits && tally->frame_errors <= tally->frames &&
           tally->frame_errors <= tally->bit_errors && row->evm.frames <= tally->frames &&
           row_papr_frames(row) <= tally->frames;
}

static bool check_rows(const char *path, Rows *rows, Error *error)
{
    rows_sort(rows);
    for (const Row *row = rows->items; row < rows->items + rows->count; row++) {
        bool repeated = row > rows->items && row_compare(row - 1, row) == 0;
        if (repeated || !counts_agree(row))
            return FAIL(error, "%s is damaged: the row of %s at %s %s", path, row->receiver,
                        point_describe(&row->point).text,
                        repeated ? "occurs twice" : "has impossible counts");
    }
    const char *receiver = rows_conflict(rows, rows);
    return !receiver || FAIL(error, "%s is damaged: it has two revisions of %s", path, receiver);
}

static bool read_content(const Source *source, Results *results, Error *error)
{
    results->sweep_text = h5_get_text(source->file, "sweep");
    if (!results->sweep_text)
        return FAIL(error, "%s is damaged: its attribute sweep cannot be read", source->path);
    if (!rows_allocate(&results->rows, source->row_count, error))
        return false;
    Point defaults = point_default();
    for (size_t i = 0; i < source->row_count; i++)
        results->rows.items[i].point = defaults;
    return read_columns(source, &results->rows, error) &&
           check_rows(source->path, &results->rows, error);
}

/* Only verifies if `results` is NULL. */
static bool read_file(const char *path, Results *results, Error *error)
{
    if (!check_readable(path, error))
        return false;
    Source source = {.path = path, .file = h5_open_to_read(path)};
    bool ok =
        check_format(&source, error) && read_shape(&source, error) &&
        (results ? read_content(&source, results, error) : read_columns(&source, NULL, error));
    h5_close(source.file);
    return ok;
}

bool results_read(Results *results, const char *path, Error *error)
{
    *results = (Results){0};
    if (read_file(path, results, error))
        return true;
    results_free(results);
    return false;
}

bool results_verify(const char *path, Error *error)
{
    return read_file(path, NULL, error);
}
