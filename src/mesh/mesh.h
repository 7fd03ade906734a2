/* A mesh of lines, quadrilaterals or hexahedra, of which this rank owns some.
 *
 * The nodes of an element are numbered with its first reference axis running fastest. Its side 2 a
 * is the lower end of reference axis a, side 2 a + 1 the upper end.
 *
 * A mesh has two independent properties. It is *curved* if it has a Jacobian matrix at each node,
 * and *straight* if one width for each element and axis is enough. A box that is axisymmetric, or
 * has contacts or a general tensor, counts as curved. And it is a *lattice* if it is a whole
 * box without a map, so that an element has a position along each axis. */
#ifndef RDG_MESH_MESH_H
#define RDG_MESH_MESH_H

#include "base/parallel/team.h"
#include "mesh/basis.h"
#include "mesh/spec.h"

/* What a selector found. */
typedef struct rdg_finding {
    const char *origin;
    bool of_faces;
    double chosen, cut;     /* how many it took, and in how many its function changes */
    double point[RDG_AXES]; /* the centre of one of the latter */
} rdg_finding;

/* Faces that take one condition. A box starts with its sides, in the order of rdg_side_name(). */
typedef struct rdg_boundary {
    const char *name;
    int entry; /* of its condition, among the mesh's own boundaries, the holes and the patches */
    int own_entry;   /* likewise, before an interface took it */
    bool on_axis;    /* of an axisymmetric mesh, where no condition applies */
    bool patched;    /* a patch has taken it, and given it its name */
    bool empty;      /* on all ranks */
    bool joined;     /* its faces have neighbours, as periodic ones do */
    bool is_contact; /* they are joined, but take a resistance and a source */
    bool inner;      /* it lies inside the mesh, and has both sides of its faces */
    double area;     /* on all ranks */
    int64_t count;   /* of this rank's faces */
    int64_t *face;   /* RDG_SIDES element + side, increasing */
} rdg_boundary;

/* The boundaries or regions that make up a group, in increasing order. */
typedef struct rdg_members {
    int count;
    int *items;
    bool *leaves; /* of an interface: for each region, whether the flux counts out of it; or NULL */
} rdg_members;

/* J is the determinant of the map from the reference element, and its cofactor Ja^i is J times the
 * gradient of reference coordinate i. Both are 0 in padding lanes. */
typedef struct rdg_geometry {
    double mean_width[RDG_AXES]; /* straight: of the elements */
    double *metric;              /* [batch][axis][lane]: 2 / h; if curved, the mean of |Ja^i| / J */
    double *jacobian;            /* J: [batch][lane]; if curved, a field */
    double *inverse_jacobian;    /* curved: a field */
    double *cofactors;           /* curved: Ja^i as [batch][node][i][component][lane] */
    double *points;              /* a field for each coordinate; NULL in a straight lattice */
    rdg_shape_quality worst;     /* with those: the most distorted element */
    double axis_radius;          /* as in the spec */
} rdg_geometry;

/* Which elements this rank has, and how they hang together. */
typedef struct rdg_topology {
    struct rdg_links *links; /* see mesh/links.h */
    int64_t *numbers;        /* of the elements in the whole mesh; NULL with a box view */
    int64_t *before_cuts;    /* their numbers without the holes; NULL if there are none */
    int64_t *parent;         /* the file element of each; NULL without a file mesh */
    int pieces;              /* that share no face */
    int *piece;              /* of each element; NULL if there is one piece */
    int64_t *piece_start;    /* one element of each piece, on one rank; -1 on the others */
} rdg_topology;

/* The boundaries and regions, and the groups that name them. */
typedef struct rdg_parts {
    int boundary_count, region_count, group_count, finding_count;
    rdg_boundary *boundaries;
    int *region; /* of each element; NULL if there are none */
    rdg_group *groups;
    rdg_members *members;  /* of each group */
    rdg_finding *findings; /* of the spec's selectors */
} rdg_parts;

/* It does not change once it is built. */
typedef struct rdg_mesh {
    rdg_team team;
    int dimension;
    rdg_basis basis;
    int element_nodes;        /* n^dimension */
    int face_nodes;           /* n^(dimension - 1) */
    int64_t elements;         /* of this rank */
    int64_t total_nodes;      /* of the whole mesh */
    int64_t counts[RDG_AXES]; /* of its elements, as in the spec */
    double *node_weights;     /* quadrature weights of the reference element */
    double lower[RDG_AXES], upper[RDG_AXES], volume; /* of the whole mesh */

    /* The layout of fields: see mesh/field.h. */
    rdg_isa isa;
    int lanes;
    int64_t batches;
    int64_t batch_step, lane_step; /* between the numbers of their elements */
    int64_t field_size;

    bool curved, has_contacts;
    bool axisymmetric;              /* curved, with the factor 2 pi r in J and in its cofactors */
    struct rdg_box_view *box;       /* of a lattice, or NULL: see mesh/box/view.h */
    const rdg_file_mesh *file_mesh; /* that was divided, or NULL */

    rdg_geometry geometry;
    rdg_topology topology;
    rdg_parts parts;
} rdg_mesh;

/* Collective. A file mesh and the selectors' texts must outlive the mesh; the rest of the spec
 * need not. */
rdg_status rdg_mesh_create(const rdg_mesh_spec *spec, const rdg_team *team, rdg_mesh **mesh,
                           rdg_error *error);
void rdg_mesh_destroy(rdg_mesh **mesh);

static inline int rdg_member_count(const rdg_mesh *mesh, int group)
{
    return mesh->parts.members[group].count;
}

static inline int rdg_member(const rdg_mesh *mesh, int group, int k)
{
    return mesh->parts.members[group].items[k];
}

static inline bool rdg_is_member(const rdg_mesh *mesh, int group, int part)
{
    int low = 0, end = rdg_member_count(mesh, group);
    while (end - low > 1) {
        const int middle = low + (end - low) / 2;
        *(rdg_member(mesh, group, middle) <= part ? &low : &end) = middle;
    }
    return low < end && rdg_member(mesh, group, low) == part;
}

/* Whether data for the group applies to one of its boundaries. A patch keeps its own. */
static inline bool rdg_governs(const rdg_mesh *mesh, int group, int boundary)
{
    const rdg_boundary *part = &mesh->parts.boundaries[boundary];
    return rdg_is_member(mesh, group, boundary) && !part->on_axis &&
           (!part->patched || part->name == mesh->parts.groups[group].name);
}

static inline bool rdg_is_straight_lattice(const rdg_mesh *mesh)
{
    return mesh->box && !mesh->curved;
}

/* Whether it is a straight lattice, each side of which is one boundary. */
static inline bool rdg_is_plain_box(const rdg_mesh *mesh)
{
    return rdg_is_straight_lattice(mesh) && mesh->parts.boundary_count == 2 * mesh->dimension;
}

/* Of an axisymmetric mesh: a point with a smaller |x| is on the axis. */
static inline double rdg_axis_radius(const rdg_mesh *mesh)
{
    return mesh->geometry.axis_radius > 0 ? mesh->geometry.axis_radius
                                          : RDG_AXIS_SHARE * mesh->upper[0];
}

/* The factor in all measures at a point: 1, or 2 pi r. It stays positive on the axis. */
double rdg_revolution(const rdg_mesh *mesh, double x);

/* ---- geometry.c ---- */

/* What a report or a result file says of a mesh. */
typedef struct rdg_mesh_summary {
    rdg_mesh_spec spec; /* without its pointers, but for the edges of a box that was read */
    int64_t nodes;
    double lower[RDG_AXES], upper[RDG_AXES], volume;
    bool has_sides;
    int group_count;
    rdg_group *groups;
    rdg_shape_quality worst;
} rdg_mesh_summary;

rdg_mesh_summary rdg_summarise_mesh(const rdg_mesh *mesh);

/* An element's number in the whole mesh, which does not depend on the ranks. */
int64_t rdg_global_element(const rdg_mesh *mesh, int64_t element);

static inline int rdg_piece_of(const rdg_mesh *mesh, int64_t element)
{
    return mesh->topology.piece ? mesh->topology.piece[element] : 0;
}

/* A mesh without regions counts as one. */
static inline int rdg_region_of(const rdg_mesh *mesh, int64_t element)
{
    return mesh->parts.region ? mesh->parts.region[element] : 0;
}

/* An element's number among all elements of the spec, those that holes remove included. */
static inline int64_t rdg_number_in_spec(const rdg_mesh *mesh, int64_t element)
{
    return mesh->topology.before_cuts ? mesh->topology.before_cuts[element]
                                      : rdg_global_element(mesh, element);
}

/* How many elements from `first` on, up to `most`, have consecutive numbers. */
static inline int64_t rdg_run_length(const rdg_mesh *mesh, int64_t first, int64_t most)
{
    int64_t run = 1;
    while (run < most &&
           rdg_global_element(mesh, first + run) == rdg_global_element(mesh, first) + run)
        run++;
    return run;
}

/* The box along x, y and z around something; 0 beyond the dimension. */
typedef struct rdg_bounds {
    double lower[RDG_AXES], upper[RDG_AXES];
} rdg_bounds;

/* Of its nodes. */
rdg_bounds rdg_element_bounds(const rdg_mesh *mesh, int64_t element);

/* The coordinate of `reference` in [-1, 1] within bounds; exact at their ends. */
static inline double rdg_between(const rdg_bounds *bounds, int axis, double reference)
{
    return (1 - reference) / 2 * bounds->lower[axis] + (1 + reference) / 2 * bounds->upper[axis];
}

/* The position of a node, given its element's bounds and its index into a field. */
void rdg_node_point(const rdg_mesh *mesh, const rdg_bounds *bounds, int64_t index, int node,
                    double point[RDG_AXES]);

/* Along a reference axis; in a curved element, the mean. */
double rdg_element_width(const rdg_mesh *mesh, int64_t element, int axis);

/* A length is the mean distance between two opposite faces' nodes. */
typedef struct rdg_element_size {
    double volume, length[RDG_AXES];
} rdg_element_size;

rdg_element_size rdg_size_of(const rdg_mesh *mesh, int64_t element);

double rdg_mesh_extent(const rdg_mesh *mesh, int axis);

/* The elements across the whole mesh. Of a curved one, as if it were a cube. */
double rdg_elements_along(const rdg_mesh *mesh, int axis);

/* J at a node of each lane of a batch. */
static inline const double *rdg_jacobians(const rdg_mesh *mesh, int64_t batch, int node)
{
    return mesh->geometry.jacobian +
           (mesh->curved ? batch * mesh->element_nodes + node : batch) * mesh->lanes;
}

double rdg_node_jacobian(const rdg_mesh *mesh, int64_t element, int node);

/* The quadrature weight of a node, its element's size included. */
double rdg_node_weight(const rdg_mesh *mesh, int64_t element, int node);

/* Ja^axis. Returns its length, which is the area element of a face across that axis, and is kept
 * positive where a face has collapsed. */
double rdg_node_cofactor(const rdg_mesh *mesh, int64_t element, int node, int axis,
                         double cofactor[RDG_AXES]);

/* That length alone. */
double rdg_node_area(const rdg_mesh *mesh, int64_t element, int node, int axis);

/* Ja^i . Ja^j at an index into a field of a curved mesh. */
static inline double rdg_cofactor_product(const rdg_mesh *mesh, int64_t index, int i, int j)
{
    const int64_t d = mesh->dimension, lanes = mesh->lanes, lane = index & (lanes - 1);
    const double *first = mesh->geometry.cofactors + (index - lane) * d * d + lane;
    double product = 0;
    for (int a = 0; a < d; a++)
        product += first[(i * d + a) * lanes] * first[(j * d + a) * lanes];
    return product;
}

/* Ja^axis . v, for a vector of one field per axis. */
double rdg_node_flux(const rdg_mesh *mesh, const double *vector, int64_t element, int node,
                     int axis);

/* The distance in node numbers between neighbours along an axis: 1, n or n^2. */
int rdg_node_stride(const rdg_mesh *mesh, int axis);

/* The element's number for the k-th node on one of its sides: see mesh/orientation.h. */
int rdg_face_node(const rdg_mesh *mesh, int side, int k);

/* The reverse: where the line through a node along an axis meets the faces across it. */
int rdg_line_number(const rdg_mesh *mesh, int axis, int node);

/* "xmin", "xmax", "ymin", ... */
const char *rdg_side_name(int side);

/* One of this rank's faces on a boundary. */
typedef struct rdg_element_side {
    int64_t element;
    int side;
} rdg_element_side;

static inline rdg_element_side rdg_boundary_face(const rdg_mesh *mesh, int boundary, int64_t face)
{
    const int64_t code = mesh->parts.boundaries[boundary].face[face];
    return (rdg_element_side){code / RDG_SIDES, (int)(code % RDG_SIDES)};
}

static inline bool rdg_takes_data(const rdg_mesh *mesh, int boundary)
{
    return !mesh->parts.boundaries[boundary].joined || mesh->parts.boundaries[boundary].is_contact;
}

/* The faces on a boundary that take data. */
static inline int64_t rdg_open_faces(const rdg_mesh *mesh, int boundary)
{
    return rdg_takes_data(mesh, boundary) ? mesh->parts.boundaries[boundary].count : 0;
}

static inline int64_t rdg_open_nodes(const rdg_mesh *mesh, int boundary)
{
    return rdg_open_faces(mesh, boundary) * mesh->face_nodes;
}

/* The weight of the k-th node of a face in an integral over the face. */
double rdg_face_weight(const rdg_mesh *mesh, rdg_element_side face, int k);

double rdg_face_area(const rdg_mesh *mesh, rdg_element_side face);

/* Whether a face has no area, as at the centre of polar coordinates. */
bool rdg_is_collapsed(const rdg_mesh *mesh, rdg_element_side face);

/* The outward unit normal at the k-th node. */
void rdg_face_normal(const rdg_mesh *mesh, rdg_element_side face, int k, double normal[RDG_AXES]);

#endif
