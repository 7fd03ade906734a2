/* Writing an HDF5 file so that a failure does no harm.
 *
 * HDF5 cannot close a file whose last writes fail: it keeps a dangling handle and crashes when the
 * program exits. So the file's outline is built in memory, the disk space for all of it is claimed
 * with plain system calls, and only then does HDF5 open the file to fill in the large arrays.
 *
 * Rank 0 does all that shapes the file. The ranks then open it together through MPI-IO, and each
 * writes its own values: they share no step that one of them could leave out after a failure. */
#ifndef RDG_IO_ATOMIC_NEW_FILE_H
#define RDG_IO_ATOMIC_NEW_FILE_H

#include "base/parallel/team.h"
#include "io/hdf5/hdf.h"

typedef struct rdg_file_plan {
    /* On rank 0: creates every object, and returns the bytes of the datasets it only declared. */
    int64_t (*outline)(rdg_hdf *hdf, hid_t file, const void *context);
    /* On every rank: writes its values of those datasets. Creates nothing; is not collective. */
    void (*fill)(rdg_hdf *hdf, hid_t file, const void *context);
    const void *context;
} rdg_file_plan;

/* Collective. Finds out whether the file could be written, and leaves nothing behind. */
rdg_status rdg_new_file_try(const rdg_team *team, const char *path, rdg_error *error);

/* Collective. Replaces the file at `path` in one step, or fails and leaves it as it was. */
rdg_status rdg_new_file_write(const rdg_team *team, const char *path, const rdg_file_plan *plan,
                              rdg_error *error);

#endif
