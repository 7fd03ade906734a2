#include "io/hdf5/nodal_array.h"

#include "io/hdf5/element_chunks.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <stdlib.h>
#include <string.h>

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
    if (spec->kind != RDG_LATTICE)
        shape.size[shape.rank++] =
            (hsize_t)spec->elements[0] * (hsize_t)spec->elements[1] * (hsize_t)spec->elements[2];
    for (int axis = spec->dimension - 1; axis >= 0; axis--)
        shape.size[shape.rank++] = (hsize_t)(spec->kind != RDG_LATTICE ? 1 : spec->elements[axis]) *
                                   (hsize_t)(spec->degree + 1);
    return shape;
}

static rdg_slab start_slab(int component)
{
    return component == RDG_NO_COMPONENT ? (rdg_slab){0}
                                         : (rdg_slab){{1, {1}}, {(hsize_t)component}};
}

rdg_slab rdg_slab_of_elements(int dimension, int n, int component, int64_t first, int64_t count)
{
    rdg_slab slab = start_slab(component);
    slab.first[slab.shape.rank] = (hsize_t)first;
    slab.shape.size[slab.shape.rank++] = (hsize_t)count;
    for (int axis = 0; axis < dimension; axis++)
        slab.shape.size[slab.shape.rank++] = (hsize_t)n;
    return slab;
}

/* Of a curved mesh: the elements at the start of a chunk that follow each other in the array. */
static block take_run(const rdg_nodal_array *array, const rdg_mesh *mesh, rdg_chunk *chunk)
{
    block taken = {.first = chunk->first,
                   .count = rdg_run_length(mesh, chunk->first, chunk->count)};
    taken.slab = rdg_slab_of_elements(mesh->dimension, mesh->basis.n, array->component,
                                      mesh->topology.numbers[taken.first], taken.count);
    chunk->first += taken.count;
    chunk->count -= taken.count;
    return taken;
}

/* The largest block at the start of a chunk, which it is taken from: part of a row, whole rows,
 * or whole layers. */
static block take_block(const rdg_nodal_array *array, const rdg_mesh *mesh, rdg_chunk *chunk)
{
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, chunk->first, position);
    block taken = {.first = chunk->first, .count = 1, .size = {1, 1, 1}};
    for (int axis = 0; axis < mesh->dimension; axis++) {
        const rdg_axis *own = &mesh->box->axis[axis];
        const int64_t room = own->first + own->count - position[axis];
        const int64_t supply = chunk->count / taken.count;
        taken.size[axis] = room < supply ? room : supply;
        taken.count *= taken.size[axis];
        if (taken.size[axis] < own->count)
            break;
    }
    chunk->first += taken.count;
    chunk->count -= taken.count;

    taken.slab = start_slab(array->component);
    rdg_slab *slab = &taken.slab;
    for (int axis = RDG_AXES - 1; axis >= 0; axis--) {
        if (axis >= mesh->dimension)
            continue;
        const hsize_t n = (hsize_t)mesh->basis.n;
        slab->first[slab->shape.rank] = (hsize_t)(array->origin[axis] + position[axis]) * n;
        slab->shape.size[slab->shape.rank++] = (hsize_t)taken.size[axis] * n;
    }
    return taken;
}

/* In pairs, which may overlap: a call of memcpy() would cost more than so short a line. */
static void copy_line(int64_t n, const double *from, double *to)
{
    for (int64_t i = 0; i + 2 < n; i += 2)
        memcpy(to + i, from + i, 2 * sizeof *to);
    memcpy(to + n - 2, from + n - 2, 2 * sizeof *to);
}

/* Copies a block between the order [element][node] and the order of its slab. */
static void reorder(const rdg_mesh *mesh, const block *box, double *elements, double *slab,
                    bool to_slab)
{
    const int64_t n = mesh->basis.n, nodes = mesh->element_nodes;
    const int64_t ny = mesh->dimension > 1 ? n : 1, nz = mesh->dimension > 2 ? n : 1;
    for (int64_t z = 0; z < box->size[2] * nz; z++)
        for (int64_t y = 0; y < box->size[1] * ny; y++) {
            const int64_t first = (z / nz * box->size[1] + y / ny) * box->size[0];
            double *row = elements + first * nodes + (z % nz * ny + y % ny) * n;
            const double *from = to_slab ? row : slab;
            double *to = to_slab ? slab : row;
            const int64_t from_step = to_slab ? nodes : n, to_step = to_slab ? n : nodes;
            for (int64_t x = 0; x < box->size[0]; x++)
                copy_line(n, from + x * from_step, to + x * to_step);
            slab += box->size[0] * n;
        }
}

static double *allocate_chunk(rdg_hdf *hdf, const rdg_mesh *mesh)
{
    return rdg_hdf_allocate(hdf, rdg_chunk_limit(mesh) * mesh->element_nodes, sizeof(double));
}

void rdg_nodal_array_write(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                           const double *field)
{
    double *store = rdg_hdf_allocate(hdf, rdg_chunk_store_size(mesh), sizeof *store);
    double *slab = allocate_chunk(hdf, mesh);
    for (rdg_chunk chunk = {0}; rdg_hdf_ok(hdf) && rdg_chunk_next(mesh, &chunk);) {
        double *elements = rdg_chunk_values(mesh, &chunk, (rdg_chunk_source){.plus = field}, store);
        while (chunk.count > 0) {
            const block box = (mesh->box ? take_block : take_run)(array, mesh, &chunk);
            if (mesh->box)
                reorder(mesh, &box, elements, slab, true);
            rdg_dataset_write(hdf, array->dataset, box.slab, H5T_NATIVE_DOUBLE,
                              mesh->box ? slab : elements);
            elements += box.count * mesh->element_nodes;
        }
    }
    free(store);
    free(slab);
}

void rdg_nodal_array_read(rdg_hdf *hdf, const rdg_nodal_array *array, const rdg_mesh *mesh,
                          double *field)
{
    double *elements = allocate_chunk(hdf, mesh);
    double *slab = allocate_chunk(hdf, mesh);
    for (rdg_chunk chunk = {0}; rdg_hdf_ok(hdf) && rdg_chunk_next(mesh, &chunk);)
        while (chunk.count > 0) {
            const block box = (mesh->box ? take_block : take_run)(array, mesh, &chunk);
            rdg_dataset_read(hdf, array->dataset, array->name, box.slab,
                             mesh->box ? slab : elements);
            if (mesh->box)
                reorder(mesh, &box, elements, slab, false);
            for (int64_t i = 0; i < box.count; i++)
                rdg_field_set(mesh, field, box.first + i, elements + i * mesh->element_nodes);
        }
    free(elements);
    free(slab);
}
