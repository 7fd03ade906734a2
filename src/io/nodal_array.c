#include "io/nodal_array.h"

#include "dg/field.h"
#include "io/stretch.h"

#include <stdlib.h>

/* Consecutive elements that form a box, and so a slab of the array. */
typedef struct block {
    int64_t first, count;
    int64_t size[RDG_AXES]; /* in elements */
    rdg_slab slab;
} block;

rdg_shape rdg_nodal_shape(const rdg_mesh_spec *spec, bool vector)
{
    rdg_shape shape = {0};
    if (vector)
        shape.size[shape.rank++] = (hsize_t)spec->dimension;
    for (int axis = spec->dimension - 1; axis >= 0; axis--)
        shape.size[shape.rank++] = (hsize_t)spec->elements[axis] * (hsize_t)(spec->degree + 1);
    return shape;
}

/* The largest block at the start of a stretch, which it is taken from: part of a row, whole rows,
 * or whole layers. */
static block take_block(const rdg_nodal_array *array, const rdg_mesh *mesh, rdg_stretch *stretch)
{
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, stretch->first, position);
    block taken = {.first = stretch->first, .count = 1, .size = {1, 1, 1}};
    for (int axis = 0; axis < mesh->dimension; axis++) {
        const rdg_axis *own = &mesh->axis[axis];
        const int64_t room = own->first + own->count - position[axis];
        const int64_t supply = stretch->count / taken.count;
        taken.size[axis] = room < supply ? room : supply;
        taken.count *= taken.size[axis];
        if (taken.size[axis] < own->count)
            break;
    }
    stretch->first += taken.count;
    stretch->count -= taken.count;

    rdg_slab *slab = &taken.slab;
    if (array->component != RDG_NO_COMPONENT)
        *slab = (rdg_slab){{1, {1}}, {(hsize_t)array->component}};
    for (int axis = mesh->dimension - 1; axis >= 0; axis--) {
        const hsize_t n = (hsize_t)mesh->basis.n;
        slab->first[slab->shape.rank] = (hsize_t)(array->origin[axis] + position[axis]) * n;
        slab->shape.size[slab->shape.rank++] = (hsize_t)taken.size[axis] * n;
    }
    return taken;
}

/* Where the nodes of a block's first element lie among the slab's values. */
static void find_places(const rdg_mesh *mesh, const block *box, int64_t *places)
{
    const int n = mesh->basis.n;
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int i = node % n, j = node / n % n, k = node / n / n;
        places[node] = i + (j + k * box->size[1] * n) * box->size[0] * n;
    }
}

/* How far the nodes of a block's element number `index` lie beyond those places. */
static int64_t element_offset(const rdg_mesh *mesh, const block *box, int64_t index)
{
    const int64_t n = mesh->basis.n, row = index / box->size[0];
    const int64_t i = index % box->size[0], j = row % box->size[1], k = row / box->size[1];
    return n * (i + (j + k * box->size[1] * n) * box->size[0] * n);
}

typedef struct buffers {
    double *slab;
    double *element;
    int64_t *places;
} buffers;

static void gather(const rdg_mesh *mesh, const block *box, const double *field, buffers buffer)
{
    for (int64_t index = 0; index < box->count; index++) {
        double *values = buffer.slab + element_offset(mesh, box, index);
        rdg_field_get(mesh, field, box->first + index, buffer.element);
        for (int node = 0; node < mesh->element_nodes; node++)
            values[buffer.places[node]] = buffer.element[node];
    }
}

static void scatter(const rdg_mesh *mesh, const block *box, buffers buffer, double *field)
{
    for (int64_t index = 0; index < box->count; index++) {
        const double *values = buffer.slab + element_offset(mesh, box, index);
        for (int node = 0; node < mesh->element_nodes; node++)
            buffer.element[node] = values[buffer.places[node]];
        rdg_field_set(mesh, field, box->first + index, buffer.element);
    }
}

/* Writes `source` if there is one; else reads `target`. */
static void transfer(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                     const double *source, double *target)
{
    const int64_t nodes = mesh->element_nodes;
    buffers buffer;
    buffer.slab = rdg_hdf_allocate(hdf, rdg_stretch_limit(mesh) * nodes, sizeof(double));
    buffer.element = rdg_hdf_allocate(hdf, nodes, sizeof(double));
    buffer.places = rdg_hdf_allocate(hdf, nodes, sizeof(int64_t));
    rdg_stretch stretch = {0};
    while (rdg_hdf_ok(hdf) && (stretch.count > 0 || rdg_stretch_next(mesh, &stretch))) {
        const block box = take_block(array, mesh, &stretch);
        find_places(mesh, &box, buffer.places);
        if (source) {
            gather(mesh, &box, source, buffer);
            rdg_dataset_write(hdf, array->dataset, box.slab, H5T_NATIVE_DOUBLE, buffer.slab);
        } else {
            rdg_dataset_read(hdf, array->dataset, array->name, box.slab, buffer.slab);
            scatter(mesh, &box, buffer, target);
        }
    }
    free(buffer.slab);
    free(buffer.element);
    free(buffer.places);
}

void rdg_nodal_array_write(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                           const double *field)
{
    transfer(hdf, array, mesh, field, NULL);
}

void rdg_nodal_array_read(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                          double *field)
{
    transfer(hdf, array, mesh, NULL, field);
}
