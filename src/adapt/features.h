/* Where the solution on a mesh file may be singular: see mesh/refine/roots.h. */
#ifndef RDG_ADAPT_FEATURES_H
#define RDG_ADAPT_FEATURES_H

#include "mesh/refine/roots.h"
#include "problem/problem.h"

/* A point source this close to a vertex, in reference coordinates, counts as on it. */
#define RDG_NEAR_VERTEX 0.02

/* Collective, on the mesh of the roots. Gives them a feature wherever the boundary bends,
 * conditions or materials meet, or a point source sits. */
rdg_status rdg_find_features(const rdg_problem *problem, const rdg_problem_spec *spec,
                             rdg_roots *roots, rdg_error *error);

#endif
