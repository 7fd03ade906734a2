#include "analysis/balance.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

/* The solution at a face node, seen from inside its element. */
typedef struct trace {
    double phi;
    double q_n; /* outward */
    double impedance;
} trace;

typedef struct ledger {
    const rdg_problem *problem;
    const rdg_solution *solution;
    rdg_halo halo;
    double *flux;     /* through each boundary */
    int *first_group; /* of each region of the coarse mesh */
} ledger;

static trace inside(const ledger *book, rdg_element_side own, int k)
{
    const rdg_mesh *mesh = book->problem->mesh;
    const int node = rdg_nodes_on(mesh, own.side)[k];
    const int64_t index = rdg_field_index(mesh, own.element, node);
    double normal[RDG_AXES], q_n = 0;
    rdg_face_normal(mesh, own, k, normal);
    for (int a = 0; a < mesh->dimension; a++)
        q_n += normal[a] != 0 ? normal[a] * book->solution->q[a][index] : 0;
    return (trace){book->solution->phi[index], q_n,
                   rdg_impedance(book->problem, index, own.side / 2)};
}

static trace outside(const ledger *book, rdg_element_side own, const rdg_face *face, int k)
{
    const rdg_problem *problem = book->problem;
    const rdg_mesh *mesh = problem->mesh;
    double q = rdg_value_across(&book->halo, book->solution->q[0], RDG_HALO_NORMAL, face, k);
    if (mesh->curved)
        q /= rdg_node_area(mesh, own.element, rdg_nodes_on(mesh, own.side)[k], own.side / 2);
    return (trace){rdg_value_across(&book->halo, book->solution->phi, RDG_HALO_SCALAR, face, k),
                   face->side % 2 ? q : -q, rdg_outer_impedance(problem, face, k)};
}

static double boundary_flux(const rdg_problem *problem, const rdg_boundary_data *side, int64_t at,
                            trace in)
{
    const double g = side->value[at];
    if (side->condition == RDG_DIRICHLET)
        return in.q_n + problem->penalty * in.impedance * (g - in.phi);
    /* g - alpha phi^ with phi^ = (Z phi - q_n + g) / (Z + alpha), in a form that does not cancel
     * when alpha is large. */
    const double alpha = side->alpha[at], sum = in.impedance + alpha;
    return g * (in.impedance / sum) - (alpha / sum) * (in.impedance * in.phi - in.q_n);
}

/* In a form that gives the other side the same digits. */
static double interface_flux(trace in, trace out)
{
    return (out.impedance * in.q_n - in.impedance * out.q_n +
            in.impedance * out.impedance * (out.phi - in.phi)) /
           (in.impedance + out.impedance);
}

/* Of the two sides of an uncut inner face, one counts. */
static double share_of(const ledger *book, const rdg_boundary *boundary, rdg_element_side own)
{
    const rdg_mesh *mesh = book->problem->mesh;
    if (!boundary->inner || !boundary->joined)
        return 1;
    const int64_t parent = mesh->parent[own.element];
    const int64_t other = mesh->coarse->faces[parent * 2 * mesh->dimension + own.side].neighbour;
    const int ours = book->first_group[mesh->coarse->region[parent]];
    const int theirs = book->first_group[mesh->coarse->region[other]];
    return ours == theirs ? NAN : (double)(ours < theirs);
}

/* This rank's part. */
static double flux_through(const ledger *book, int b)
{
    const rdg_mesh *mesh = book->problem->mesh;
    double sum = 0;
    for (int64_t f = 0; f < mesh->boundaries[b].count; f++) {
        const rdg_element_side own = rdg_boundary_face(mesh, b, f);
        const rdg_face face = rdg_face_of(mesh, own.element, own.side);
        const double share = share_of(book, &mesh->boundaries[b], own);
        for (int k = 0; k < mesh->face_nodes; k++)
            sum += share * rdg_face_weight(mesh, own, k) *
                   (face.kind == RDG_FACE_BOUNDARY
                        ? boundary_flux(book->problem, &book->problem->boundary[b],
                                        f * mesh->face_nodes + k, inside(book, own, k))
                        : interface_flux(inside(book, own, k), outside(book, own, &face, k)));
    }
    return sum;
}

static rdg_status open_ledger(ledger *book, rdg_error *error)
{
    const rdg_mesh *mesh = book->problem->mesh;
    const rdg_coarse_mesh *coarse = mesh->coarse;
    RDG_NEW(book->flux, mesh->boundary_count, error);
    RDG_NEW(book->first_group, coarse ? coarse->regions : 0, error);
    for (int region = 0; coarse && region < coarse->regions; region++)
        book->first_group[region] = coarse->group_count;
    for (int g = coarse ? coarse->group_count - 1 : -1; g >= 0; g--)
        for (int k = 0; coarse->groups[g].is_region && k < coarse->groups[g].count; k++)
            book->first_group[coarse->groups[g].members[k]] = g;
    return rdg_halo_init(&book->halo, mesh, true, error);
}

static void add_up_fluxes(const ledger *book, rdg_balance *balance, double *group_flux)
{
    const rdg_mesh *mesh = book->problem->mesh;
    rdg_halo_exchange_flux(&book->halo, book->solution->phi, book->solution->q[0],
                           book->problem->jumps);
    for (int b = 0; b < mesh->boundary_count; b++)
        book->flux[b] = flux_through(book, b);
    rdg_team_sum(&mesh->team, book->flux, mesh->boundary_count);
    for (int b = 0; b < mesh->boundary_count; b++)
        balance->boundary += mesh->boundaries[b].joined ? 0 : book->flux[b];
    for (int g = 0; g < mesh->group_count; g++) {
        group_flux[g] = mesh->groups[g].is_region ? NAN : 0;
        for (int k = 0; !mesh->groups[g].is_region && k < rdg_member_count(mesh, g); k++) {
            const int b = rdg_member(mesh, g, k);
            const bool undirected = mesh->boundaries[b].joined && isnan(book->flux[b]);
            group_flux[g] += undirected && !mesh->groups[g].joined ? 0 : book->flux[b];
        }
    }
    for (int side = 0; !mesh->coarse && side < 2 * mesh->dimension; side++)
        balance->flux[side] = group_flux[side];
}

rdg_status rdg_measure_balance(const rdg_problem *problem, const rdg_solution *solution,
                               rdg_balance *balance, double *group_flux, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    ledger book = {.problem = problem, .solution = solution};
    *balance = (rdg_balance){0};
    const rdg_status status = rdg_team_agree(&mesh->team, open_ledger(&book, error), error);
    if (status == RDG_OK)
        add_up_fluxes(&book, balance, group_flux);
    rdg_halo_release(&book.halo);
    RDG_FREE(book.flux, book.first_group);
    RDG_TRY(status);

    const rdg_coefficient *sigma = &problem->sigma;
    balance->source = rdg_field_integral(mesh, problem->source, NULL);
    if (sigma->max > 0)
        balance->reaction = rdg_field_integral(mesh, solution->phi, sigma->values) *
                            (sigma->values ? 1 : sigma->min);
    balance->imbalance = balance->source - balance->reaction + balance->boundary;
    return RDG_OK;
}
