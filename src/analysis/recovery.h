/* The recovered potential. On each element it is the polynomial of degree p + 1 whose derivatives
 * along the reference axes fit the scheme's own best, by least squares, and which has the mean of
 * phi. It lacks the ripples that phi has in its top Legendre mode, because q lacks them. */
#ifndef RDG_ANALYSIS_RECOVERY_H
#define RDG_ANALYSIS_RECOVERY_H

#include "mesh/search/locate.h"
#include "problem/solution.h"

/* Its matrices and its room to work. Release it with free(). */
typedef struct rdg_recovery rdg_recovery;

rdg_status rdg_recovery_create(const rdg_operator *op, const rdg_solution *solution,
                               rdg_recovery **recovery, rdg_error *error);

/* The scheme's derivatives of phi along an element's reference axes, (tangent i) . nu^-1 q, as
 * [i][node]. They last until the next call. */
const double *rdg_reference_slopes(rdg_recovery *self, int64_t element);

/* Replaces phi. Not collective. */
rdg_status rdg_recover_potential(const rdg_operator *op, rdg_solution *solution, rdg_error *error);

/* The recovered potential at a point. */
double rdg_recovered_at(rdg_recovery *self, const rdg_location *at);

#endif
