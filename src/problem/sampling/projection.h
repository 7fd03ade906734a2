/* Dirichlet data, projected so that q keeps the order p + 1 along the boundary. */
#ifndef RDG_PROBLEM_SAMPLING_PROJECTION_H
#define RDG_PROBLEM_SAMPLING_PROJECTION_H

#include "problem/problem.h"

/* Collective. Replaces the sampled values of the Dirichlet sides, or refuses data that is too
 * rough. */
rdg_status rdg_project_dirichlet(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error);

#endif
