/* How badly the subcell matrix misrepresents an element. */
#ifndef RDG_ELLIPTIC_MULTIGRID_ROUGHNESS_H
#define RDG_ELLIPTIC_MULTIGRID_ROUGHNESS_H

#include "problem/problem.h"

/* At least 1; roughly the factor by which some mode's stiffness is wrong. */
double rdg_roughness(const rdg_problem *problem, int64_t element);

#endif
