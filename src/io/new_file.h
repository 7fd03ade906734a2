/* Writing an HDF5 file so that a failure does no harm.
 *
 * HDF5 cannot close a file whose last writes fail: it keeps a dangling handle and crashes when the
 * program exits. So the file's outline is built in memory, the disk space for all of it is claimed
 * with plain system calls, and only then does HDF5 open the file to fill in the large arrays. */
#ifndef RDG_IO_NEW_FILE_H
#define RDG_IO_NEW_FILE_H

#include "io/hdf.h"

typedef struct rdg_file_plan {
    /* Creates every object, and returns the bytes of the datasets that it only declared. */
    int64_t (*outline)(rdg_hdf *hdf, hid_t file, const void *context);
    /* Writes the values of those datasets, and creates nothing. */
    void (*fill)(rdg_hdf *hdf, hid_t file, const void *context);
    const void *context;
} rdg_file_plan;

/* Replaces the file at `path` in one step, or fails and leaves it as it was. */
rdg_status rdg_new_file_write(const char *path, const rdg_file_plan *plan, rdg_error *error);

#endif
