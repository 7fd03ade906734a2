/* Whether some faces cut a file mesh in two, in a time that depends on their number only.
 *
 * Side s of element e is face 2 dimension e + s. Periodic pairs do not join elements here. */
#ifndef RDG_MESH_FILE_CUTS_H
#define RDG_MESH_FILE_CUTS_H

#include "mesh/file/file_mesh.h"

/* An element in a tree that spans its piece of the mesh. The root is at the piece's outermost
 * surface. */
typedef struct rdg_span_node {
    int64_t root;
    int64_t first, end; /* of its subtree, in an order that counts from 1 */
    uint64_t cycles;    /* the labels of the faces that leave the subtree, but for its branch */
    int branch;         /* the side that leads to its parent, or -1 */
    int sides_done;
} rdg_span_node;

static inline bool rdg_is_inner_face(const rdg_file_mesh *mesh, int64_t face)
{
    const int boundary = mesh->faces[face].boundary;
    return boundary < 0 || mesh->boundary_kind[boundary] == RDG_INNER_BOUNDARY;
}

/* The same face, as its neighbour has it. */
static inline int64_t rdg_twin_face(const rdg_file_mesh *mesh, int64_t face)
{
    return mesh->faces[face].neighbour * 2 * mesh->dimension + mesh->faces[face].side;
}

/* The x of the corner at place i + 2 j of a face. */
double rdg_corner_x(const rdg_file_mesh *mesh, int64_t face, int place);

/* Makes a node for each element. */
rdg_status rdg_span_mesh(const rdg_file_mesh *mesh, rdg_span_node **tree, rdg_error *error);

/* Whether the elements fall into two sets, between which just the inner ones of these faces lie.
 * If so, `beyond` tells for each face whether its element is in the set without the root. `room`
 * takes two numbers for each face. */
bool rdg_is_cut(const rdg_file_mesh *mesh, const rdg_span_node *tree, int64_t count,
                const int64_t *faces, bool *beyond, uint64_t *room);

void rdg_sort_keys(uint64_t *keys, int64_t count);

#endif
