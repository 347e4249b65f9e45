#include "store/additions.h"

#include "store/h5.h"

#include <stdlib.h>
#include <string.h>

static herr_t copy_attribute(hid_t from, const char *name, const H5A_info_t *info, void *context)
{
    (void)info;
    hid_t to = *(hid_t *)context;
    if (H5Aexists(to, name) != 0)
        return 0;
    hid_t source = H5Aopen(from, name, H5P_DEFAULT);
    hid_t type = H5Aget_type(source);
    hid_t space = H5Aget_space(source);
    hssize_t count = H5Sget_simple_extent_npoints(space);
    void *values = count >= 0 ? calloc((size_t)count + 1, H5Tget_size(type)) : NULL;
    if (values && H5Aread(source, type, values) >= 0) {
        hid_t copy = H5Acreate2(to, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
        H5Awrite(copy, type, values);
        h5_close(copy);
        H5Dvlen_reclaim(type, space, H5P_DEFAULT, values);
    }
    free(values);
    h5_close(space);
    h5_close(type);
    h5_close(source);
    return 0;
}

static herr_t copy_object(hid_t from, const char *name, const H5L_info_t *info, void *context)
{
    bool is_ours = strcmp(name, RESULTS_GROUP) == 0 || strcmp(name, EXACT_GROUP) == 0 ||
                   strcmp(name, PAPR_GROUP) == 0;
    if (!is_ours && info->type == H5L_TYPE_HARD)
        H5Ocopy(from, name, *(hid_t *)context, name, H5P_DEFAULT, H5P_DEFAULT);
    return 0;
}

void additions_copy(const char *from_path, hid_t to_file)
{
    hid_t from = h5_open_to_read(from_path);
    if (from < 0)
        return;
    H5Aiterate2(from, H5_INDEX_NAME, H5_ITER_INC, NULL, copy_attribute, &to_file);
    H5Literate(from, H5_INDEX_NAME, H5_ITER_INC, NULL, copy_object, &to_file);
    h5_close(from);
}
