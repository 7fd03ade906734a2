/* The multigrid preconditioner: T (one V-cycle on the subcell matrix) T'.
 *
 * The subcell matrix misrepresents elements that a jump of a coefficient cuts through. Those are
 * solved exactly, before and after the cycle, which keeps the preconditioner symmetric. It is less
 * wrong about slivers, for which an exact solve beside the cycle is enough, and spares two
 * residuals. */
#include "base/memory.h"
#include "elliptic/cg_vectors.h"
#include "elliptic/matrix/patch.h"
#include "elliptic/multigrid/amg.h"
#include "elliptic/multigrid/roughness.h"
#include "elliptic/multigrid/subcell.h"
#include "elliptic/preconditioner.h"
#include "mesh/field.h"

#include <math.h>
#include <string.h>

/* An element counts as cut from this rdg_roughness() on, and as a sliver from this
 * rdg_skewness() on, which is lower in 2D, where a factor is cheap. */
static const double CUT_ROUGHNESS = 3, SLIVER_SKEWNESS[] = {[1] = 1.6, [2] = 1.6, [3] = 2.8};

/* Where nu is rough everywhere, only the roughest elements are solved exactly: the factor may have
 * so many entries per node of the mesh, or in all. */
static const double ENTRIES_PER_NODE = 200, ENTRIES_ANYWAY = 1e8;

/* Twice the workspace of rdg_elliptic_workspace(), by the entries of the subcell matrix. */
static const double AMG_BYTES_PER_ENTRY = 120, AMG_BYTES_ANYWAY = 4e6;

typedef struct multigrid {
    rdg_preconditioner base;
    const rdg_operator *op;
    double to_nodes[RDG_MAX_NODES * RDG_MAX_NODES], to_cells[RDG_MAX_NODES * RDG_MAX_NODES];
    rdg_amg *amg;
    double *array;
    bool any_cut, any_patch; /* on any rank */
    bool *marks;             /* of the cut elements and the slivers */
    rdg_patch *patch;        /* of those; NULL if this rank has none */
    double *residual;        /* if any_cut */
} multigrid;

/* z = T B^-1 T' r, where z may be r. */
static rdg_status cycle(multigrid *self, const double *r, double *z, rdg_error *error)
{
    const rdg_mesh *mesh = self->op->problem->mesh;
    rdg_sweep(mesh, self->op->kernels.change_basis, &(rdg_basis_change){mesh, self->to_cells, r, z},
              0, NULL);
    rdg_field_to_array(mesh, z, self->array);
    const rdg_status status = rdg_amg_cycle(self->amg, self->array, error);
    rdg_field_from_array(mesh, self->array, z);
    rdg_sweep(mesh, self->op->kernels.change_basis, &(rdg_basis_change){mesh, self->to_nodes, z, z},
              0, NULL);
    return rdg_team_agree(&mesh->team, status, error);
}

/* residual = r - A z. */
static void update_residual(multigrid *self, const double *r, const double *z)
{
    double products[RDG_PRODUCTS];
    rdg_operator_apply(&(rdg_application){.op = self->op, .phi = z, .out = self->residual},
                       products);
    rdg_turn(self->op->problem->mesh, -1, r, self->residual);
}

static rdg_status correct_patch(multigrid *self, const double *r, double *z, rdg_error *error)
{
    const rdg_status status = self->patch ? rdg_patch_correct(self->patch, r, z, error) : RDG_OK;
    return rdg_team_agree(&self->op->problem->mesh->team, status, error);
}

static rdg_status apply(rdg_preconditioner *base, const double *r, double *z, rdg_error *error)
{
    multigrid *self = (multigrid *)base;
    const rdg_mesh *mesh = self->op->problem->mesh;
    if (!self->any_cut) {
        RDG_TRY(cycle(self, r, z, error));
        return self->any_patch ? correct_patch(self, r, z, error) : RDG_OK;
    }
    memset(z, 0, (size_t)mesh->field_size * sizeof *z);
    RDG_TRY(correct_patch(self, r, z, error));
    update_residual(self, r, z);
    RDG_TRY(cycle(self, self->residual, self->residual, error));
    rdg_turn(mesh, 1, self->residual, z);
    update_residual(self, r, z);
    return correct_patch(self, self->residual, z, error);
}

static void destroy(rdg_preconditioner *base)
{
    multigrid *self = (multigrid *)base;
    rdg_amg_destroy(&self->amg);
    rdg_patch_destroy(&self->patch);
    free(self->marks);
    free(self->array);
    free(self->residual);
    free(self);
}

/* Marks the elements that exceed the limits by a factor. Returns whether this rank has any. */
static bool mark_elements(multigrid *self, double factor)
{
    const rdg_problem *problem = self->op->problem;
    const double skewness = sqrt(factor) * SLIVER_SKEWNESS[problem->mesh->dimension];
    bool any = self->any_cut = false;
    for (int64_t element = 0; element < problem->mesh->elements; element++) {
        const bool cut = rdg_roughness(problem, element) >= factor * CUT_ROUGHNESS;
        self->marks[element] = cut || rdg_skewness(problem, element) >= skewness;
        self->any_cut |= cut;
        any |= self->marks[element];
    }
    return any;
}

/* One patch for all ranks keeps the iterations of one rank. If that is too large, each rank takes
 * its own cut elements, and what they miss at their borders costs iterations. */
static rdg_status factorise_patch(multigrid *self, rdg_error *error)
{
    const rdg_problem *problem = self->op->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_team alone = rdg_team_alone(1);
    const double most =
        ENTRIES_ANYWAY + ENTRIES_PER_NODE * (double)mesh->total_nodes / mesh->team.ranks;
    RDG_TEAM_NEW(&mesh->team, self->marks, mesh->elements, error);
    double factor = 1;
    bool any = mark_elements(self, factor);
    if (mesh->team.ranks > 1)
        RDG_TRY(rdg_patch_create(problem, &mesh->team, self->marks, most, &self->patch, error));
    while (any && !self->patch) {
        RDG_TRY(rdg_patch_create(problem, &alone, self->marks, most, &self->patch, error));
        factor *= 10;
        any = !self->patch && mark_elements(self, factor);
    }
    return RDG_OK;
}

static rdg_status allocate(multigrid *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->op->problem->mesh;
    if (self->any_cut)
        RDG_TRY(rdg_field_create(mesh, &self->residual, error));
    return rdg_field_create(mesh, &self->array, error);
}

static rdg_status set_up(multigrid *self, rdg_error *error)
{
    const rdg_problem *problem = self->op->problem;
    const rdg_mesh *mesh = problem->mesh;
    rdg_subcell_basis(&mesh->basis, false, self->to_nodes);
    rdg_subcell_basis(&mesh->basis, true, self->to_cells);
    RDG_TRY(rdg_team_agree(&mesh->team, factorise_patch(self, error), error));
    double any[] = {self->any_cut, self->patch != NULL};
    rdg_team_max(&mesh->team, any, 2);
    self->any_cut = any[0] > 0;
    self->any_patch = any[1] > 0;

    const int64_t first_row =
        rdg_team_sum_before(&mesh->team, mesh->elements * mesh->element_nodes);
    rdg_sparse matrix;
    rdg_status status = rdg_subcell_matrix(problem, first_row, &matrix, error);
    if (status == RDG_OK) /* hypre aborts if an allocation fails */
        status = rdg_team_agree(
            &mesh->team,
            rdg_check_address_space(AMG_BYTES_PER_ENTRY * (double)matrix.start[matrix.rows] +
                                        AMG_BYTES_ANYWAY,
                                    "the multigrid hierarchy", error),
            error);
    if (status == RDG_OK)
        status = rdg_amg_create(&mesh->team, first_row, &matrix, &self->amg, error);
    rdg_sparse_release(&matrix);
    RDG_TRY(status);
    return allocate(self, error);
}

rdg_status rdg_multigrid_create(const rdg_operator *op, rdg_preconditioner **created,
                                rdg_error *error)
{
    multigrid *self = NULL;
    RDG_TEAM_NEW(&op->problem->mesh->team, self, 1, error);
    *self = (multigrid){.base = {apply, destroy, true}, .op = op};
    *created = &self->base;
    return set_up(self, error);
}
