/* A mesh of the same domain with fewer nodes. Each element of the fine mesh lies within one of its
 * elements, on the same rank and with the same axes. */
#ifndef RDG_MESH_COARSENING_H
#define RDG_MESH_COARSENING_H

#include "mesh/mesh.h"

typedef struct rdg_coarsening {
    const rdg_mesh *fine;
    const rdg_mesh_spec *fine_spec;
    rdg_mesh *mesh; /* NULL if there is none */
    rdg_mesh_spec spec;
    double *edges[RDG_AXES]; /* that the spec owns */
    bool halved;             /* else it has the same elements, of a lower degree */
    int64_t *parent;         /* of each fine element */
} rdg_coarsening;

/* Collective. Takes half the elements along each axis if it can, and else a lower degree. The fine
 * mesh and its spec must outlive it. Release it even after a failure. */
rdg_status rdg_coarsening_init(rdg_coarsening *coarse, const rdg_mesh *fine,
                               const rdg_mesh_spec *spec, rdg_error *error);
void rdg_coarsening_release(rdg_coarsening *coarse);

/* Where a fine element lies in the reference coordinates of its parent. */
rdg_bounds rdg_place_in_parent(const rdg_coarsening *coarse, int64_t element);

#endif
