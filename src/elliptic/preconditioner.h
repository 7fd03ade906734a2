/* Approximate inverses of the elliptic operator. */
#ifndef RDG_ELLIPTIC_PRECONDITIONER_H
#define RDG_ELLIPTIC_PRECONDITIONER_H

#include "elliptic/elliptic.h"
#include "elliptic/form.h"

/* Each kind's own structure starts with this one. */
typedef struct rdg_preconditioner rdg_preconditioner;
struct rdg_preconditioner {
    /* Collective: z is about A^-1 r, for fields r and z that are not the same. */
    rdg_status (*apply)(rdg_preconditioner *self, const double *r, double *z, rdg_error *error);
    void (*destroy)(rdg_preconditioner *self);
    bool approximates_error; /* z is about the error of phi, not just a direction */
    double *room[3]; /* for the fields of conjugate gradients, which come back for many solves */
};

/* Resolves RDG_PRECONDITIONER_AUTO to the fastest kind, and refuses one that does not apply. */
rdg_status rdg_choose_preconditioner(const rdg_operator *op, rdg_preconditioner_kind *kind,
                                     rdg_error *error);

/* Collective. The operator must outlive it. Destroy it even after a failure. */
rdg_status rdg_preconditioner_create(const rdg_form *form, rdg_preconditioner_kind kind,
                                     rdg_preconditioner **preconditioner, rdg_error *error);
void rdg_preconditioner_destroy(rdg_preconditioner **preconditioner);

/* The kinds behind rdg_preconditioner_create(). */
rdg_status rdg_separable_create(const rdg_form *form, rdg_preconditioner **created,
                                rdg_error *error);
rdg_status rdg_multigrid_create(const rdg_form *form, rdg_preconditioner **created,
                                rdg_error *error);
rdg_status rdg_direct_create(const rdg_form *form, rdg_preconditioner **created, rdg_error *error);

/* Collective. What the Cholesky factors of two of those add to this rank's memory. The second
 * leaves room for the bytes that are `reserved`. */
rdg_status rdg_direct_factor_bytes(const rdg_operator *op, double *bytes, rdg_error *error);
rdg_status rdg_multigrid_factor_bytes(const rdg_operator *op, double reserved, double *bytes,
                                      rdg_error *error);

#endif
