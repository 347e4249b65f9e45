#include "store/image.h"

#include "base/version.h"
#include "store/additions.h"
#include "store/h5.h"

#include <cblas.h>
#include <fftw3.h>
#include <hdf5_hl.h>
#include <mpi.h>
#include <stdlib.h>

enum { GROWTH_BYTES = 1 << 20 };

static bool put_root_attributes(hid_t file, const char *sweep_text)
{
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    int length = 0;
    MPI_Get_library_version(mpi, &length);
    unsigned part[3] = {0};
    H5get_libversion(&part[0], &part[1], &part[2]);
    char hdf5[48];
    snprintf(hdf5, sizeof hdf5, "%u.%u.%u", part[0], part[1], part[2]);

    return h5_put_text(file, "format", FORMAT_NAME) &&
           h5_put(file, "format_version", H5T_NATIVE_INT64, &(int64_t){FORMAT_VERSION}) &&
           h5_put_text(file, "sweep", sweep_text) &&
           h5_put(file, "chunk_frames", H5T_NATIVE_INT64, &(int64_t){CHUNK_FRAMES}) &&
           h5_put_text(file, "clipsweep_version", CLIPSWEEP_VERSION) &&
           h5_put_text(file, "hdf5_version", hdf5) && h5_put_text(file, "mpi_version", mpi) &&
           h5_put_text(file, "fftw_version", fftwf_version) &&
           h5_put_text(file, "openblas_version", openblas_get_config());
}

static hid_t open_or_create_group(hid_t file, const char *name)
{
    if (H5Lexists(file, name, H5P_DEFAULT) > 0)
        return H5Gopen2(file, name, H5P_DEFAULT);
    hid_t creation = H5Pcreate(H5P_GROUP_CREATE);
    H5Pset_obj_track_times(creation, false);
    H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    hid_t group = H5Gcreate2(file, name, H5P_DEFAULT, creation, H5P_DEFAULT);
    h5_close(creation);
    return group;
}

/* Negative on failure. */
static hid_t create_dataset(hid_t file, const Column *column, const void *cells, size_t count,
                            ImageKind kind)
{
    bool is_blank = kind == IMAGE_BLANK_CELLS;
    uint32_t checksum = column_checksum(column, cells, count);
    hid_t group = open_or_create_group(file, column->group);
    hid_t type = h5_column_type(column);
    hid_t space = h5_column_space(column, count);
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(creation, false);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, is_blank ? H5D_FILL_TIME_ALLOC : H5D_FILL_TIME_IFSET);
    hid_t dataset =
        H5Dcreate2(group, column->name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    bool ok = h5_put_text(dataset, "units", column->units) &&
              h5_put_text(dataset, "description", column->description) &&
              h5_put(dataset, "checksum", H5T_NATIVE_UINT32, &checksum) &&
              (is_blank || H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, cells) >= 0);
    h5_close(creation);
    h5_close(space);
    h5_close(type);
    h5_close(group);
    if (ok)
        return dataset;
    h5_close(dataset);
    return H5I_INVALID_HID;
}

static hid_t create_row_scale(hid_t file, size_t count)
{
    uint64_t *numbers = calloc(count + 1, sizeof *numbers);
    if (!numbers)
        return H5I_INVALID_HID;
    for (size_t i = 0; i < count; i++)
        numbers[i] = i;
    hid_t dataset = create_dataset(file, &ROW_LABELS, numbers, count, IMAGE_COMPLETE);
    free(numbers);
    if (H5DSset_scale(dataset, ROW_LABELS.name) >= 0)
        return dataset;
    h5_close(dataset);
    return H5I_INVALID_HID;
}

static bool put_papr_bins(hid_t file)
{
    double edges[PAPR_BINS];
    for (int bin = 0; bin < PAPR_BINS; bin++)
        edges[bin] = (double)bin / PAPR_BINS_PER_DB;
    hid_t dataset = create_dataset(file, &PAPR_LABELS, edges, PAPR_BINS, IMAGE_COMPLETE);
    return dataset >= 0 && h5_close(dataset);
}

static bool put_axis_attributes(hid_t dataset, const Column *column)
{
    uint64_t cell[CHOICE_NAME_SIZE / sizeof(uint64_t)];
    column->get(column, &(Row){.point = point_default()}, cell);
    hid_t type = h5_column_type(column);
    bool ok = h5_put(dataset, "axis", H5T_NATIVE_INT64, &(int64_t){column->axis - KEYS}) &&
              h5_put(dataset, "default", type, cell);
    h5_close(type);
    return ok;
}

static bool put_column(hid_t file, const Column *column, const Rows *rows, ImageKind kind,
                       hid_t row_scale)
{
    void *cells = column_collect(column, rows);
    if (!cells)
        return false;
    hid_t dataset = create_dataset(file, column, cells, rows->count, kind);
    free(cells);
    bool ok = dataset >= 0 && (!column->axis || put_axis_attributes(dataset, column)) &&
              (column->group != RESULTS_GROUP || H5DSattach_scale(dataset, row_scale, 0) >= 0);
    return h5_close(dataset) && ok;
}

static bool put_columns(hid_t file, const Rows *rows, ImageKind kind)
{
    unsigned metrics = columns_metrics(rows);
    hid_t row_scale = create_row_scale(file, rows->count);
    bool ok = row_scale >= 0;
    for (size_t i = 0; ok && i < COLUMN_COUNT; i++) {
        Column column = column_at(i);
        ok = !column_exists(&column, metrics) || put_column(file, &column, rows, kind, row_scale);
    }
    return h5_close(row_scale) && ok && (!(metrics & METRIC_PAPR) || put_papr_bins(file));
}

/* These callbacks let the image outlive the closing of the file, which is what completes it. */

static void *resize_image(void *bytes, size_t size, H5FD_file_image_op_t operation, void *image)
{
    (void)operation;
    void *resized = realloc(bytes, size);
    if (resized)
        *(Image *)image = (Image){resized, size};
    return resized;
}

static herr_t keep_image(void *bytes, H5FD_file_image_op_t operation, void *image)
{
    (void)bytes;
    (void)operation;
    (void)image;
    return 0;
}

static void *share_context(void *image)
{
    return image;
}

static herr_t keep_context(void *image)
{
    (void)image;
    return 0;
}

static hid_t create_in_memory(Image *image)
{
    H5FD_file_image_callbacks_t callbacks = {.image_realloc = resize_image,
                                             .image_free = keep_image,
                                             .udata_copy = share_context,
                                             .udata_free = keep_context,
                                             .udata = image};
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    hid_t creation = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_fapl_core(access, GROWTH_BYTES, false);
    H5Pset_file_image_callbacks(access, &callbacks);
    /* The 1.8 format is the oldest with checksums on HDF5's own structures. */
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    H5Pset_obj_track_times(creation, false);
    /* HDF5 first tries to load a file of this name, so it is one that cannot exist. */
    hid_t file = H5Fcreate("/dev/null/image", H5F_ACC_TRUNC, creation, access);
    h5_close(creation);
    h5_close(access);
    return file;
}

bool image_create(Image *image, const Results *results, ImageKind kind, const char *predecessor,
                  Error *error)
{
    *image = (Image){0};
    h5_be_quiet();
    hid_t file = create_in_memory(image);
    bool ok =
        put_root_attributes(file, results->sweep_text) && put_columns(file, &results->rows, kind);
    if (ok && predecessor)
        additions_copy(predecessor, file);
    ssize_t used =
        ok && H5Fflush(file, H5F_SCOPE_LOCAL) >= 0 ? H5Fget_file_image(file, NULL, 0) : -1;
    if (h5_close(file) && used > 0 && (size_t)used <= image->size) {
        image->size = (size_t)used;
        return true;
    }
    free(image->bytes);
    *image = (Image){0};
    return FAIL(error, "HDF5 could not lay out %zu rows in memory", results->rows.count);
}
