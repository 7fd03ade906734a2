/* What lies across each face of a batch. Kernels reach their neighbours only through this table. */
#ifndef RDG_MESH_LINKS_H
#define RDG_MESH_LINKS_H

#include "mesh/mesh.h"

/* A face whose lanes do not all lead into the same lanes of one batch. */
typedef struct rdg_mixed_face {
    int64_t neighbour[RDG_MAX_LANES]; /* field index of its node 0; the element itself if none */
    int64_t face[RDG_MAX_LANES];      /* on the side of the box: the face's number there */
    unsigned on_boundary, on_halo;    /* one bit per lane */
} rdg_mixed_face;

typedef struct rdg_links {
    int64_t *across; /* [batch][side]: the neighbouring batch, or ~k for mixed[k] */
    rdg_mixed_face *mixed;
    double *outer_metric; /* [batch][side][lane]: the neighbour's 2 / h along the normal */
    bool *touches_halo;   /* per batch */
    int *face_node;       /* [side][face node]: rdg_face_node() */
} rdg_links;

rdg_status rdg_links_create(const rdg_mesh *mesh, rdg_links **links, rdg_error *error);
void rdg_links_destroy(rdg_links **links);

/* NULL if the face leads into one batch. */
static inline const rdg_mixed_face *rdg_mixed_face_of(const rdg_mesh *mesh, int64_t batch, int side)
{
    const int64_t across = mesh->links->across[batch * 2 * mesh->dimension + side];
    return across < 0 ? &mesh->links->mixed[~across] : (const rdg_mixed_face *)0;
}

#endif
