/* A file mesh: the quadrilaterals or hexahedra of a mesh file, before mesh.elements divides them.
 * Every rank holds it whole.
 *
 * Side 2 a of an element is the lower end of its reference axis a, side 2 a + 1 the upper end.
 *
 * Physical groups may overlap. So the elements are sorted into regions, and the faces into
 * boundaries, whose members all belong to the same groups; a group is a list of those. */
#ifndef RDG_MESH_FILE_FILE_MESH_H
#define RDG_MESH_FILE_FILE_MESH_H

#include "mesh/frame.h"
#include "mesh/orientation.h"
#include "relaxdg.h"

/* In a body of revolution, a radius below this share of the largest is on the axis. */
#define RDG_AXIS_SHARE 1e-10

typedef enum rdg_boundary_kind {
    RDG_OUTER_BOUNDARY, /* its faces have no neighbour */
    RDG_PERIODIC_PAIR,  /* the file pairs its faces with distant ones */
    RDG_INNER_BOUNDARY  /* a group inside the mesh; both sides of each face belong to it */
} rdg_boundary_kind;

typedef struct rdg_file_face {
    int64_t neighbour;         /* -1 if there is none */
    int boundary;              /* -1 for a face inside the mesh that is in no group */
    uint8_t side, orientation; /* the neighbour's side, and how it lies: see mesh/orientation.h */
} rdg_file_face;

enum {
    RDG_ANY_DIMENSION = -1
};

/* Something that the file says of a physical group, whether or not the mesh has that group. There
 * is a note for each name, for each group of too low a dimension, and for each with a flaw. */
typedef struct rdg_group_note {
    int dimension, number;
    char *name;    /* or NULL */
    char *flaw;    /* why it can take no condition, or NULL */
    bool is_taken; /* the mesh has the group */
} rdg_group_note;

static inline bool rdg_is_note_on(const rdg_group_note *note, int dimension)
{
    return note->dimension == dimension || note->dimension == RDG_ANY_DIMENSION;
}

typedef struct rdg_file_group {
    char *name;     /* UTF-8, and unique among the groups of its kind; its number if it has none */
    int64_t number; /* 0 for the group "unnamed" */
    bool is_region;
    int count;
    int *members;     /* regions or boundaries, in increasing order */
    const char *flaw; /* of one of its notes */
    /* Its inner faces, as indices into `faces`, each on the side out of which the flux counts. None
     * if phi crosses none of them, or if no side can be told. */
    int64_t exit_count, *exits;
} rdg_file_group;

/* The kinks that straight elements have put into a curved boundary or interface. */
typedef struct rdg_facets {
    double degrees, point[3]; /* of the sharpest; 0 if there are none */
    int group;                /* the number of one that it is in, or 0 */
    bool is_inside;           /* the mesh, and not on its surface */
    bool has_drawing;         /* the file tells where the drawing has its corners */
} rdg_facets;

/* The curved edge on a boundary or an interface that may lie furthest from a smooth curve. */
typedef struct rdg_arc {
    double error, point[3]; /* the former for its radius of curvature; 0 if there is none */
    int order;
} rdg_arc;

/* A part of an element: see mesh/refine/. */
typedef struct rdg_tile {
    int64_t element;     /* of the mesh that was read */
    double corner[8][3]; /* in its reference box */
    int64_t root, strip[3];
    int feature;  /* whose next layer would shrink it, once that has a layer; or -1 */
    int layer_of; /* the feature of the last layer that has shaped it, or -1 */
    int depth;    /* the layers that have shaped it */
} rdg_tile;

/* An entity that is to become a group, whose number is then RDG_ENTITY_GROUPS plus its own. */
typedef struct rdg_entity_name {
    int dimension; /* 0 for a bare number, which counts if there is no physical group of its kind */
    int number;
    bool is_region;
} rdg_entity_name;

enum {
    RDG_ENTITY_GROUPS = 1000000000
};

/* How a mesh file is to be read. */
typedef struct rdg_mesh_request {
    double scale; /* multiplies the coordinates */
    int64_t entity_count;
    const rdg_entity_name *entities;
    /* The drawing from which it was made with all its elements, and which starts the messages; or
     * NULL. */
    const char *drawing;
} rdg_mesh_request;

typedef struct rdg_file_mesh {
    int dimension;             /* 2 or 3 */
    int64_t elements;          /* ordered so that neighbours mostly have similar numbers */
    rdg_file_face *faces;      /* [element][2 dimension] */
    int *region;               /* of each element */
    int64_t *tag;              /* of the file's element that it is, or is a part of */
    double lower[3], upper[3]; /* around the file's nodes in use, scaled; 0 beyond the dimension */

    rdg_tile *tiles; /* what its elements are, if it is a refinement; else NULL */

    rdg_facets facets;
    rdg_arc coarsest_arc;
    double shape_error; /* how far its walls may lie off a smooth shape, for their edges' lengths */
    bool has_tetrahedra;

    int regions, boundaries; /* none is empty */
    rdg_boundary_kind *boundary_kind;
    int group_count;
    /* Regions first, each kind by number. The outer and periodic faces that are in none of the
     * file's groups, if there are any, form the last group, "unnamed". */
    rdg_file_group *groups;
    bool lacks_pairs; /* some periodic link lists too few nodes to pair any face */
    bool has_links;   /* the file has some periodic link */
    bool drops_pairs; /* its format keeps no link between sides that are in no group */
    int64_t note_count;
    const rdg_group_note *notes;

    struct rdg_file_shapes *shapes; /* private */
} rdg_file_mesh;

/* The element of the mesh that was read, of which an element is a part. `exits` and the next
 * function go by that. */
static inline int64_t rdg_element_as_read(const rdg_file_mesh *mesh, int64_t element)
{
    return mesh->tiles ? mesh->tiles[element].element : element;
}

/* The positions of `count` points of the reference box [-1, 1]^dimension, three coordinates each.
 * They are measured from `lower`, so that a mesh far from the origin keeps its digits. `points` may
 * be `reference`. Any number of threads may call this at once. */
void rdg_file_mesh_place(const rdg_file_mesh *mesh, int64_t element, int count,
                         const double *reference, double *points);

/* The frame at one such point, by differences, and its position. */
rdg_frame rdg_file_mesh_frame(const rdg_file_mesh *mesh, int64_t element, const double *reference,
                              double *point);

/* folds.c. The least J in any element on a wall, over its mean there; and that element. */
double rdg_least_jacobian(const rdg_file_mesh *mesh, int64_t *element);

/* Turns the elements' axes so that parallel edges point the same way wherever that is possible,
 * which multigrid needs, and so that every element is right-handed. */
rdg_status rdg_file_mesh_align(rdg_file_mesh *mesh, rdg_error *error);

/* directions.c. Whether phi continues across an inner face of the group. `joined` tells that for
 * each boundary. */
bool rdg_is_crossed(const rdg_file_mesh *mesh, const rdg_file_group *group, const bool *joined);

/* Finds the exits of those groups, once the mesh is aligned. */
rdg_status rdg_direct_groups(rdg_file_mesh *mesh, const bool *joined, bool axisymmetric,
                             rdg_error *error);

void rdg_file_mesh_destroy(rdg_file_mesh **mesh);

#endif
