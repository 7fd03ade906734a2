#include "elliptic/amg.h"

#include "base/memory.h"
#include "elliptic/hypre_system.h"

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

static double E(const char *n, double d)
{
    const char *s = getenv(n);
    return s ? atof(s) : d;
}
static void configure(HYPRE_Solver solver, int dimension)
{
    (void)dimension;
    HYPRE_BoomerAMGSetPrintLevel(solver, (int)E("PR", 0));
    HYPRE_BoomerAMGSetMaxIter(solver, 1);
    HYPRE_BoomerAMGSetTol(solver, 0);
    HYPRE_BoomerAMGSetCoarsenType(solver, (int)E("CT", 10));
    HYPRE_BoomerAMGSetInterpType(solver, (int)E("IT", 6));
    HYPRE_BoomerAMGSetPMaxElmts(solver, (int)E("PM", 4));
    HYPRE_BoomerAMGSetStrongThreshold(solver, E("ST", 0.25));
    HYPRE_BoomerAMGSetMaxRowSum(solver, E("RS", 0.9));
    HYPRE_BoomerAMGSetAggNumLevels(solver, (int)E("AG", 0));
    HYPRE_BoomerAMGSetRelaxOrder(solver, (int)E("RO", 0));
    HYPRE_BoomerAMGSetTruncFactor(solver, E("TF", 0));
    HYPRE_BoomerAMGSetKeepTranspose(solver, (int)E("KT", 0));
    HYPRE_BoomerAMGSetCycleRelaxType(solver, (int)E("R1", 13), 1);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, (int)E("R2", 14), 2);
}

rdg_status rdg_amg_create(const rdg_team *team, int dimension, int64_t first_row,
                          rdg_sparse *matrix, rdg_amg **amg, rdg_error *error)
{
    RDG_TEAM_NEW(team, *amg, 1, error);
    rdg_amg *self = *amg;
    RDG_TRY(rdg_hypre_system_init(&self->system, team, first_row, matrix, error));
    rdg_sparse_release(matrix);
    HYPRE_BoomerAMGCreate(&self->solver);
    configure(self->solver, dimension);
    HYPRE_BoomerAMGSetup(self->solver, self->system.matrix, self->system.right_side, self->system.result);
    return rdg_team_agree(team, rdg_check_hypre("set up BoomerAMG", error), error);
}

void rdg_amg_destroy(rdg_amg **amg)
{
    if (!*amg)
        return;
    if ((*amg)->solver)
        HYPRE_BoomerAMGDestroy((*amg)->solver);
    rdg_hypre_system_release(&(*amg)->system);
    free(*amg);
    *amg = NULL;
}

rdg_status rdg_amg_cycle(rdg_amg *amg, double *values, rdg_error *error)
{
    const rdg_hypre_system *system = &amg->system;
    rdg_hypre_load(system, values);
    HYPRE_BoomerAMGSolve(amg->solver, system->matrix, system->right_side, system->result);
    rdg_hypre_fetch(system, values);
    return rdg_check_hypre("run a V-cycle", error);
}
