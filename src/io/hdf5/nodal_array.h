/* Fields as plain arrays in a file: (nz, ny, nx) in nodes, with unused axes dropped. On a
 * curved mesh they run element by element, as (elements, n, n, n). */
#ifndef RDG_IO_HDF5_NODAL_ARRAY_H
#define RDG_IO_HDF5_NODAL_ARRAY_H

#include "io/hdf5/dataset.h"
#include "mesh/mesh.h"

enum {
    RDG_NO_COMPONENT = -1
};

typedef struct rdg_nodal_array {
    hid_t dataset;
    const char *name;         /* for messages */
    int component;            /* the leading index of a vector field, or RDG_NO_COMPONENT */
    int64_t origin[RDG_AXES]; /* the position in the array of the mesh's first element */
} rdg_nodal_array;

/* A vector field has a leading index of size spec->dimension. */
rdg_shape rdg_nodal_shape(const rdg_mesh_spec *spec, bool vector);

/* Some elements of a curved mesh's array, with n nodes along each axis. */
rdg_slab rdg_slab_of_elements(int dimension, int n, int component, int64_t first, int64_t count);

/* These copy this rank's elements. */
void rdg_nodal_array_write(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                           const double *field);
void rdg_nodal_array_read(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                          double *field);

#endif
