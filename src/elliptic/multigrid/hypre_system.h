/* A sparse matrix, a right side and a result in hypre's parallel formats. */
#ifndef RDG_ELLIPTIC_MULTIGRID_HYPRE_SYSTEM_H
#define RDG_ELLIPTIC_MULTIGRID_HYPRE_SYSTEM_H

#include "base/parallel/team.h"
#include "elliptic/multigrid/sparse.h"

#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <HYPRE_parcsr_ls.h>

typedef struct rdg_hypre_system {
    HYPRE_Int rows; /* of this rank */
    HYPRE_ParCSRMatrix matrix;
    HYPRE_ParVector right_side, result;
    HYPRE_IJMatrix matrix_owner;
    HYPRE_IJVector vector_owners[2];
} rdg_hypre_system;

/* Collective, and needs MPI. `matrix` has this rank's rows, from `first_row` on. Release the system
 * even after a failure. */
rdg_status rdg_hypre_system_init(rdg_hypre_system *system, const rdg_team *team, int64_t first_row,
                                 const rdg_sparse *matrix, rdg_error *error);
void rdg_hypre_system_release(rdg_hypre_system *system);

/* Sets the right side and a zero result; reads the result. */
void rdg_hypre_load(const rdg_hypre_system *system, const double *right_side);
void rdg_hypre_fetch(const rdg_hypre_system *system, double *result);

/* hypre gathers the errors of all its calls in one flag, so it is read after a group of them. */
rdg_status rdg_check_hypre(const char *work, rdg_error *error);

#endif
