#include "elliptic/operator.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>

static rdg_status allocate(rdg_operator *op, rdg_error *error)
{
    const rdg_mesh *mesh = op->problem->mesh;
    RDG_TRY(rdg_kernel_scratch(mesh, &op->scratch, error));
    if (mesh->curved)
        return RDG_OK;
    RDG_TRY(rdg_halo_init(&op->halo, mesh, true, error));
    RDG_NEW(op->own_flux, mesh->dimension * mesh->field_size, error);
    return RDG_OK;
}

rdg_status rdg_operator_init(rdg_operator *op, const rdg_problem *problem, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    *op = (rdg_operator){.problem = problem,
                         .kernels = RDG_FOR_ISA(mesh->isa, rdg_elliptic_kernels)(mesh->basis.n)};
    RDG_TRY(rdg_team_agree(&mesh->team, allocate(op, error), error));
    return mesh->curved ? rdg_junctions_init(&op->junctions, problem, error) : RDG_OK;
}

void rdg_operator_release(rdg_operator *op)
{
    free(op->own_flux);
    free(op->scratch);
    rdg_junctions_release(&op->junctions);
    rdg_halo_release(&op->halo);
    *op = (rdg_operator){0};
}

/* The root mean square of D u, for values u with independent errors of size one. */
static double noise_gain(const rdg_basis *basis)
{
    double sum = 0;
    for (int i = 0; i < basis->n * basis->n; i++)
        sum += basis->weights[i / basis->n] / 2 * basis->derivative[i] * basis->derivative[i];
    return sqrt(sum);
}

void rdg_operator_apply(const rdg_application *application, double products[RDG_PRODUCTS])
{
    const rdg_operator *op = application->op;
    const rdg_mesh *mesh = op->problem->mesh;
    rdg_sweep(mesh, op->kernels.own_flux, application, 0, NULL);
    if (mesh->curved) {
        rdg_junctions_solve(&op->junctions);
        rdg_sweep(mesh, op->kernels.balance, application, RDG_PRODUCTS, products);
    } else {
        rdg_halo_sweep(&op->halo, application->phi, op->own_flux,
                       application->residual ? op->problem->jumps : NULL, op->kernels.balance,
                       application, RDG_PRODUCTS, products);
    }
    products[RDG_PHI_NORM] = sqrt(products[RDG_PHI_NORM]);
    products[RDG_Q_NORM] = sqrt(products[RDG_Q_NORM]);
    products[RDG_Q_ROUNDING] = DBL_EPSILON / 4 * noise_gain(&mesh->basis) *
                               op->problem->anisotropy.most * sqrt(products[RDG_Q_ROUNDING]);
}
