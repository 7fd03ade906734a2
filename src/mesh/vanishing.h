/* Nodes at which J vanishes: a corner of 180 degrees, or the centre of polar coordinates. The
 * cofactors there do not span the space, so the scheme determines only some components of q. */
#ifndef RDG_MESH_VANISHING_H
#define RDG_MESH_VANISHING_H

#include "mesh/mesh.h"

/* J is replaced by its magnitude, and raised to this share of its mean in the element. */
#define RDG_LEAST_JACOBIAN 1e-7

bool rdg_has_flat_nodes(const rdg_mesh *mesh, int64_t element);

/* Replaces q, one field for each axis, at those nodes by what the element's other nodes imply. The
 * numerical fluxes need the scheme's own values. */
void rdg_mend_flux(const rdg_mesh *mesh, double *q);

#endif
