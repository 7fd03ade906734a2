/* A tensor-product mesh, of which this rank owns one box of elements.
 *
 * Elements of the box, and nodes of an element, are numbered with x running fastest. Axes beyond
 * the dimension have one element and no edges. Side 2 a is the lower end of axis a, side 2 a + 1
 * the upper end. */
#ifndef RDG_MESH_MESH_H
#define RDG_MESH_MESH_H

#include "base/isa.h"
#include "base/team.h"
#include "mesh/basis.h"

enum {
    RDG_AXES = 3,
    RDG_SIDES = 6
};

typedef struct rdg_mesh_spec {
    int dimension;
    int degree;
    int64_t elements[RDG_AXES];
    const double *edges[RDG_AXES]; /* elements + 1 increasing coordinates */
    bool periodic[RDG_AXES];
    rdg_isa isa;
} rdg_mesh_spec;

typedef struct rdg_axis {
    int64_t elements; /* of the whole mesh */
    double *edges;    /* of the whole mesh */
    bool periodic;
    int64_t first; /* this rank owns `count` elements from `first` on */
    int64_t count;
    int parts, part; /* the ranks along the axis, and which of them this one is */
} rdg_axis;

typedef struct rdg_mesh {
    rdg_team team;
    int dimension;
    rdg_basis basis;
    rdg_axis axis[RDG_AXES];
    int element_nodes;    /* n^dimension */
    int face_nodes;       /* n^(dimension - 1) */
    int64_t elements;     /* of this rank */
    int64_t total_nodes;  /* of the whole mesh */
    double *node_weights; /* quadrature weights of the reference element */

    /* The layout of fields: see mesh/field.h. */
    rdg_isa isa;
    int lanes;
    int64_t batches;
    int64_t field_size;
    double *metric;          /* [batch][axis][lane]: 2 / h */
    double *jacobian;        /* [batch][lane]: volume / 2^dimension; 0 in padding lanes */
    struct rdg_links *links; /* see mesh/links.h */

    struct rdg_throttle *throttle; /* of the sweeps' threads; it changes while the mesh does not */
} rdg_mesh;

/* Collective. Copies the edges. */
rdg_status rdg_mesh_create(const rdg_mesh_spec *spec, const rdg_team *team, rdg_mesh **mesh,
                           rdg_error *error);
void rdg_mesh_destroy(rdg_mesh **mesh);

/* Between this rank's element numbers and positions in the whole mesh. The number is -1 for an
 * element of another rank. */
void rdg_element_position(const rdg_mesh *mesh, int64_t element, int64_t position[RDG_AXES]);
int64_t rdg_element_number(const rdg_mesh *mesh, const int64_t position[RDG_AXES]);

/* The number of an element's first node in the whole mesh, which does not depend on the ranks. */
uint64_t rdg_first_node_number(const rdg_mesh *mesh, int64_t element);

/* The neighbour across a side, or -1 where this rank has none. */
int64_t rdg_element_across(const rdg_mesh *mesh, int64_t element, int side);

double rdg_element_width(const rdg_mesh *mesh, int axis, int64_t position);

/* The coordinate of the point `reference` in [-1, 1] of an element; exact at the edges. */
double rdg_coordinate(const rdg_mesh *mesh, int axis, int64_t position, double reference);

double rdg_mesh_extent(const rdg_mesh *mesh, int axis);
double rdg_mesh_volume(const rdg_mesh *mesh);

/* The quadrature weight of a node, its element's size included. */
double rdg_node_weight(const rdg_mesh *mesh, int64_t element, int node);

/* The same without the factor for one axis: the weight of the node's line along it. */
double rdg_cross_section(const rdg_mesh *mesh, int64_t element, int axis, int node);

/* The distance in node numbers between neighbours along an axis: 1, n or n^2. */
int rdg_node_stride(const rdg_mesh *mesh, int axis);

/* "xmin", "xmax", "ymin", ... */
const char *rdg_side_name(int side);

/* The element faces on a side of this rank's box, and the nodes of a face, are numbered along the
 * remaining axes with the lowest running fastest. */
int64_t rdg_side_faces(const rdg_mesh *mesh, int side);
int64_t rdg_face_element(const rdg_mesh *mesh, int side, int64_t face);
int rdg_face_node(const rdg_mesh *mesh, int side, int face_node);

/* The number of the element's face on a side, were that side of the box next to it. */
int64_t rdg_element_face(const rdg_mesh *mesh, int side, int64_t element);

/* The weight of a face node in an integral over the side. */
double rdg_face_weight(const rdg_mesh *mesh, int side, int64_t face, int face_node);

/* Whether this side of the rank's box lies on a side of the domain that is not periodic. */
bool rdg_side_is_boundary(const rdg_mesh *mesh, int side);

#endif
