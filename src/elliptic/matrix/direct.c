/* The direct preconditioner: one subdomain that covers the mesh. */
#include "base/memory.h"
#include "elliptic/matrix/subdomain.h"
#include "elliptic/preconditioner.h"

#include <math.h>
#include <string.h>

typedef struct direct {
    rdg_preconditioner base;
    const rdg_mesh *mesh;
    rdg_subdomain *whole;
} direct;

static rdg_status apply(rdg_preconditioner *base, const double *r, double *z, rdg_error *error)
{
    direct *self = (direct *)base;
    memset(z, 0, (size_t)self->mesh->field_size * sizeof *z);
    return rdg_subdomain_correct(self->whole, r, z, error);
}

static void destroy(rdg_preconditioner *base)
{
    rdg_subdomain_destroy(&((direct *)base)->whole);
    free(base);
}

static rdg_status plan(const rdg_operator *op, double room, rdg_subdomain **whole, rdg_error *error)
{
    return rdg_subdomain_plan(op, &op->mesh->team, NULL, (rdg_subdomain_limit){INFINITY, room},
                              whole, error);
}

rdg_status rdg_direct_factor_bytes(const rdg_operator *op, double *bytes, rdg_error *error)
{
    rdg_subdomain *whole = NULL;
    const rdg_status status = plan(op, INFINITY, &whole, error);
    *bytes = rdg_subdomain_bytes(whole);
    rdg_subdomain_destroy(&whole);
    return status;
}

rdg_status rdg_direct_create(const rdg_form *form, rdg_preconditioner **created, rdg_error *error)
{
    direct *self = NULL;
    RDG_NEW(self, 1, error);
    *self = (direct){.base = {apply, destroy, .approximates_error = true}, .mesh = form->op->mesh};
    *created = &self->base;
    const double room = RDG_FACTOR_SHARE * rdg_memory_left(1);
    RDG_TRY(plan(form->op, room, &self->whole, error));
    RDG_TRY(rdg_subdomain_factorise(&self->whole, error));
    if (!self->whole)
        return RDG_FAIL(error, RDG_ERROR_MEMORY,
                        "out of memory: the Cholesky factor does not fit the %.3g GB that are left "
                        "for it; set elliptic.preconditioner to multigrid",
                        room / 1e9);
    return RDG_OK;
}
