#include "base/memory.h"
#include "elliptic/matrix/assembly.h"
#include "elliptic/multigrid/hypre_system.h"
#include "elliptic/operator.h"
#include "mesh/field.h"
#include "peers.h"

#include <HYPRE_krylov.h>

typedef struct peer {
    rdg_numbering numbering;
    double *right_side;
    rdg_solution *fields;
    rdg_operator op;
    rdg_sparse matrix;
    rdg_hypre_system system;
} peer;

static rdg_status assemble(peer *self, const rdg_problem *problem, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    self->numbering.rows = mesh->total_nodes;
    RDG_NEW(self->numbering.first_row, mesh->elements, error);
    RDG_TRY(rdg_field_create(mesh, &self->right_side, error));
    RDG_TRY(rdg_solution_create(mesh, &self->fields, error));
    RDG_TRY(rdg_operator_init(&self->op, problem, error));
    double products[RDG_PRODUCTS], *b = self->fields->q[0];
    rdg_operator_apply(
        &(rdg_application){.op = &self->op, .phi = self->fields->phi, .residual = true, .out = b},
        products);
    for (int64_t element = 0; element < mesh->elements; element++) {
        self->numbering.first_row[element] = element * mesh->element_nodes;
        rdg_field_get(mesh, b, element, self->right_side + element * mesh->element_nodes);
    }
    RDG_TRY(rdg_assemble(problem, &self->numbering, &self->matrix, error));
    RDG_TRY(rdg_start_mpi(error));
    return rdg_hypre_system_init(&self->system, &mesh->team, 0, &self->matrix, error);
}

static rdg_status solve(const peer *self, rdg_timing *timing, rdg_error *error)
{
    const rdg_hypre_system *system = &self->system;
    rdg_hypre_load(system, self->right_side);
    const double started = rdg_clock();
    HYPRE_Solver cg = NULL, amg = NULL;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg);
    HYPRE_ParCSRPCGSetTol(cg, 1e-10);
    HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
    HYPRE_ParCSRPCGSetMaxIter(cg, 1000);
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(cg, system->matrix, system->right_side, system->result);
    HYPRE_ParCSRPCGSolve(cg, system->matrix, system->right_side, system->result);
    HYPRE_Int iterations = 0;
    HYPRE_ParCSRPCGGetNumIterations(cg, &iterations);
    *timing = (rdg_timing){rdg_clock() - started, iterations};
    HYPRE_ParCSRPCGDestroy(cg);
    HYPRE_BoomerAMGDestroy(amg);
    return rdg_check_hypre("solve", error);
}

rdg_status rdg_time_amg_peer(const rdg_problem *problem, rdg_timing *timing, rdg_error *error)
{
    peer self = {0};
    rdg_status status = assemble(&self, problem, error);
    if (status == RDG_OK)
        status = solve(&self, timing, error);
    rdg_hypre_system_release(&self.system);
    rdg_sparse_release(&self.matrix);
    rdg_operator_release(&self.op);
    rdg_solution_destroy(&self.fields);
    free(self.right_side);
    free(self.numbering.first_row);
    return status;
}
