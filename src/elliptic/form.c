#include "elliptic/form.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>

static rdg_status allocate(rdg_form *form, rdg_error *error)
{
    const rdg_mesh *mesh = form->op->mesh;
    RDG_TRY(rdg_kernel_scratch(mesh, &form->scratch, error));
    if (mesh->curved)
        return RDG_OK;
    RDG_TRY(rdg_halo_init(&form->halo, mesh, true, error));
    RDG_NEW(form->own_flux, mesh->dimension * mesh->field_size, error);
    return RDG_OK;
}

rdg_status rdg_form_init(rdg_form *form, const rdg_operator *op, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    *form = (rdg_form){.op = op,
                       .revision = op->revision,
                       .kernels = RDG_FOR_ISA(mesh->isa, rdg_elliptic_kernels)(mesh->basis.n)};
    RDG_TRY(rdg_team_agree(&mesh->team, allocate(form, error), error));
    return mesh->curved ? rdg_junctions_init(&form->junctions, op, error) : RDG_OK;
}

rdg_status rdg_form_follow(rdg_form *form, rdg_error *error)
{
    if (!form->op->mesh->curved || form->revision == form->op->revision)
        return RDG_OK;
    form->revision = form->op->revision;
    rdg_junctions_release(&form->junctions);
    return rdg_junctions_init(&form->junctions, form->op, error);
}

void rdg_form_release(rdg_form *form)
{
    free(form->own_flux);
    free(form->scratch);
    rdg_junctions_release(&form->junctions);
    rdg_halo_release(&form->halo);
    *form = (rdg_form){0};
}

/* The root mean square of D u, for values u with independent errors of size one. */
static double noise_gain(const rdg_basis *basis)
{
    double sum = 0;
    for (int i = 0; i < basis->n * basis->n; i++)
        sum += basis->weights[i / basis->n] / 2 * basis->derivative[i] * basis->derivative[i];
    return sqrt(sum);
}

void rdg_form_apply(const rdg_application *application, double products[RDG_PRODUCTS])
{
    const rdg_form *form = application->form;
    const rdg_mesh *mesh = form->op->mesh;
    rdg_sweep(mesh, form->kernels.own_flux, application, 0, NULL);
    if (mesh->curved) {
        rdg_junctions_solve(&form->junctions);
        rdg_sweep(mesh, form->kernels.balance, application, RDG_PRODUCTS, products);
    } else {
        rdg_halo_sweep(&form->halo, application->phi, form->own_flux,
                       application->problem ? application->problem->jumps : NULL,
                       form->kernels.balance, application, RDG_PRODUCTS, products);
    }
    products[RDG_PHI_NORM] = sqrt(products[RDG_PHI_NORM]);
    products[RDG_Q_NORM] = sqrt(products[RDG_Q_NORM]);
    products[RDG_Q_ROUNDING] = DBL_EPSILON / 4 * noise_gain(&mesh->basis) *
                               form->op->anisotropy.most * sqrt(products[RDG_Q_ROUNDING]);
}
