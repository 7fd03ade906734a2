#include "elliptic/preconditioner.h"

#include "base/memory.h"
#include "elliptic/updates.h"

const char *rdg_preconditioner_name(int kind)
{
    static const char *const names[] = {"auto", "none"};
    return kind < (int)(sizeof names / sizeof *names) ? names[kind] : NULL;
}

rdg_preconditioner_kind rdg_choose_preconditioner(const rdg_problem *problem,
                                                  rdg_preconditioner_kind kind)
{
    (void)problem;
    return kind == RDG_PRECONDITIONER_AUTO ? RDG_PRECONDITIONER_NONE : kind;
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

static rdg_status create_plain(const rdg_operator *op, rdg_preconditioner **created,
                               rdg_error *error)
{
    plain *self = NULL;
    RDG_NEW(self, 1, error);
    *self = (plain){{.apply = apply_plain, .destroy = destroy_plain}, op->problem->mesh};
    *created = &self->base;
    return RDG_OK;
}

rdg_status rdg_preconditioner_create(const rdg_operator *op, rdg_preconditioner_kind kind,
                                     rdg_preconditioner **preconditioner, rdg_error *error)
{
    (void)kind;
    *preconditioner = NULL;
    return rdg_team_agree(&op->problem->mesh->team, create_plain(op, preconditioner, error), error);
}

void rdg_preconditioner_destroy(rdg_preconditioner **preconditioner)
{
    if (*preconditioner)
        (*preconditioner)->destroy(*preconditioner);
    *preconditioner = NULL;
}
