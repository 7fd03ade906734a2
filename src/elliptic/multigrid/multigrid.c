/* The multigrid preconditioner: T (one V-cycle on the subcell matrix) T'. The cycle smooths with a
 * Chebyshev polynomial in Jacobi steps, and has BoomerAMG beneath it, on the aggregates.
 *
 * The subcell matrix misrepresents elements that a jump of a coefficient cuts through. Those are
 * solved exactly, before and after the cycle, which keeps the preconditioner symmetric. It is less
 * wrong about slivers, for which an exact solve beside the cycle is enough, and spares two
 * residuals. */
#include "base/memory.h"
#include "elliptic/cg_vectors.h"
#include "elliptic/multigrid/aggregates.h"
#include "elliptic/multigrid/amg.h"
#include "elliptic/multigrid/flaws.h"
#include "elliptic/multigrid/subcell_matrix.h"
#include "elliptic/preconditioner.h"
#include "mesh/field.h"

#include <math.h>
#include <string.h>

/* The smoother damps the eigenvalues within this ratio of the largest. With a wider range or fewer
 * steps it leaves rough errors, which the aggregates overcorrect. */
static const double SMOOTHED_RANGE = 8;
static const int SMOOTHING_STEPS = 4;

/* Twice what hypre was seen to take, by the entries of its matrix. */
static const double AMG_BYTES_PER_ENTRY = 120, AMG_BYTES_ANYWAY = 4e6;

/* At most so many are made after the set-up: ours, the iteration's, and CVODE's work. */
static const double LATER_FIELDS = 24;

typedef struct multigrid {
    rdg_preconditioner base;
    const rdg_form *form;
    double to_nodes[RDG_MAX_NODES * RDG_MAX_NODES], to_cells[RDG_MAX_NODES * RDG_MAX_NODES];
    rdg_subcells cells;
    rdg_aggregates coarse;
    rdg_amg *amg;
    double *x[2]; /* the smoother's iterates, with tails */
    double *coarse_values;
    rdg_flaws flaws;
    double *residual; /* if some of those are cut */
} multigrid;

static void jacobi_step(const multigrid *self, const double *r, double *x, double weight,
                        double *out)
{
    const rdg_mesh *mesh = self->cells.mesh;
    if (x)
        rdg_subcells_exchange(&self->cells, false, x);
    rdg_sweep(mesh, RDG_FOR_ISA(mesh->isa, rdg_jacobi_kernel),
              &(rdg_jacobi_step){&self->cells, r, x, weight, out, self->form->scratch}, 0, NULL);
}

/* Leaves its result in x[0], from which it also starts unless `from_zero`. The weights are the
 * inverse roots of the polynomial; the eigenvalues of D^-1 B are at most 2. */
static void smooth(multigrid *self, const double *r, bool from_zero)
{
    const double low = 2 / SMOOTHED_RANGE;
    for (int k = 0; k < SMOOTHING_STEPS; k++) {
        const double root = low + (1 - low / 2) * (1 + cos(M_PI * (k + 0.5) / SMOOTHING_STEPS));
        double *x = self->x[0];
        jacobi_step(self, r, from_zero && k == 0 ? NULL : x, 1 / root, self->x[1]);
        self->x[0] = self->x[1];
        self->x[1] = x;
    }
}

/* z = T B^-1 T' r, where z may be r. */
static rdg_status cycle(multigrid *self, const double *r, double *z, rdg_error *error)
{
    const rdg_mesh *mesh = self->form->op->mesh;
    rdg_sweep(mesh, self->form->kernels.change_basis,
              &(rdg_basis_change){mesh, self->to_cells, r, z}, 0, NULL);
    smooth(self, z, true);
    jacobi_step(self, z, self->x[0], 0, self->x[1]);
    rdg_sum_over_aggregates(&self->coarse, self->x[1], self->coarse_values);
    const rdg_status status = rdg_amg_cycle(self->amg, self->coarse_values, error);
    rdg_add_to_subcells(&self->coarse, self->coarse_values, self->x[0]);
    smooth(self, z, false);
    rdg_sweep(mesh, self->form->kernels.change_basis,
              &(rdg_basis_change){mesh, self->to_nodes, self->x[0], z}, 0, NULL);
    return rdg_team_agree(&mesh->team, status, error);
}

/* residual = r - A z. */
static void update_residual(multigrid *self, const double *r, const double *z)
{
    double products[RDG_PRODUCTS];
    rdg_form_apply(&(rdg_application){.form = self->form, .phi = z, .out = self->residual},
                   products);
    rdg_turn(self->form->op->mesh, -1, r, self->residual);
}

static rdg_status correct_patch(multigrid *self, const double *r, double *z, rdg_error *error)
{
    rdg_subdomain *subdomain = self->flaws.subdomain;
    const rdg_status status = subdomain ? rdg_subdomain_correct(subdomain, r, z, error) : RDG_OK;
    return rdg_team_agree(&self->form->op->mesh->team, status, error);
}

static rdg_status apply(rdg_preconditioner *base, const double *r, double *z, rdg_error *error)
{
    multigrid *self = (multigrid *)base;
    const rdg_mesh *mesh = self->form->op->mesh;
    if (!self->flaws.any_cut) {
        RDG_TRY(cycle(self, r, z, error));
        return self->flaws.any_patch ? correct_patch(self, r, z, error) : RDG_OK;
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
    rdg_flaws_release(&self->flaws);
    rdg_aggregates_release(&self->coarse);
    rdg_subcells_release(&self->cells);
    RDG_FREE(self->x[0], self->x[1], self->coarse_values, self->residual, self);
}

static rdg_status allocate(multigrid *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->form->op->mesh;
    if (self->flaws.any_cut)
        RDG_TRY(rdg_field_create(mesh, &self->residual, error));
    for (int k = 0; k < 2; k++)
        RDG_NEW(self->x[k], mesh->field_size + self->cells.tail, error);
    RDG_NEW(self->coarse_values, self->coarse.rows, error);
    return RDG_OK;
}

static rdg_status build_coarse_level(multigrid *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->cells.mesh;
    rdg_sparse matrix;
    rdg_status status =
        rdg_aggregates_init(&self->coarse, &self->cells, self->flaws.cut, &matrix, error);
    if (status == RDG_OK)
        status = rdg_team_agree(&mesh->team, rdg_subcells_pack(&self->cells, error), error);
    if (status == RDG_OK) /* hypre aborts if an allocation fails */
        status = rdg_team_agree(
            &mesh->team,
            rdg_check_address_space(AMG_BYTES_PER_ENTRY * (double)matrix.start[matrix.rows] +
                                        AMG_BYTES_ANYWAY,
                                    "the multigrid hierarchy", error),
            error);
    if (status == RDG_OK)
        status = rdg_amg_create(&mesh->team, self->coarse.first_row, &matrix, &self->amg, error);
    rdg_sparse_release(&matrix);
    return status;
}

static rdg_status set_up(multigrid *self, rdg_error *error)
{
    const rdg_operator *op = self->form->op;
    const rdg_mesh *mesh = op->mesh;
    rdg_subcell_basis(&mesh->basis, false, self->to_nodes);
    rdg_subcell_basis(&mesh->basis, true, self->to_cells);
    RDG_TRY(rdg_flaws_init(&self->flaws, op, error));
    RDG_TRY(rdg_subcell_network(op, &self->cells, error));
    RDG_TRY(build_coarse_level(self, error));
    /* The subdomain comes last, as it can make do with the memory that is left. */
    RDG_TRY(rdg_factorise_flaws(
        &self->flaws, LATER_FIELDS * sizeof(double) * (double)mesh->field_size, false, error));
    return allocate(self, error);
}

rdg_status rdg_multigrid_factor_bytes(const rdg_operator *op, double reserved, double *bytes,
                                      rdg_error *error)
{
    rdg_flaws flaws;
    rdg_status status = rdg_flaws_init(&flaws, op, error);
    if (status == RDG_OK)
        status = rdg_factorise_flaws(&flaws, reserved, true, error);
    *bytes = rdg_subdomain_bytes(flaws.subdomain);
    rdg_flaws_release(&flaws);
    return status;
}

rdg_status rdg_multigrid_create(const rdg_form *form, rdg_preconditioner **created,
                                rdg_error *error)
{
    multigrid *self = NULL;
    RDG_TEAM_NEW(&form->op->mesh->team, self, 1, error);
    *self = (multigrid){.base = {apply, destroy, .approximates_error = true}, .form = form};
    *created = &self->base;
    return set_up(self, error);
}
