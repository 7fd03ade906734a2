/* Fields: one double per node of this rank's elements, in an array of mesh->field_size.
 *
 * A field is stored as [batch][node][lane], so that a SIMD vector holds the same node of `lanes`
 * elements. In a box, lane l of batch b is element l * batches + b: the lanes walk through distant
 * parts side by side, and most batches find all their neighbours in one other batch, in the same
 * lanes. In any other mesh it is element b * lanes + l: neighbours must be gathered anyway, and
 * those of a compact batch share their cache lines.
 *
 * The lanes left over after the last element are padding; there a solution is zero. */
#ifndef RDG_MESH_FIELD_H
#define RDG_MESH_FIELD_H

#include "mesh/mesh.h"

/* A field of zeros, released with free(). */
rdg_status rdg_field_create(const rdg_mesh *mesh, double **field, rdg_error *error);

static inline int64_t rdg_element_in(const rdg_mesh *mesh, int64_t batch, int64_t lane)
{
    return batch * mesh->batch_step + lane * mesh->lane_step;
}

static inline int64_t rdg_batch_of(const rdg_mesh *mesh, int64_t element)
{
    return mesh->batch_step == 1 ? element % mesh->batches : element / mesh->lanes;
}

static inline int64_t rdg_lane_of(const rdg_mesh *mesh, int64_t element)
{
    return mesh->batch_step == 1 ? element / mesh->batches : element % mesh->lanes;
}

/* Loops over the elements of a batch, without its padding. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares the two names */
#define RDG_FOR_LANES(lane, element, mesh, batch)                                                  \
    for (int64_t lane = 0, element = rdg_element_in(mesh, batch, 0);                               \
         lane < (mesh)->lanes && element < (mesh)->elements; lane++, element += (mesh)->lane_step)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Where an element's `row` is in an array shaped [batch][rows][lane]. */
static inline int64_t rdg_row_index(const rdg_mesh *mesh, int64_t element, int64_t rows,
                                    int64_t row)
{
    return (rdg_batch_of(mesh, element) * rows + row) * mesh->lanes + rdg_lane_of(mesh, element);
}

static inline int64_t rdg_field_index(const rdg_mesh *mesh, int64_t element, int node)
{
    return rdg_row_index(mesh, element, mesh->element_nodes, node);
}

/* That of the k-th node of one of this rank's faces on a boundary. */
static inline int64_t rdg_boundary_node(const rdg_mesh *mesh, int boundary, int64_t face, int k)
{
    const rdg_element_side own = rdg_boundary_face(mesh, boundary, face);
    return rdg_field_index(mesh, own.element, rdg_face_node(mesh, own.side, k));
}

/* Likewise for the i-th of the values on a boundary, [face][node]; and that node's weight. */
static inline int64_t rdg_boundary_index(const rdg_mesh *mesh, int boundary, int64_t i)
{
    return rdg_boundary_node(mesh, boundary, i / mesh->face_nodes, (int)(i % mesh->face_nodes));
}

static inline double rdg_boundary_weight(const rdg_mesh *mesh, int boundary, int64_t i)
{
    return rdg_face_weight(mesh, rdg_boundary_face(mesh, boundary, i / mesh->face_nodes),
                           (int)(i % mesh->face_nodes));
}

/* The element that an index belongs to. */
static inline int64_t rdg_element_at(const rdg_mesh *mesh, int64_t index)
{
    return rdg_element_in(mesh, index / mesh->lanes / mesh->element_nodes, index % mesh->lanes);
}

/* A face field has a slot for each node on each side of an element: [batch][side][k][lane]. */
static inline int64_t rdg_slot_count(const rdg_mesh *mesh)
{
    return mesh->batches * 2 * mesh->dimension * mesh->face_nodes * mesh->lanes;
}

static inline int64_t rdg_slot_index(const rdg_mesh *mesh, rdg_element_side face, int k)
{
    const int64_t nodes = mesh->face_nodes;
    return rdg_row_index(mesh, face.element, 2 * nodes * mesh->dimension, face.side * nodes + k);
}

/* Copy the element_nodes values of one element. */
void rdg_field_get(const rdg_mesh *mesh, const double *field, int64_t element, double *values);
void rdg_field_set(const rdg_mesh *mesh, double *field, int64_t element, const double *values);

/* Copy to and from a plain array of this rank's nodes. That of a box with straight axes is shaped
 * (nz, ny, nx) in nodes, any other [element][node]. */
void rdg_field_to_array(const rdg_mesh *mesh, const double *field, double *array);
void rdg_field_from_array(const rdg_mesh *mesh, const double *array, double *field);

/* In that array: the distance between an element's nodes along a reference axis, and where a
 * node is. */
int64_t rdg_array_stride(const rdg_mesh *mesh, int axis);
int64_t rdg_array_index(const rdg_mesh *mesh, int64_t element, int node);

/* Where the k-th node of a face is in the plain array of a boundary. That of a box's side has the
 * shape of the box's array without one axis, unless patches split some side. Any other is
 * [face][node]. */
int64_t rdg_boundary_array_index(const rdg_mesh *mesh, int boundary, int64_t face, int k);

void rdg_field_fill_padding(const rdg_mesh *mesh, double *field, double value);

/* Adds a constant at every node. */
void rdg_field_shift(const rdg_mesh *mesh, double *field, double constant);

/* Collective quadratures over the domain, with the same bits on any number of threads: the
 * integral of a b, the mean of a, and the L2 norm of a - b. Either b may be NULL. */
double rdg_field_integral(const rdg_mesh *mesh, const double *a, const double *b);
double rdg_field_mean(const rdg_mesh *mesh, const double *a);
double rdg_field_distance(const rdg_mesh *mesh, const double *a, const double *b);

/* Likewise: the L2 norm of a - constant, and the integral of |a|. */
double rdg_field_deviation(const rdg_mesh *mesh, const double *a, double constant);
double rdg_field_magnitude(const rdg_mesh *mesh, const double *a);

/* Collective. Whether the values of all ranks are zero. */
bool rdg_is_zero(const rdg_team *team, const double *values, int64_t count);

#endif
