/* An exact solve on a set of elements, by sparse Cholesky factorisation. */
#ifndef RDG_ELLIPTIC_MATRIX_PATCH_H
#define RDG_ELLIPTIC_MATRIX_PATCH_H

#include "problem/problem.h"

typedef struct rdg_patch rdg_patch;

/* Takes the elements that are marked, or without marks all; the marks must outlive it. Leaves NULL
 * if there are none, or if the factor would have more than `most_entries`.
 *
 * Collective over `team`, which is the mesh's or this rank alone, and whose first rank factorises.
 */
rdg_status rdg_patch_create(const rdg_problem *problem, const rdg_team *team, const bool *marks,
                            double most_entries, rdg_patch **patch, rdg_error *error);
void rdg_patch_destroy(rdg_patch **patch);

/* Collective over that team. Adds to the field z the solution for the residual r. Only the first
 * rank can fail. */
rdg_status rdg_patch_correct(rdg_patch *patch, const double *r, double *z, rdg_error *error);

#endif
