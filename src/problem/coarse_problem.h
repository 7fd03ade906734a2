/* A problem on a coarsening of its mesh. Its data comes from the values at the fine nodes, so it
 * does not matter how those were given, and a narrow source keeps its strength. */
#ifndef RDG_PROBLEM_COARSE_PROBLEM_H
#define RDG_PROBLEM_COARSE_PROBLEM_H

#include "mesh/coarsening.h"
#include "problem/problem.h"

/* Collective. Leaves the problem NULL if the coarse data make no valid one. Destroy both even after
 * a failure. */
rdg_status rdg_coarse_problem_create(const rdg_problem *fine, const rdg_coarsening *coarse,
                                     rdg_operator **op, rdg_problem **problem, rdg_error *error);

#endif
