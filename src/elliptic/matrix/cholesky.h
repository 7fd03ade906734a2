/* Sparse Cholesky factorisation by CHOLMOD, on one rank. */
#ifndef RDG_ELLIPTIC_MATRIX_CHOLESKY_H
#define RDG_ELLIPTIC_MATRIX_CHOLESKY_H

#include "elliptic/matrix/assembly.h"

typedef struct rdg_cholesky rdg_cholesky;

/* Releases the triplets as soon as it has a copy, whose diagonal may be raised by rounding-sized
 * amounts. Leaves NULL if the factor would have more than `most_entries`. */
rdg_status rdg_cholesky_create(rdg_triplets *triplets, double most_entries, rdg_cholesky **cholesky,
                               rdg_error *error);
void rdg_cholesky_destroy(rdg_cholesky **cholesky);

/* Replaces a right side by the solution. */
rdg_status rdg_cholesky_solve(rdg_cholesky *cholesky, double *values, rdg_error *error);

#endif
