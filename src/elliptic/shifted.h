/* Solves (I - gamma J) z = r, J being the Jacobian of the unscaled hyperbolic system, through the
 * elliptic operator. This preconditions the implicit relaxation. */
#ifndef RDG_ELLIPTIC_SHIFTED_H
#define RDG_ELLIPTIC_SHIFTED_H

#include "elliptic/elliptic.h"

typedef struct rdg_shifted rdg_shifted;

/* Collective. Destroy it even after a failure. It outlasts changes of the problem's right side. */
rdg_status rdg_shifted_create(const rdg_problem *problem, rdg_preconditioner_kind kind,
                              rdg_shifted **shifted, rdg_error *error);
void rdg_shifted_destroy(rdg_shifted **shifted);

/* How many preconditioners it has built; 0 for NULL. */
int64_t rdg_shifted_set_ups(const rdg_shifted *shifted);

/* Collective, and approximate. r and z are phi followed by q. The set-up is repeated whenever
 * gamma changes by more than rounding. */
rdg_status rdg_shifted_solve(rdg_shifted *shifted, double gamma, const double *r, double *z,
                             rdg_error *error);

#endif
