/* Fields between a mesh and its coarsening. Nothing here is collective. */
#ifndef RDG_MESH_TRANSFER_H
#define RDG_MESH_TRANSFER_H

#include "mesh/coarsening.h"

/* Interpolates a block of `count` coarse fields at the fine nodes. */
void rdg_prolong(const rdg_coarsening *coarse, int count, const double *from, double *to);

typedef enum rdg_restriction {
    RDG_POINTWISE, /* interpolates at the coarse nodes */
    RDG_WEAKLY     /* keeps the integral against every coarse polynomial */
} rdg_restriction;

/* Into a coarse field of zeros. */
void rdg_restrict(const rdg_coarsening *coarse, rdg_restriction kind, const double *from,
                  double *to);

/* Pointwise, for the values on a boundary: [face][node]. */
void rdg_restrict_boundary(const rdg_coarsening *coarse, int boundary, const double *from,
                           double *to);

#endif
