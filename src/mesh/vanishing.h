/* Nodes at which J vanishes: a corner of 180 degrees, or the centre of polar coordinates. The
 * cofactors there do not span the space, so the scheme determines only some components of q. */
#ifndef RDG_MESH_VANISHING_H
#define RDG_MESH_VANISHING_H

#include "mesh/mesh.h"

/* J is raised to at least this share of its mean in the element. */
#define RDG_LEAST_JACOBIAN 1e-7

typedef struct rdg_flat_nodes {
    bool any;
    bool at[(RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1)]; /* set if any */
} rdg_flat_nodes;

/* Returns whether the element has any. */
bool rdg_find_flat_nodes(const rdg_mesh *mesh, int64_t element, rdg_flat_nodes *flat);

/* Replaces q, one field for each axis, at those nodes by what the element's other nodes imply. The
 * numerical fluxes need the scheme's own values. */
void rdg_mend_flux(const rdg_mesh *mesh, double *q);

#endif
