/* The direct preconditioner: one patch that covers the mesh. */
#include "base/memory.h"
#include "elliptic/matrix/patch.h"
#include "elliptic/preconditioner.h"

#include <string.h>

typedef struct direct {
    rdg_preconditioner base;
    const rdg_mesh *mesh;
    rdg_patch *whole;
} direct;

static rdg_status apply(rdg_preconditioner *base, const double *r, double *z, rdg_error *error)
{
    direct *self = (direct *)base;
    memset(z, 0, (size_t)self->mesh->field_size * sizeof *z);
    return rdg_patch_correct(self->whole, r, z, error);
}

static void destroy(rdg_preconditioner *base)
{
    rdg_patch_destroy(&((direct *)base)->whole);
    free(base);
}

rdg_status rdg_direct_create(const rdg_operator *op, rdg_preconditioner **created, rdg_error *error)
{
    direct *self = NULL;
    RDG_NEW(self, 1, error);
    *self = (direct){.base = {apply, destroy, true}, .mesh = op->problem->mesh};
    *created = &self->base;
    const double room = rdg_available_memory() / 2;
    RDG_TRY(rdg_patch_create(op->problem, &self->mesh->team, NULL, room / sizeof(double),
                             &self->whole, error));
    if (!self->whole)
        return RDG_FAIL(
            error, RDG_ERROR_MEMORY,
            "elliptic.preconditioner: the Cholesky factor would need more than %.3g GB, "
            "half of the memory; use auto or multigrid",
            room / 1e9);
    return RDG_OK;
}
