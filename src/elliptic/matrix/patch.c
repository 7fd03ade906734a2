#include "elliptic/matrix/patch.h"

#include "base/memory.h"
#include "elliptic/matrix/assembly.h"
#include "elliptic/matrix/cholesky.h"
#include "mesh/field.h"

struct rdg_patch {
    const rdg_mesh *mesh;
    rdg_team team;
    rdg_numbering numbering;
    int64_t all_rows;
    double *values;         /* this rank's rows; on the team's first rank, all */
    rdg_cholesky *cholesky; /* on the team's first rank */
};

static rdg_status number_rows(rdg_patch *patch, const rdg_problem *problem, const bool *marks,
                              rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    rdg_numbering *numbering = &patch->numbering;
    RDG_TEAM_NEW(&patch->team, numbering->first_row, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++) {
        const bool chosen = !marks || marks[element];
        numbering->first_row[element] = chosen ? numbering->rows : -1;
        numbering->rows += chosen ? mesh->element_nodes : 0;
    }
    const int64_t before = rdg_team_sum_before(&patch->team, numbering->rows);
    for (int64_t element = 0; element < mesh->elements; element++)
        if (numbering->first_row[element] >= 0)
            numbering->first_row[element] += before;
    double all_rows = (double)numbering->rows;
    rdg_team_sum(&patch->team, &all_rows, 1);
    patch->all_rows = (int64_t)all_rows;
    numbering->across_ranks = patch->team.ranks > 1;
    return RDG_OK;
}

static rdg_status factorise(rdg_patch *patch, const rdg_problem *problem, double most_entries,
                            rdg_sparse *matrix, rdg_error *error)
{
    RDG_TRY(rdg_team_agree(&patch->team, rdg_assemble(problem, &patch->numbering, matrix, error),
                           error));
    RDG_TRY(rdg_sparse_gather(&patch->team, matrix, error));
    if (patch->team.rank > 0)
        return RDG_OK;
    /* Tying one node to zero picks one of a singular problem's solutions. */
    if (problem->singular && patch->all_rows == problem->mesh->total_nodes)
        matrix->value[0] *= 2;
    return rdg_cholesky_create(matrix, most_entries, &patch->cholesky, error);
}

/* Leaves `values` NULL if there is to be no patch. */
static rdg_status build(rdg_patch *patch, const rdg_problem *problem, const bool *marks,
                        double most_entries, rdg_error *error)
{
    RDG_TRY(number_rows(patch, problem, marks, error));
    /* Assembly alone takes more memory than this many entries of the factor. */
    const double assembly = 4.0 * (double)patch->all_rows * rdg_entries_per_row(problem->mesh);
    if (patch->all_rows == 0 || assembly > most_entries)
        return RDG_OK;
    rdg_sparse matrix = {0};
    const rdg_status status = factorise(patch, problem, most_entries, &matrix, error);
    rdg_sparse_release(&matrix);
    RDG_TRY(rdg_team_agree(&patch->team, status, error));
    bool fits = patch->cholesky != NULL;
    rdg_team_broadcast(&patch->team, &fits, sizeof fits);
    if (fits)
        RDG_TEAM_NEW(&patch->team, patch->values,
                     patch->team.rank == 0 ? patch->all_rows : patch->numbering.rows, error);
    return RDG_OK;
}

rdg_status rdg_patch_create(const rdg_problem *problem, const rdg_team *team, const bool *marks,
                            double most_entries, rdg_patch **patch, rdg_error *error)
{
    RDG_TEAM_NEW(team, *patch, 1, error);
    (*patch)->mesh = problem->mesh;
    (*patch)->team = *team;
    const rdg_status status = build(*patch, problem, marks, most_entries, error);
    if (status != RDG_OK || !(*patch)->values)
        rdg_patch_destroy(patch);
    return status;
}

void rdg_patch_destroy(rdg_patch **patch)
{
    if (!*patch)
        return;
    rdg_cholesky_destroy(&(*patch)->cholesky);
    free((*patch)->numbering.first_row);
    free((*patch)->values);
    free(*patch);
    *patch = NULL;
}

rdg_status rdg_patch_correct(rdg_patch *patch, const double *r, double *z, rdg_error *error)
{
    const rdg_mesh *mesh = patch->mesh;
    const int64_t *first_row = patch->numbering.first_row;
    const int64_t bytes = patch->numbering.rows * (int64_t)sizeof(double);
    double *next = patch->values;
    for (int64_t element = 0; element < mesh->elements; element++)
        if (first_row[element] >= 0) {
            rdg_field_get(mesh, r, element, next);
            next += mesh->element_nodes;
        }
    rdg_team_gather(&patch->team, patch->values, bytes);
    const rdg_status status =
        patch->cholesky ? rdg_cholesky_solve(patch->cholesky, patch->values, error) : RDG_OK;
    rdg_team_scatter(&patch->team, patch->values, bytes);
    next = patch->values;
    for (int64_t element = 0; element < mesh->elements; element++) {
        double *target = z + rdg_field_index(mesh, element, 0);
        for (int64_t node = 0; first_row[element] >= 0 && node < mesh->element_nodes; node++)
            target[node * mesh->lanes] += *next++;
    }
    return status;
}
