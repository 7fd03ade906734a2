/* Errors and differences. Norms are L2, by the quadrature on the nodes, and are not divided by the
 * volume. */
#ifndef RDG_ANALYSIS_NORMS_H
#define RDG_ANALYSIS_NORMS_H

#include "problem/solution.h"

/* How far apart two solutions are, and how large each is. */
typedef struct rdg_gap {
    rdg_norms distance;
    rdg_norms size[2];
} rdg_gap;

/* Integrals of squares, of phi and of each component of q. Wide, for data near the ends of double.
 */
typedef long double rdg_squares[1 + RDG_AXES];

/* Adds one point of one field to the squares of u - v, of u and of v. */
static inline void rdg_add_squares(rdg_squares squares[3], int field, long double weight, double u,
                                   double v)
{
    squares[0][field] += weight * (u - v) * (u - v);
    squares[1][field] += weight * u * u;
    squares[2][field] += weight * v * v;
}

/* Collective. From each rank's squares to the norms. */
rdg_norms rdg_take_roots(const rdg_team *team, const rdg_squares squares);

/* The norm of q as a vector. */
double rdg_flux_norm(const rdg_norms *norms);

/* Collective. Fills a field with the exact phi as the solvers would return it: in a singular
 * problem, without its discrete mean. */
rdg_status rdg_sample_exact_phi(const rdg_problem *problem, const rdg_datum *exact, double *field,
                                rdg_error *error);

/* Collective. `q` holds one datum per axis, or is NULL; the errors of q are then NaN. */
rdg_status rdg_measure_errors(const rdg_problem *problem, const rdg_solution *solution,
                              const rdg_datum *phi, const rdg_datum *q, rdg_norms *errors,
                              rdg_error *error);

/* Collective. Of two solutions on one mesh. */
rdg_gap rdg_measure_gap(const rdg_mesh *mesh, const rdg_solution *a, const rdg_solution *b);

/* A distance over the larger of two scales. Zero against zero is 0. If anything is not finite the
 * result is NaN, which is below no tolerance. */
double rdg_relative(double distance, double scale_a, double scale_b);

/* Collective. The gap between two solutions, relative to the larger. Each problem sets the scale of
 * its solution's q, so that two constant solutions compare equal. */
rdg_difference rdg_relative_gap(const rdg_gap *gap, const rdg_problem *problem_a,
                                const rdg_solution *a, const rdg_problem *problem_b,
                                const rdg_solution *b);

#endif
