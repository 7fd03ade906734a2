/* Solves (I - gamma J) z = r, J being the Jacobian of the unscaled hyperbolic system, through the
 * elliptic operator. The implicit relaxation takes its steps with this. */
#ifndef RDG_ELLIPTIC_IMPLICIT_PRECONDITIONER_H
#define RDG_ELLIPTIC_IMPLICIT_PRECONDITIONER_H

#include "elliptic/elliptic.h"

typedef struct rdg_implicit_preconditioner rdg_implicit_preconditioner;

/* Collective. Destroy it even after a failure. It outlasts changes of the problem. */
rdg_status rdg_implicit_preconditioner_create(const rdg_operator *op, rdg_preconditioner_kind kind,
                                              rdg_implicit_preconditioner **implicit,
                                              rdg_error *error);
void rdg_implicit_preconditioner_destroy(rdg_implicit_preconditioner **implicit);

/* How many preconditioners it has built; 0 for NULL. */
int64_t rdg_implicit_preconditioner_set_ups(const rdg_implicit_preconditioner *implicit);

/* Collective, and approximate. r and z are phi followed by q. The set-up is repeated whenever
 * gamma changes by more than rounding. `reduction` is as in rdg_elliptic_settings. */
rdg_status rdg_implicit_preconditioner_solve(rdg_implicit_preconditioner *implicit, double gamma,
                                             double reduction, const double *r, double *z,
                                             rdg_error *error);

#endif
