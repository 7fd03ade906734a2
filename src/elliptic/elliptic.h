/* The elliptic mode: eliminate q by the paper's Theorem 1, and solve for phi. */
#ifndef RDG_ELLIPTIC_ELLIPTIC_H
#define RDG_ELLIPTIC_ELLIPTIC_H

#include "problem/solution.h"

typedef enum rdg_preconditioner_kind {
    RDG_PRECONDITIONER_AUTO,
    RDG_PRECONDITIONER_SEPARABLE,
    RDG_PRECONDITIONER_MULTIGRID,
    RDG_PRECONDITIONER_DIRECT,
    RDG_PRECONDITIONER_NONE
} rdg_preconditioner_kind;

typedef struct rdg_elliptic_settings {
    rdg_preconditioner_kind preconditioner;
    double tolerance;
    int64_t max_iterations; /* 0: automatic */
    double reduction;       /* if not 0, it also stops once the error has fallen so far, and checks
                               nothing */
} rdg_elliptic_settings;

/* The names of the kinds, in the order of the enumeration; NULL after the last. */
const char *rdg_preconditioner_name(int kind);

/* Refuses a preconditioner that does not apply to the problem. */
rdg_status rdg_check_elliptic_settings(const rdg_operator *op,
                                       const rdg_elliptic_settings *settings, rdg_error *error);

/* An operator's elliptic form and its preconditioner, which serve for any right side. */
typedef struct rdg_elliptic rdg_elliptic;

/* Collective. Starts from solution->phi. Builds `*kept` if that is NULL, and leaves it for the next
 * solve. One that does not converge still returns RDG_OK: see solution->run.outcome. */
rdg_status rdg_solve_elliptic(const rdg_problem *problem, const rdg_elliptic_settings *settings,
                              const rdg_observer *observer, rdg_elliptic **kept,
                              rdg_solution *solution, rdg_error *error);

/* Collective. Gives the solution the q that goes with its phi. The residual, a field, is that of
 * the weak form. This needs no preconditioner, and builds none. */
rdg_status rdg_elliptic_residual(const rdg_problem *problem, rdg_elliptic **kept,
                                 rdg_solution *solution, double *residual, rdg_error *error);

void rdg_elliptic_destroy(rdg_elliptic **kept);

/* The doubles per node that a solve is expected to hold, beyond the problem, the solution and any
 * Cholesky factor. */
double rdg_elliptic_workspace(const rdg_operator *op, const rdg_elliptic_settings *settings);

/* Collective. The bytes that such a factor adds on this rank, if `reserved` are still to be taken
 * for all the rest. */
rdg_status rdg_elliptic_factor_bytes(const rdg_operator *op, const rdg_elliptic_settings *settings,
                                     double reserved, double *bytes, rdg_error *error);

#endif
