/* How badly the subcell matrix misrepresents an element. */
#ifndef RDG_ELLIPTIC_MULTIGRID_ROUGHNESS_H
#define RDG_ELLIPTIC_MULTIGRID_ROUGHNESS_H

#include "problem/faces.h"

/* At least 1; roughly the factor by which some mode's stiffness is wrong. */
double rdg_roughness(const rdg_operator *op, int64_t element);

/* 1 for a box, and 1 / sin of a parallelogram's angle; a tensor that is turned raises it too.
 * The subcell matrix leaves out the coupling of the axes, which grows with it. */
double rdg_skewness(const rdg_operator *op, int64_t element);

#endif
