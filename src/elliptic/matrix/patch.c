#include "elliptic/matrix/patch.h"

#include "base/memory.h"
#include "elliptic/matrix/assembly.h"
#include "elliptic/matrix/cholesky.h"
#include "mesh/field.h"

struct rdg_patch {
    const rdg_mesh *mesh;
    rdg_team team;
    const bool *marks;
    int64_t own_nodes, all_nodes, unknowns;
    double *values;         /* at this rank's nodes; on the team's first rank, of all unknowns */
    rdg_cholesky *cholesky; /* on the team's first rank */
};

static bool includes(const rdg_patch *patch, int64_t element)
{
    return !patch->marks || patch->marks[element];
}

static rdg_status factorise(rdg_patch *patch, const rdg_problem *problem, double most_entries,
                            rdg_triplets *matrix, rdg_error *error)
{
    RDG_TRY(rdg_assemble(problem, &patch->team, patch->marks, matrix, error));
    patch->unknowns = matrix->size;
    return patch->team.rank == 0
               ? rdg_cholesky_create(matrix, most_entries, &patch->cholesky, error)
               : RDG_OK;
}

/* Leaves `values` NULL if there is to be no patch. */
static rdg_status build(rdg_patch *patch, const rdg_problem *problem, double most_entries,
                        rdg_error *error)
{
    for (int64_t element = 0; element < patch->mesh->elements; element++)
        patch->own_nodes += includes(patch, element) ? patch->mesh->element_nodes : 0;
    double nodes = (double)patch->own_nodes;
    rdg_team_sum(&patch->team, &nodes, 1);
    patch->all_nodes = (int64_t)nodes;
    /* Assembly alone takes more memory than this many entries of the factor. */
    if (nodes == 0 || 7 * nodes * rdg_entries_per_node(patch->mesh) > most_entries)
        return RDG_OK;
    rdg_triplets matrix = {0};
    const rdg_status status = factorise(patch, problem, most_entries, &matrix, error);
    rdg_triplets_release(&matrix);
    RDG_TRY(rdg_team_agree(&patch->team, status, error));
    bool fits = patch->cholesky != NULL;
    rdg_team_broadcast(&patch->team, &fits, sizeof fits);
    if (fits)
        RDG_TEAM_NEW(&patch->team, patch->values,
                     patch->team.rank == 0 ? patch->unknowns : patch->own_nodes, error);
    return RDG_OK;
}

rdg_status rdg_patch_create(const rdg_problem *problem, const rdg_team *team, const bool *marks,
                            double most_entries, rdg_patch **patch, rdg_error *error)
{
    RDG_TEAM_NEW(team, *patch, 1, error);
    **patch = (rdg_patch){.mesh = problem->mesh, .team = *team, .marks = marks};
    const rdg_status status = build(*patch, problem, most_entries, error);
    if (status != RDG_OK || !(*patch)->values)
        rdg_patch_destroy(patch);
    return status;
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
    const rdg_mesh *mesh = patch->mesh;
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
