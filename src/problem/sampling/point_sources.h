/* A point source of strength S at x_0 adds S l_k(x_0) / (the mass of node k) to f, where l_k are
 * the Lagrange polynomials of its element. The elements that share the point share S equally. */
#ifndef RDG_PROBLEM_SAMPLING_POINT_SOURCES_H
#define RDG_PROBLEM_SAMPLING_POINT_SOURCES_H

#include "problem/problem.h"

/* Collective. Also marks the elements near them. Refuses a point outside the domain. */
rdg_status rdg_add_point_sources(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error);

/* Within so many of a problem's ripple lengths from a source, phi may be off by over 1%. */
#define RDG_RIPPLE_LENGTHS 4

/* The distance between two coordinates, across a periodic pair if that is shorter. */
double rdg_gap_along(const rdg_mesh *mesh, int axis, double a, double b);

#endif
