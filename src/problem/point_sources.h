/* A point source of strength S at x_0 adds S l_k(x_0) / (the mass of node k) to f, where l_k are
 * the Lagrange polynomials of its element. The elements that share the point share S equally. */
#ifndef RDG_PROBLEM_POINT_SOURCES_H
#define RDG_PROBLEM_POINT_SOURCES_H

#include "problem/problem.h"

/* Collective. Also marks the elements near them. Refuses a point outside the domain. */
rdg_status rdg_add_point_sources(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error);

#endif
