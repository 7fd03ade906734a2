/* Calling HDF5 quietly, with every handle closed and the first failure described.
 *
 * Calls are made during a visit. A visit remembers its first failure; later steps then do nothing
 * or fail on invalid handles, so a sequence of steps needs one check at its end. */
#ifndef RDG_IO_HDF5_HDF_H
#define RDG_IO_HDF5_HDF_H

#include "base/error.h"

#include <hdf5.h>

enum {
    RDG_HDF_MAX_RANK = 5, /* data in 3D, with a time and one more axis of length one */
    RDG_HDF_MAX_HANDLES = 32
};

typedef struct rdg_hdf {
    const char *place;  /* starts every message */
    rdg_status failure; /* what a failure counts as */
    rdg_status status;
    rdg_error *error;
    int held;
    hid_t handles[RDG_HDF_MAX_HANDLES];
    struct { /* the host program's error handler, of either generation */
        unsigned is_v2;
        H5E_auto2_t v2;
        herr_t (*v1)(void *);
        void *data;
    } handler;
} rdg_hdf;

/* Silences HDF5 until the visit ends. */
void rdg_hdf_begin(rdg_hdf *hdf, const char *place, rdg_status failure, rdg_error *error);

/* Closes the handles still held, restores the error handler, and returns the first failure. */
rdg_status rdg_hdf_end(rdg_hdf *hdf);

static inline bool rdg_hdf_ok(const rdg_hdf *hdf)
{
    return hdf->status == RDG_OK;
}

/* Records a failure, unless there was one before. */
void rdg_hdf_fail(rdg_hdf *hdf, const char *format, ...) RDG_PRINTF(2);

/* Records HDF5's cause if `result` is negative. True while the visit has not failed. */
bool rdg_hdf_check(rdg_hdf *hdf, int64_t result, const char *what);

/* rdg_allocate() within a visit; NULL after any failure. */
void *rdg_hdf_allocate(rdg_hdf *hdf, int64_t count, size_t item_size);

/* Checks a new handle, and holds it until it is released or the visit ends. */
hid_t rdg_hdf_hold(rdg_hdf *hdf, hid_t handle, const char *what);

/* Closes the handles taken since hdf->held was `mark`. */
void rdg_hdf_release(rdg_hdf *hdf, int mark);

/* Lets a held handle outlive the visit, until rdg_hdf_close(). Negative after any failure. */
hid_t rdg_hdf_keep(rdg_hdf *hdf, hid_t handle);
void rdg_hdf_close(hid_t handle);

/* Whether the path is an HDF5 file. Anything but a readable regular file is a failure. */
bool rdg_hdf_recognise(rdg_hdf *hdf, const char *path);

/* These return held handles. */
hid_t rdg_hdf_open_to_read(rdg_hdf *hdf, const char *path);
hid_t rdg_hdf_open(rdg_hdf *hdf, hid_t parent, const char *name);
hid_t rdg_hdf_create_group(rdg_hdf *hdf, hid_t parent, const char *name);

#endif
