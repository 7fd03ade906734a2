/* Sparse Cholesky factorisation by CHOLMOD, on one rank. */
#ifndef RDG_ELLIPTIC_MATRIX_CHOLESKY_H
#define RDG_ELLIPTIC_MATRIX_CHOLESKY_H

#include "elliptic/matrix/assembly.h"

typedef struct rdg_cholesky rdg_cholesky;

/* Orders the unknowns of a matrix with this outline, and estimates the entries of its factor.
 * Destroy it even after a failure. */
rdg_status rdg_cholesky_plan(const rdg_triplets *outline, rdg_cholesky **cholesky, double *entries,
                             rdg_error *error);

/* Releases the triplets as soon as it has a copy, whose diagonal may be raised by rounding-sized
 * amounts. */
rdg_status rdg_cholesky_factorise(rdg_cholesky *cholesky, rdg_triplets *triplets, rdg_error *error);

void rdg_cholesky_destroy(rdg_cholesky **cholesky);

/* Replaces a right side by the solution. */
rdg_status rdg_cholesky_solve(rdg_cholesky *cholesky, double *values, rdg_error *error);

#endif
