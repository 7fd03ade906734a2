/* What only a whole box with straight axes has: a position for each element along x, y and z.
 *
 * This rank owns one box of the elements, which are numbered with x running fastest. Axes beyond
 * the dimension have one element and no edges. The solvers must work without this view, and
 * tests/test_layers.py lists the few files that may see it. */
#ifndef RDG_MESH_BOX_VIEW_H
#define RDG_MESH_BOX_VIEW_H

#include "base/tables.h"
#include "mesh/mesh.h"

typedef struct rdg_axis {
    int64_t elements; /* of the whole mesh */
    double *edges;    /* of the whole mesh */
    bool periodic;
    int64_t first; /* this rank owns `count` elements from `first` on */
    int64_t count;
    int parts, part; /* the ranks along the axis, and which of them this one is */
} rdg_axis;

typedef struct rdg_box_view {
    rdg_axis axis[RDG_AXES];
} rdg_box_view;

void rdg_box_view_destroy(rdg_box_view **box);

/* Between this rank's element numbers and positions in the whole mesh. The number is -1 for an
 * element of another rank. */
void rdg_element_position(const rdg_mesh *mesh, int64_t element, int64_t position[RDG_AXES]);
int64_t rdg_element_number(const rdg_mesh *mesh, const int64_t position[RDG_AXES]);

int64_t rdg_global_element_at(const rdg_mesh *mesh, const int64_t position[RDG_AXES]);

rdg_bounds rdg_box_element_bounds(const rdg_mesh *mesh, int64_t element);

/* The width of the elements at a position, and the coordinate of `reference` in [-1, 1] there. */
double rdg_width_at(const rdg_mesh *mesh, int axis, int64_t position);
double rdg_coordinate(const rdg_mesh *mesh, int axis, int64_t position, double reference);

/* The shape of the plain array of rdg_field_to_array(); 1 beyond the dimension. */
static inline int64_t rdg_nodes_along(const rdg_mesh *mesh, int axis)
{
    return axis < mesh->dimension ? mesh->box->axis[axis].count * mesh->basis.n : 1;
}

/* Coordinates along an axis with these edges differ by rounding alone if closer than this. */
double rdg_edge_slack(int64_t elements, const double *edges);

/* Moves a coordinate that is within rounding of an edge onto it. Refuses one outside the domain. */
rdg_status rdg_snap_to_edges(int axis, int64_t elements, const double *edges, double *x,
                             rdg_error *error);

#endif
