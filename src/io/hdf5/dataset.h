/* HDF5 datasets of numbers. Shapes are in HDF5's order: the last index runs fastest. */
#ifndef RDG_IO_HDF5_DATASET_H
#define RDG_IO_HDF5_DATASET_H

#include "io/hdf5/hdf.h"

enum {
    RDG_ANY_RANK = -1
};

typedef struct rdg_shape {
    int rank;
    hsize_t size[RDG_HDF_MAX_RANK];
} rdg_shape;

/* A box within a dataset. */
typedef struct rdg_slab {
    rdg_shape shape;
    hsize_t first[RDG_HDF_MAX_RANK];
} rdg_slab;

typedef struct rdg_index_text {
    char text[24 * RDG_HDF_MAX_RANK];
} rdg_index_text;

/* "3, 4, 5" */
rdg_index_text rdg_format_indices(int rank, const hsize_t *indices);

/* Likewise the indices within the dataset of a slab's item. */
rdg_index_text rdg_format_place(rdg_slab slab, int64_t item);

int64_t rdg_shape_items(rdg_shape shape);

/* `count` rows from `first` on, of `columns` items each; with one column, a plain list. */
rdg_slab rdg_slab_of_rows(int64_t first, int64_t count, int columns);

/* Creates a dataset whose values will follow, and returns the bytes that they will take. */
int64_t rdg_dataset_declare(rdg_hdf *hdf, hid_t parent, const char *name, hid_t type,
                            rdg_shape shape);

/* Creates a small dataset with its values. */
void rdg_dataset_store(rdg_hdf *hdf, hid_t parent, const char *name, hid_t type, rdg_shape shape,
                       const void *values);

/* Opens a dataset of integers or floats that must have shape->rank indices, or RDG_ANY_RANK, and
 * finds its shape. The handle is held. */
hid_t rdg_dataset_open(rdg_hdf *hdf, hid_t parent, const char *name, rdg_shape *shape);

/* Likewise for a dataset that must have this very shape, and must have been written. */
hid_t rdg_dataset_expect(rdg_hdf *hdf, hid_t parent, const char *name, rdg_shape shape);

void rdg_dataset_write(rdg_hdf *hdf, hid_t dataset, rdg_slab slab, hid_t type, const void *values);

/* Converts to double. A value that is not finite is refused with `name` and its index. */
void rdg_dataset_read(rdg_hdf *hdf, hid_t dataset, const char *name, rdg_slab slab, double *values);

#endif
