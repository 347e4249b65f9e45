/* What users add to a result file, which would otherwise vanish when it is replaced. */
#ifndef STORE_ADDITIONS_H
#define STORE_ADDITIONS_H

#include <hdf5.h>

/* Copies the root's attributes and objects that are not clipsweep's. One that cannot be copied is
 * left out, because saving the results matters more. */
void additions_copy(const char *from_path, hid_t to_file);

#endif
