#include "elliptic/matrix/patch.h"

#include "base/memory.h"
#include "elliptic/matrix/assembly.h"
#include "elliptic/matrix/cholesky.h"
#include "mesh/field.h"

#include <math.h>

/* For each entry of the matrix: while CHOLMOD compresses the triplets, and while it has its own
 * copies beside the factor. For each of the factor, with the zeros that pad its dense blocks. */
static const double COMPRESSING_BYTES = 56, COPY_BYTES = 48, FACTOR_BYTES = 10;

struct rdg_patch {
    const rdg_operator *op;
    rdg_team team;
    const bool *marks;
    int64_t own_nodes, all_nodes, unknowns;
    double bytes;
    double *values;         /* at this rank's nodes; on the team's first rank, of all unknowns */
    rdg_cholesky *cholesky; /* on the team's first rank */
};

static bool includes(const rdg_patch *patch, int64_t element)
{
    return !patch->marks || patch->marks[element];
}

/* Collective. The first rank judges. The matrix counts as several entries of a factor. */
static bool fits(rdg_patch *patch, double factor_entries, rdg_patch_limit limit)
{
    const int64_t nodes = patch->team.rank == 0 ? patch->all_nodes : patch->own_nodes;
    const double entries = (double)nodes * rdg_entries_per_node(patch->op->mesh);
    patch->bytes = patch->team.rank > 0
                       ? 3 * sizeof(double) * entries
                       : fmax(COMPRESSING_BYTES * entries,
                              COPY_BYTES * entries + FACTOR_BYTES * factor_entries);
    bool within =
        nodes > 0 && patch->bytes <= limit.bytes &&
        fmax(factor_entries, COMPRESSING_BYTES / sizeof(double) * entries) <= limit.entries;
    rdg_team_broadcast(&patch->team, &within, sizeof within);
    return within;
}

static rdg_status order(rdg_patch *patch, double *factor_entries, rdg_error *error)
{
    rdg_triplets outline;
    rdg_status status = rdg_outline_matrix(patch->op, &patch->team, patch->marks, &outline, error);
    patch->unknowns = outline.size;
    if (status == RDG_OK && patch->team.rank == 0)
        status = rdg_cholesky_plan(&outline, &patch->cholesky, factor_entries, error);
    rdg_triplets_release(&outline);
    return rdg_team_agree(&patch->team, status, error);
}

/* A lack of memory only means that there is no patch. */
static rdg_status give_up(rdg_patch **patch, rdg_status status)
{
    rdg_patch_destroy(patch);
    return status == RDG_ERROR_MEMORY ? RDG_OK : status;
}

rdg_status rdg_patch_plan(const rdg_operator *op, const rdg_team *team, const bool *marks,
                          rdg_patch_limit limit, rdg_patch **patch, rdg_error *error)
{
    RDG_TEAM_NEW(team, *patch, 1, error);
    rdg_patch *self = *patch;
    *self = (rdg_patch){.op = op, .team = *team, .marks = marks};
    for (int64_t element = 0; element < op->mesh->elements; element++)
        self->own_nodes += includes(self, element) ? op->mesh->element_nodes : 0;
    double nodes = (double)self->own_nodes, factor_entries = 0;
    rdg_team_sum(team, &nodes, 1);
    self->all_nodes = (int64_t)nodes;
    if (!fits(self, 0, limit))
        return give_up(patch, RDG_OK);
    const rdg_status status = order(self, &factor_entries, error);
    return status == RDG_OK && fits(self, factor_entries, limit) ? RDG_OK : give_up(patch, status);
}

double rdg_patch_bytes(const rdg_patch *patch)
{
    return patch ? patch->bytes : 0;
}

static rdg_status factorise(rdg_patch *patch, rdg_triplets *matrix, rdg_error *error)
{
    RDG_TRY(rdg_assemble(patch->op, &patch->team, patch->marks, matrix, error));
    RDG_NEW(patch->values, patch->cholesky ? patch->unknowns : patch->own_nodes, error);
    return patch->cholesky ? rdg_cholesky_factorise(patch->cholesky, matrix, error) : RDG_OK;
}

rdg_status rdg_patch_factorise(rdg_patch **patch, rdg_error *error)
{
    if (!*patch)
        return RDG_OK;
    rdg_triplets matrix = {0};
    const rdg_status status =
        rdg_team_agree(&(*patch)->team, factorise(*patch, &matrix, error), error);
    rdg_triplets_release(&matrix);
    return status == RDG_OK ? RDG_OK : give_up(patch, status);
}

void rdg_patch_destroy(rdg_patch **patch)
{
    if (!*patch)
        return;
    rdg_cholesky_destroy(&(*patch)->cholesky);
    free((*patch)->values);
    free(*patch);
    *patch = NULL;
}

rdg_status rdg_patch_correct(rdg_patch *patch, const double *r, double *z, rdg_error *error)
{
    const rdg_mesh *mesh = patch->op->mesh;
    const int64_t bytes = patch->own_nodes * (int64_t)sizeof(double);
    double *next = patch->values;
    for (int64_t element = 0; element < mesh->elements; element++)
        if (includes(patch, element)) {
            rdg_field_get(mesh, r, element, next);
            next += mesh->element_nodes;
        }
    rdg_team_gather(&patch->team, patch->values, bytes);
    for (int64_t face = patch->all_nodes; patch->cholesky && face < patch->unknowns; face++)
        patch->values[face] = 0;
    const rdg_status status =
        patch->cholesky ? rdg_cholesky_solve(patch->cholesky, patch->values, error) : RDG_OK;
    rdg_team_scatter(&patch->team, patch->values, bytes);
    next = patch->values;
    for (int64_t element = 0; element < mesh->elements; element++) {
        double *target = z + rdg_field_index(mesh, element, 0);
        for (int64_t node = 0; includes(patch, element) && node < mesh->element_nodes; node++)
            target[node * mesh->lanes] += *next++;
    }
    return status;
}
