/* The value of a field between its nodes. */
#ifndef RDG_ANALYSIS_EVALUATE_H
#define RDG_ANALYSIS_EVALUATE_H

#include "problem/solution.h"

/* The position of the element that holds x: at an edge the upper one, beyond an end the nearest. */
int64_t rdg_locate(int64_t elements, const double *edges, double x);

/* Coordinates along an axis with these edges differ by rounding alone if closer than this. */
double rdg_edge_slack(int64_t elements, const double *edges);

/* Moves a coordinate that is within rounding of an edge onto it. Refuses one outside the domain. */
rdg_status rdg_snap_to_edges(int axis, int64_t elements, const double *edges, double *x,
                             rdg_error *error);

/* The values at x of the Lagrange polynomials of the element at `position`. */
void rdg_shape_functions(const rdg_mesh *mesh, int axis, int64_t position, double x,
                         double *values);

/* Collective. Fills in phi and q at each sample's point. A point on an edge between elements, to
 * within rounding, takes its value from the element on the upper side. */
rdg_status rdg_probe(const rdg_mesh *mesh, const rdg_solution *solution, int64_t count,
                     rdg_sample *samples, rdg_error *error);

/* A field on a mesh that one rank holds whole. */
typedef struct rdg_interpolant {
    const rdg_mesh *mesh;
    const double *field;
} rdg_interpolant;

/* The interpolant as data for another mesh of the same domain. It must outlive the datum. */
rdg_datum rdg_interpolant_datum(rdg_interpolant *interpolant, const char *origin);

#endif
