/* The vector updates of conjugate gradients, each in one pass. A residual includes the mass matrix
 * M; a potential does not. Those that return sums are collective. */
#ifndef RDG_ELLIPTIC_CG_VECTORS_H
#define RDG_ELLIPTIC_CG_VECTORS_H

#include "problem/faces.h"

typedef struct rdg_residual_sums {
    double norm;  /* the L2 norm of M^-1 r */
    double total; /* the sum of r, which is zero for a solvable singular problem */
} rdg_residual_sums;

/* phi += alpha p and r -= alpha w. */
rdg_residual_sums rdg_descend(const rdg_mesh *mesh, double alpha, const double *p, const double *w,
                              double *phi, double *r);

rdg_residual_sums rdg_measure_residual(const rdg_mesh *mesh, const double *r);

/* The L2 norm of r over a bound on the operator's diagonal: the error of phi is at least about
 * that. */
double rdg_local_error(const rdg_operator *op, const double *phi, const double *r);

/* r -= M constant. */
void rdg_shift_residual(const rdg_mesh *mesh, double constant, double *r);

/* p = z + beta p. */
void rdg_turn(const rdg_mesh *mesh, double beta, const double *z, double *p);

double rdg_dot(const rdg_mesh *mesh, const double *r, const double *z);

/* z = M^-1 r. */
void rdg_divide_by_mass(const rdg_mesh *mesh, const double *r, double *z);

#endif
