/* An exact solve on a set of elements, by sparse Cholesky factorisation. */
#ifndef RDG_ELLIPTIC_MATRIX_SUBDOMAIN_H
#define RDG_ELLIPTIC_MATRIX_SUBDOMAIN_H

#include "problem/faces.h"

typedef struct rdg_subdomain rdg_subdomain;

/* Of the memory that is left, a subdomain may take this much. Other processes want some too. */
#define RDG_FACTOR_SHARE 0.8

/* How large a subdomain may be. */
typedef struct rdg_subdomain_limit {
    double entries; /* of its factor */
    double bytes;   /* while it is being made */
} rdg_subdomain_limit;

/* Takes the elements that are marked, or without marks all; the marks must outlive it. Leaves NULL
 * if there are none, or too many.
 *
 * Collective over `team`, which is the mesh's or this rank alone, and whose first rank factorises.
 */
rdg_status rdg_subdomain_plan(const rdg_operator *op, const rdg_team *team, const bool *marks,
                              rdg_subdomain_limit limit, rdg_subdomain **subdomain,
                              rdg_error *error);

/* What this rank is expected to need for the next function; 0 for NULL. */
double rdg_subdomain_bytes(const rdg_subdomain *subdomain);

/* Collective over that team. Leaves NULL if the memory runs out all the same. */
rdg_status rdg_subdomain_factorise(rdg_subdomain **subdomain, rdg_error *error);

void rdg_subdomain_destroy(rdg_subdomain **subdomain);

/* Collective over that team. Adds to the field z the solution for the residual r. Only the first
 * rank can fail. */
rdg_status rdg_subdomain_correct(rdg_subdomain *subdomain, const double *r, double *z,
                                 rdg_error *error);

#endif
