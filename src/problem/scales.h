/* What can be said of a problem's slowest mode before solving it. A residual r can hide an error
 * as large as r / lambda, lambda being the lowest eigenvalue of -div(nu grad) + sigma. */
#ifndef RDG_PROBLEM_SCALES_H
#define RDG_PROBLEM_SCALES_H

#include "problem/faces.h"

double rdg_longest_extent(const rdg_mesh *mesh);

/* A pessimistic estimate of lambda: that of the domain filled with the smallest nu. In a singular
 * problem, of the lowest eigenvalue after zero. Unless the domain is a plain box, this rests on the
 * problem's shape_stiffness. */
double rdg_lowest_stiffness(const rdg_operator *op);

/* Collective. A first shape_stiffness, which is cheap and holds for any shape, but is far too low.
 * problem/network.h improves on it. */
double rdg_chain_stiffness(const rdg_operator *op);

/* The energy of phi = 1 per volume, a bound on lambda from above; of several pieces, the least.
 * Infinite with a Dirichlet side, and in a piece that floats. */
double rdg_level_stiffness(const rdg_operator *op);

/* The length l for which a residual r can hide an error r l in q. */
double rdg_flux_length(const rdg_operator *op);

#endif
