/* Cells: the elements of a mesh file, before they are split into those of the file mesh.
 *
 * A mask has one bit for each vertex of a cell. It stands for a vertex, an edge, a face or the
 * whole cell, and for the centre of that. */
#ifndef RDG_MESH_FILE_CELLS_H
#define RDG_MESH_FILE_CELLS_H

#include "base/tables.h"
#include "mesh/file/file_mesh.h"

enum {
    RDG_CELL_VERTICES = 8,
    RDG_CELL_FACES = 6,
    RDG_FACE_VERTICES = 4,
    RDG_CELL_ORDER = 10,
    RDG_CELL_NODES = 1000,
    RDG_CELL_KINDS = 111
};

typedef enum rdg_shape_name {
    RDG_POINT,
    RDG_LINE,
    RDG_TRIANGLE,
    RDG_QUADRILATERAL,
    RDG_TETRAHEDRON,
    RDG_PRISM,
    RDG_HEXAHEDRON,
    RDG_SHAPES
} rdg_shape_name;

/* The product of a simplex in the first `simplex_axes` coordinates with [0, 1] in each other. */
typedef struct rdg_cell_shape {
    int dimension, simplex_axes, vertices, faces;
    uint8_t vertex[RDG_CELL_VERTICES][3];
    struct {
        uint8_t vertices, vertex[RDG_FACE_VERTICES]; /* in a cycle */
    } face[RDG_CELL_FACES];
} rdg_cell_shape;

const rdg_cell_shape *rdg_shape(rdg_shape_name name);

unsigned rdg_face_mask(const rdg_cell_shape *shape, int face);

typedef struct rdg_lattice_point {
    /* The coordinates times the order; then the order less those of the simplex, if there is one.
     */
    uint8_t index[4];
    uint8_t mask; /* of what it lies inside */
} rdg_lattice_point;

typedef struct rdg_cell_kind {
    const rdg_cell_shape *shape;
    int order;
    int points, nodes;          /* an incomplete quadratic kind has no nodes at the last points */
    rdg_lattice_point *lattice; /* the vertices come first */
} rdg_cell_kind;

typedef struct rdg_cell {
    const rdg_cell_kind *kind;
    int64_t tag;
    int64_t first; /* of its nodes, in `cell_nodes` */
    int set;       /* of its groups: see mesh/file/groups/physical_groups.h */
    int entity;    /* of the drawing, if its nodes do not tell that; else 0 */
    int drawn;     /* that entity in any case, or 0 */
} rdg_cell;

typedef struct rdg_node {
    double x[3];           /* as in the file */
    int dimension, entity; /* of the part of the drawing that it lies on; 3 if that is not told */
} rdg_node;

/* An element of the file mesh. Bit a of a corner's number tells its end of axis a. */
typedef struct rdg_cell_part {
    int64_t cell;
    uint8_t corner_mask[RDG_CELL_VERTICES];
} rdg_cell_part;

typedef struct rdg_file_shapes {
    rdg_cell_kind kinds[RDG_CELL_KINDS]; /* by the file's numbers; those in use have a lattice */
    RDG_LIST(rdg_node) nodes;
    RDG_LIST(int64_t) cell_nodes;
    RDG_LIST(rdg_cell) cells[4]; /* by dimension */
    RDG_LIST(rdg_group_note) notes;
    double origin[3], scale; /* a node lies at (x - origin) scale */
    rdg_cell_part *parts;
    bool *is_left_handed; /* of each part */
    int *face_entities;   /* [cell][RDG_CELL_FACES], on one side of each face; or 0 */
} rdg_file_shapes;

static inline const int64_t *rdg_cell_nodes(const rdg_file_shapes *shapes, const rdg_cell *cell)
{
    return shapes->cell_nodes.items + cell->first;
}

/* "element 7 (x = 0, y = 1)", with the mean of its vertices in the file's coordinates. */
typedef struct rdg_cell_text {
    char text[128];
} rdg_cell_text;

rdg_cell_text rdg_format_cell(const rdg_file_mesh *mesh, const rdg_cell *cell);

/* The corner of the reference box at place i + 2 j of a side. */
static inline int rdg_side_corner(int side, int place)
{
    const int bit = 1 << (unsigned)side / 2;
    return (place & (bit - 1)) | (side % 2 ? bit : 0) | (place & ~(bit - 1)) << 1;
}

/* split.c. The face of the cell on which a side of its part lies; -1 if that lies inside. */
int rdg_face_under(const rdg_cell_shape *shape, const rdg_cell_part *part, int side);

/* Sets the side and orientation of a face whose first `dimension` places meet these corners of its
 * neighbour. False if no side has its corners so. */
bool rdg_meet_corners(int dimension, const int *corners, rdg_file_face *face);

#endif
