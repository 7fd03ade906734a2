/* A point source of strength S at x_0 adds S l_k(x_0) / (the mass of node k) to f, where l_k are
 * the Lagrange polynomials of its element. The elements that share the point share S equally. */
#ifndef RDG_PROBLEM_SAMPLING_POINT_SOURCES_H
#define RDG_PROBLEM_SAMPLING_POINT_SOURCES_H

#include "problem/problem.h"

/* Collective. Also marks the elements near them. Refuses a point outside the domain. */
rdg_status rdg_add_point_sources(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error);

enum {
    RDG_PLUS = 1,
    RDG_MINUS = 2
};

/* In 1D a source is a sheet, on which phi is finite, unless it lies on an axis. */
static inline bool rdg_makes_infinite(const rdg_mesh *mesh, const rdg_point_source *source)
{
    return source->strength != 0 &&
           (mesh->dimension > 1 ||
            (mesh->axisymmetric && source->point[0] <= rdg_axis_radius(mesh)));
}

/* Within so many of a problem's ripple lengths from a source, phi may be off by over 1%. */
#define RDG_RIPPLE_LENGTHS 4

/* The distance between two coordinates, across a periodic pair if that is shorter. */
double rdg_gap_along(const rdg_mesh *mesh, int axis, double a, double b);

#endif
