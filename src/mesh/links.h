/* What lies across each face. Kernels reach their neighbours only through this table. */
#ifndef RDG_MESH_LINKS_H
#define RDG_MESH_LINKS_H

#include "base/parallel/route.h"
#include "mesh/builder/builder.h"

#include <stddef.h>

/* A hanging face would be a fourth kind. */
typedef enum rdg_face_kind {
    RDG_FACE_INNER,
    /* The neighbour's values arrive through the halo. It belongs to another rank, or lies across a
     * joined boundary, where its normal may point another way than ours, or phi may jump. */
    RDG_FACE_HALO,
    RDG_FACE_BOUNDARY
} rdg_face_kind;

typedef struct rdg_face {
    rdg_face_kind kind;
    int64_t
        index; /* the neighbouring element, or the face's number in the halo or on its boundary */
    int boundary;          /* of a face of that kind; in the halo, the joined one or -1 */
    int side, orientation; /* of the neighbour's face */
} rdg_face;

/* A side of a batch whose lanes do not all lead straight into the same lanes of one batch. */
typedef struct rdg_mixed_face {
    int64_t neighbour[RDG_MAX_LANES]; /* field index of its node 0; the element itself if none */
    int64_t face[RDG_MAX_LANES];      /* the number in the halo or on the boundary */
    int64_t batch;                    /* that holds all the neighbours on this rank; or -1 */
    int32_t lane[RDG_MAX_LANES];      /* of each of those; -1 for any other face */
    int boundary[RDG_MAX_LANES];
    uint8_t turn[RDG_MAX_LANES];   /* RDG_ORIENTATIONS times the neighbour's side + orientation */
    unsigned on_boundary, on_halo; /* one bit per lane */
} rdg_mixed_face;

typedef struct rdg_links {
    int64_t *across; /* [batch][side]: the neighbouring batch, or ~k for mixed[k] */
    int64_t mixed_count;
    rdg_mixed_face *mixed;
    double
        *outer_metric;  /* straight: [batch][side][lane], the neighbour's 2 / h along the normal */
    bool *touches_halo; /* per batch */
    int *touching;      /* [turn][k]: the neighbour's node at the k-th node of our face */
    rdg_route halo;     /* its items are faces */
    rdg_element_side *sent; /* those faces */
    int64_t *on_boundary;   /* by its number in the halo: that of a face on its joined boundary */
} rdg_links;

/* Collective. Fills in the mesh's links, and the faces of its boundaries. */
rdg_status rdg_link_faces(const rdg_builder *builder, rdg_error *error);
/* Takes both away again. */
void rdg_unlink_faces(rdg_mesh *mesh);

void rdg_links_destroy(rdg_links **links);

/* NULL if the side leads into one batch. */
static inline const rdg_mixed_face *rdg_mixed_face_of(const rdg_mesh *mesh, int64_t batch, int side)
{
    const int64_t across = mesh->topology.links->across[batch * 2 * mesh->dimension + side];
    return across < 0 ? &mesh->topology.links->mixed[~across] : NULL;
}

/* The nodes on a side of an element. Those of a lower side start the lines along its axis. */
static inline const int *rdg_nodes_on(const rdg_mesh *mesh, int side)
{
    return mesh->topology.links->touching + (ptrdiff_t)side * RDG_ORIENTATIONS * mesh->face_nodes;
}

rdg_face rdg_face_of(const rdg_mesh *mesh, int64_t element, int side);

/* Where the k-th node of a face is in the data of its boundary, which may be a contact. */
static inline int64_t rdg_data_index(const rdg_mesh *mesh, const rdg_face *face, int k)
{
    const int64_t number =
        face->kind == RDG_FACE_HALO ? mesh->topology.links->on_boundary[face->index] : face->index;
    return number * mesh->face_nodes + k;
}

static inline bool rdg_is_contact(const rdg_mesh *mesh, const rdg_face *face)
{
    return mesh->has_contacts && face->kind == RDG_FACE_HALO && face->boundary >= 0 &&
           mesh->parts.boundaries[face->boundary].is_contact;
}

/* The node of the neighbour that touches the k-th node of our face. */
static inline int rdg_touching_node(const rdg_mesh *mesh, const rdg_face *face, int k)
{
    return rdg_nodes_on(mesh, face->side)[face->orientation * mesh->face_nodes + k];
}

#endif
