#include "base/memory.h"
#include "elliptic/form.h"
#include "elliptic/matrix/assembly.h"
#include "elliptic/multigrid/hypre_system.h"
#include "mesh/field.h"
#include "peers.h"

#include <HYPRE_krylov.h>

typedef struct peer {
    rdg_triplets hybrid;
    int64_t *last, *earlier; /* for each face node, its entries as a linked list */
    double *pivot;
    double *right_side;
    rdg_solution *fields;
    rdg_form form;
    rdg_sparse matrix;
    rdg_hypre_system system;
} peer;

static void add_pair(rdg_sparse *matrix, int64_t i, int64_t j, double value)
{
    rdg_sparse_add(matrix, i, j, value);
    if (i != j)
        rdg_sparse_add(matrix, j, i, value);
}

/* The matrix on phi alone. On a box no two phi^ are coupled, so each is eliminated by itself. */
static rdg_status eliminate_faces(peer *self, const rdg_mesh *mesh, rdg_error *error)
{
    const rdg_triplets *hybrid = &self->hybrid;
    RDG_TRY(rdg_sparse_init(&self->matrix, hybrid->nodes, error));
    for (int64_t row = 0; row < hybrid->nodes; row++)
        self->matrix.start[row + 1] = 1 + mesh->dimension * (3 * mesh->basis.n - 1);
    RDG_TRY(rdg_sparse_make_room(&self->matrix, error));
    RDG_NEW(self->last, hybrid->size, error);
    RDG_NEW(self->pivot, hybrid->size, error);
    RDG_NEW(self->earlier, hybrid->count, error);
    for (int64_t row = 0; row < hybrid->nodes; row++)
        rdg_sparse_add(&self->matrix, row, row, 0);
    for (int64_t k = 0; k < hybrid->count; k++) {
        const int64_t row = hybrid->row[k], column = hybrid->column[k];
        if (column < hybrid->nodes) {
            add_pair(&self->matrix, row, column, hybrid->value[k]);
        } else if (row == column) {
            self->pivot[row] += hybrid->value[k];
        } else {
            self->earlier[k] = self->last[column];
            self->last[column] = k + 1;
        }
    }
    for (int64_t face = hybrid->nodes; face < hybrid->size; face++)
        for (int64_t a = self->last[face]; a > 0; a = self->earlier[a - 1])
            for (int64_t b = a; b > 0; b = self->earlier[b - 1])
                add_pair(&self->matrix, hybrid->row[a - 1], hybrid->row[b - 1],
                         -hybrid->value[a - 1] * hybrid->value[b - 1] / self->pivot[face]);
    rdg_sparse_pack(&self->matrix);
    return RDG_OK;
}

static rdg_status assemble(peer *self, const rdg_problem *problem, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    if (!rdg_is_straight_lattice(mesh))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "this yardstick needs a box");
    RDG_TRY(rdg_field_create(mesh, &self->right_side, error));
    RDG_TRY(rdg_solution_create(mesh, &self->fields, error));
    RDG_TRY(rdg_form_init(&self->form, problem->op, error));
    double products[RDG_PRODUCTS], *b = self->fields->q[0];
    rdg_form_apply(
        &(rdg_application){
            .form = &self->form, .phi = self->fields->phi, .problem = problem, .out = b},
        products);
    for (int64_t element = 0; element < mesh->elements; element++) {
        rdg_field_get(mesh, b, element, self->right_side + element * mesh->element_nodes);
    }
    RDG_TRY(rdg_assemble(problem->op, &mesh->team, NULL, &self->hybrid, error));
    RDG_TRY(eliminate_faces(self, mesh, error));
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
    rdg_form_release(&self.form);
    rdg_solution_destroy(&self.fields);
    rdg_triplets_release(&self.hybrid);
    RDG_FREE(self.right_side, self.last, self.earlier, self.pivot);
    return status;
}
