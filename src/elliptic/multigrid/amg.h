/* One V-cycle of hypre's BoomerAMG. */
#ifndef RDG_ELLIPTIC_MULTIGRID_AMG_H
#define RDG_ELLIPTIC_MULTIGRID_AMG_H

#include "base/parallel/team.h"
#include "elliptic/multigrid/sparse.h"

typedef struct rdg_amg rdg_amg;

/* Collective, and needs MPI. `matrix` has this rank's rows, from `first_row` on, of a symmetric
 * M-matrix; it is released as soon as hypre has its copy. Destroy the cycle even after a
 * failure. */
rdg_status rdg_amg_create(const rdg_team *team, int64_t first_row, rdg_sparse *matrix,
                          rdg_amg **amg, rdg_error *error);
void rdg_amg_destroy(rdg_amg **amg);

/* Collective. Replaces a right side by the result of one symmetric cycle from zero. */
rdg_status rdg_amg_cycle(rdg_amg *amg, double *values, rdg_error *error);

/* Whether hypre's integers can count a rank's entries and all the rows. */
bool rdg_amg_can_index(double local_entries, double total_rows);

#endif
