#include "elliptic/matrix/subdomain.h"

#include "base/memory.h"
#include "elliptic/matrix/assembly.h"
#include "elliptic/matrix/cholesky.h"
#include "mesh/field.h"

#include <math.h>

/* For each entry of the matrix: while CHOLMOD compresses the triplets, and while it has its own
 * copies beside the factor. For each of the factor, with the zeros that pad its dense blocks. */
static const double COMPRESSING_BYTES = 56, COPY_BYTES = 48, FACTOR_BYTES = 10;

struct rdg_subdomain {
    const rdg_operator *op;
    rdg_team team;
    const bool *marks;
    int64_t own_nodes, all_nodes, unknowns;
    double bytes;
    double *values;         /* at this rank's nodes; on the team's first rank, of all unknowns */
    rdg_cholesky *cholesky; /* on the team's first rank */
};

static bool includes(const rdg_subdomain *subdomain, int64_t element)
{
    return !subdomain->marks || subdomain->marks[element];
}

/* Collective. The first rank judges. The matrix counts as several entries of a factor. */
static bool fits(rdg_subdomain *subdomain, double factor_entries, rdg_subdomain_limit limit)
{
    const int64_t nodes = subdomain->team.rank == 0 ? subdomain->all_nodes : subdomain->own_nodes;
    const double entries = (double)nodes * rdg_entries_per_node(subdomain->op->mesh);
    subdomain->bytes = subdomain->team.rank > 0
                           ? 3 * sizeof(double) * entries
                           : fmax(COMPRESSING_BYTES * entries,
                                  COPY_BYTES * entries + FACTOR_BYTES * factor_entries);
    bool within =
        nodes > 0 && subdomain->bytes <= limit.bytes &&
        fmax(factor_entries, COMPRESSING_BYTES / sizeof(double) * entries) <= limit.entries;
    rdg_team_broadcast(&subdomain->team, &within, sizeof within);
    return within;
}

static rdg_status order(rdg_subdomain *subdomain, double *factor_entries, rdg_error *error)
{
    rdg_triplets outline;
    rdg_status status =
        rdg_outline_matrix(subdomain->op, &subdomain->team, subdomain->marks, &outline, error);
    subdomain->unknowns = outline.size;
    if (status == RDG_OK && subdomain->team.rank == 0)
        status = rdg_cholesky_plan(&outline, &subdomain->cholesky, factor_entries, error);
    rdg_triplets_release(&outline);
    return rdg_team_agree(&subdomain->team, status, error);
}

/* A lack of memory only means that there is no subdomain. */
static rdg_status give_up(rdg_subdomain **subdomain, rdg_status status)
{
    rdg_subdomain_destroy(subdomain);
    return status == RDG_ERROR_MEMORY ? RDG_OK : status;
}

rdg_status rdg_subdomain_plan(const rdg_operator *op, const rdg_team *team, const bool *marks,
                              rdg_subdomain_limit limit, rdg_subdomain **subdomain,
                              rdg_error *error)
{
    RDG_TEAM_NEW(team, *subdomain, 1, error);
    rdg_subdomain *self = *subdomain;
    *self = (rdg_subdomain){.op = op, .team = *team, .marks = marks};
    for (int64_t element = 0; element < op->mesh->elements; element++)
        self->own_nodes += includes(self, element) ? op->mesh->element_nodes : 0;
    double nodes = (double)self->own_nodes, factor_entries = 0;
    rdg_team_sum(team, &nodes, 1);
    self->all_nodes = (int64_t)nodes;
    if (!fits(self, 0, limit))
        return give_up(subdomain, RDG_OK);
    const rdg_status status = order(self, &factor_entries, error);
    return status == RDG_OK && fits(self, factor_entries, limit) ? RDG_OK
                                                                 : give_up(subdomain, status);
}

double rdg_subdomain_bytes(const rdg_subdomain *subdomain)
{
    return subdomain ? subdomain->bytes : 0;
}

static rdg_status factorise(rdg_subdomain *subdomain, rdg_triplets *matrix, rdg_error *error)
{
    RDG_TRY(rdg_assemble(subdomain->op, &subdomain->team, subdomain->marks, matrix, error));
    RDG_NEW(subdomain->values, subdomain->cholesky ? subdomain->unknowns : subdomain->own_nodes,
            error);
    return subdomain->cholesky ? rdg_cholesky_factorise(subdomain->cholesky, matrix, error)
                               : RDG_OK;
}

rdg_status rdg_subdomain_factorise(rdg_subdomain **subdomain, rdg_error *error)
{
    if (!*subdomain)
        return RDG_OK;
    rdg_triplets matrix = {0};
    const rdg_status status =
        rdg_team_agree(&(*subdomain)->team, factorise(*subdomain, &matrix, error), error);
    rdg_triplets_release(&matrix);
    return status == RDG_OK ? RDG_OK : give_up(subdomain, status);
}

void rdg_subdomain_destroy(rdg_subdomain **subdomain)
{
    if (!*subdomain)
        return;
    rdg_cholesky_destroy(&(*subdomain)->cholesky);
    free((*subdomain)->values);
    free(*subdomain);
    *subdomain = NULL;
}

rdg_status rdg_subdomain_correct(rdg_subdomain *subdomain, const double *r, double *z,
                                 rdg_error *error)
{
    const rdg_mesh *mesh = subdomain->op->mesh;
    const int64_t bytes = subdomain->own_nodes * (int64_t)sizeof(double);
    double *next = subdomain->values;
    for (int64_t element = 0; element < mesh->elements; element++)
        if (includes(subdomain, element)) {
            rdg_field_get(mesh, r, element, next);
            next += mesh->element_nodes;
        }
    rdg_team_gather(&subdomain->team, subdomain->values, bytes);
    for (int64_t face = subdomain->all_nodes; subdomain->cholesky && face < subdomain->unknowns;
         face++)
        subdomain->values[face] = 0;
    const rdg_status status =
        subdomain->cholesky ? rdg_cholesky_solve(subdomain->cholesky, subdomain->values, error)
                            : RDG_OK;
    rdg_team_scatter(&subdomain->team, subdomain->values, bytes);
    next = subdomain->values;
    for (int64_t element = 0; element < mesh->elements; element++) {
        double *target = z + rdg_field_index(mesh, element, 0);
        for (int64_t node = 0; includes(subdomain, element) && node < mesh->element_nodes; node++)
            target[node * mesh->lanes] += *next++;
    }
    return status;
}
