#include "elliptic/multigrid/amg.h"

#include "base/memory.h"
#include "elliptic/multigrid/hypre_system.h"

#include <math.h>

struct rdg_amg {
    rdg_hypre_system system;
    HYPRE_Solver solver;
};

bool rdg_amg_can_index(double local_entries, double total_rows)
{
    return local_entries < ldexp(1, 8 * sizeof(HYPRE_Int) - 1) &&
           total_rows < ldexp(1, 8 * sizeof(HYPRE_BigInt) - 1);
}

/* One cycle with hypre's defaults: HMIS coarsening, extended interpolation, and Gauss-Seidel that
 * runs forward on the way down and backward on the way up, which keeps the cycle symmetric.
 * Cheaper settings cost as much in iterations as they save. */
static void configure(HYPRE_Solver solver)
{
    HYPRE_BoomerAMGSetMaxIter(solver, 1);
    HYPRE_BoomerAMGSetTol(solver, 0);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, 13, 1);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, 14, 2);
    HYPRE_BoomerAMGSetKeepTranspose(solver, 1);
}

rdg_status rdg_amg_create(const rdg_team *team, int64_t first_row, rdg_sparse *matrix,
                          rdg_amg **amg, rdg_error *error)
{
    RDG_TEAM_NEW(team, *amg, 1, error);
    rdg_amg *self = *amg;
    RDG_TRY(rdg_hypre_system_init(&self->system, team, first_row, matrix, error));
    rdg_sparse_release(matrix);
    HYPRE_BoomerAMGCreate(&self->solver);
    configure(self->solver);
    HYPRE_BoomerAMGSetup(self->solver, self->system.matrix, self->system.right_side,
                         self->system.result);
    return rdg_team_agree(team, rdg_check_hypre("set up BoomerAMG", error), error);
}

void rdg_amg_destroy(rdg_amg **amg)
{
    if (!*amg)
        return;
    if (!rdg_mpi_has_ended()) { /* hypre calls MPI even to free its memory */
        if ((*amg)->solver)
            HYPRE_BoomerAMGDestroy((*amg)->solver);
        rdg_hypre_system_release(&(*amg)->system);
    }
    free(*amg);
    *amg = NULL;
}

rdg_status rdg_amg_cycle(rdg_amg *amg, double *values, rdg_error *error)
{
    const rdg_hypre_system *system = &amg->system;
    RDG_TRY(rdg_start_mpi(error)); /* the host may have ended it since the set-up */
    rdg_hypre_load(system, values);
    HYPRE_BoomerAMGSolve(amg->solver, system->matrix, system->right_side, system->result);
    rdg_hypre_fetch(system, values);
    return rdg_check_hypre("run a V-cycle", error);
}
