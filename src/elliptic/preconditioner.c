#include "elliptic/preconditioner.h"

#include "base/memory.h"
#include "elliptic/cg_vectors.h"
#include "elliptic/multigrid/amg.h"

#include <math.h>

const char *rdg_preconditioner_name(int kind)
{
    static const char *const names[] = {"auto", "separable", "multigrid", "direct", "none"};
    return kind < (int)(sizeof names / sizeof *names) ? names[kind] : NULL;
}

static bool has_constant_coefficients(const rdg_operator *op)
{
    for (int b = 0; b < op->mesh->parts.boundary_count; b++)
        if (op->boundary[b].robin.min != op->boundary[b].robin.max)
            return false;
    return !op->variable;
}

/* Why a kind does not apply, or NULL. The same on all ranks. */
static const char *obstacle(const rdg_operator *op, rdg_preconditioner_kind kind)
{
    const rdg_mesh *mesh = op->mesh;
    const double nodes = (double)mesh->total_nodes;
    if (kind == RDG_PRECONDITIONER_NONE)
        return NULL;
    if (kind == RDG_PRECONDITIONER_SEPARABLE && !rdg_is_plain_box(mesh))
        return "needs a whole box with straight axes, along which the operator separates; holes, "
               "patches, contacts, axisymmetry and a general tensor prevent that";
    if (kind == RDG_PRECONDITIONER_SEPARABLE)
        return has_constant_coefficients(op)
                   ? NULL
                   : "needs a constant diffusivity and reaction, and a constant alpha on each side";
    if (op->penalty < 0)
        return "needs a positive definite operator, which a negative scheme.dirichlet_penalty "
               "does not give";
    if (kind == RDG_PRECONDITIONER_DIRECT)
        return mesh->team.ranks == 1 ? NULL : "cannot be distributed, and runs on one rank only";
    /* Coarse levels can have more entries than the finest, which has at most seven per row. */
    return rdg_amg_can_index(16 * nodes / mesh->team.ranks, nodes)
               ? NULL
               : "cannot count this many nodes in the integers of this build of hypre";
}

/* A factorisation costs more than linearly, but spares the start of MPI that hypre needs. */
static bool is_quick_to_factorise(const rdg_mesh *mesh)
{
    double thickness = 1, longest = 1;
    for (int a = 0; a < mesh->dimension; a++) {
        thickness *= rdg_elements_along(mesh, a);
        longest = fmax(longest, rdg_elements_along(mesh, a));
    }
    const double separator = thickness / longest * mesh->element_nodes;
    return separator <= 64 || separator * separator * (double)mesh->total_nodes < 1e9;
}

rdg_status rdg_choose_preconditioner(const rdg_operator *op, rdg_preconditioner_kind *kind,
                                     rdg_error *error)
{
    if (*kind == RDG_PRECONDITIONER_AUTO) {
        const bool quick = is_quick_to_factorise(op->mesh);
        const rdg_preconditioner_kind ranking[] = {
            RDG_PRECONDITIONER_SEPARABLE,
            quick ? RDG_PRECONDITIONER_DIRECT : RDG_PRECONDITIONER_MULTIGRID,
            RDG_PRECONDITIONER_MULTIGRID, RDG_PRECONDITIONER_NONE};
        /* In 1D there is only one line, which separable would gather on one rank. */
        int best = op->mesh->dimension == 1 && op->mesh->team.ranks > 1 ? 1 : 0;
        while (best + 1 < (int)(sizeof ranking / sizeof *ranking) && obstacle(op, ranking[best]))
            best++;
        *kind = ranking[best];
    }
    const char *reason = obstacle(op, *kind);
    if (reason)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "elliptic.preconditioner: %s %s; use auto",
                        rdg_preconditioner_name((int)*kind), reason);
    return RDG_OK;
}

/* No preconditioner: conjugate gradients in the L2 inner product. */
typedef struct plain {
    rdg_preconditioner base;
    const rdg_mesh *mesh;
} plain;

static rdg_status apply_plain(rdg_preconditioner *self, const double *r, double *z,
                              rdg_error *error)
{
    (void)error;
    rdg_divide_by_mass(((plain *)self)->mesh, r, z);
    return RDG_OK;
}

static void destroy_plain(rdg_preconditioner *self)
{
    free(self);
}

static rdg_status create_plain(const rdg_form *form, rdg_preconditioner **created, rdg_error *error)
{
    plain *self = NULL;
    RDG_NEW(self, 1, error);
    *self = (plain){{.apply = apply_plain, .destroy = destroy_plain}, form->op->mesh};
    *created = &self->base;
    return RDG_OK;
}

rdg_status rdg_preconditioner_create(const rdg_form *form, rdg_preconditioner_kind kind,
                                     rdg_preconditioner **preconditioner, rdg_error *error)
{
    static rdg_status (*const create[])(const rdg_form *, rdg_preconditioner **, rdg_error *) = {
        [RDG_PRECONDITIONER_SEPARABLE] = rdg_separable_create,
        [RDG_PRECONDITIONER_MULTIGRID] = rdg_multigrid_create,
        [RDG_PRECONDITIONER_DIRECT] = rdg_direct_create,
        [RDG_PRECONDITIONER_NONE] = create_plain};
    *preconditioner = NULL;
    return rdg_team_agree(&form->op->mesh->team, create[kind](form, preconditioner, error), error);
}

void rdg_preconditioner_destroy(rdg_preconditioner **preconditioner)
{
    if (!*preconditioner)
        return;
    RDG_FREE((*preconditioner)->room[0], (*preconditioner)->room[1], (*preconditioner)->room[2]);
    (*preconditioner)->destroy(*preconditioner);
    *preconditioner = NULL;
}
