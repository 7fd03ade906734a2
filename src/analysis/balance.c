#include "analysis/balance.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

/* The solution at a face node, seen from inside its element. */
typedef struct trace {
    double phi;
    double q_n; /* outward */
} trace;

typedef struct ledger {
    const rdg_problem *problem;
    const rdg_solution *solution;
    rdg_halo halo;
    double *flux;     /* through each boundary */
    double *crossing; /* out through each face of the file mesh; NULL if no group has exits */
} ledger;

static trace inside(const ledger *book, rdg_element_side own, int k)
{
    const rdg_mesh *mesh = book->problem->mesh;
    const int64_t index = rdg_field_index(mesh, own.element, rdg_nodes_on(mesh, own.side)[k]);
    double normal[RDG_AXES], q_n = 0;
    rdg_face_normal(mesh, own, k, normal);
    for (int a = 0; a < mesh->dimension; a++)
        q_n += normal[a] != 0 ? normal[a] * book->solution->q[a][index] : 0;
    return (trace){book->solution->phi[index], q_n};
}

/* Beyond a boundary, g stands in for the neighbour's phi or for its flux. */
static trace outside(const ledger *book, rdg_element_side own, const rdg_face *face, int k)
{
    const rdg_problem *problem = book->problem;
    const rdg_mesh *mesh = problem->mesh;
    if (face->kind == RDG_FACE_BOUNDARY) {
        const double g = problem->g[face->boundary][face->index * mesh->face_nodes + k];
        return rdg_fixes_phi(problem->op, face) ? (trace){g, 0} : (trace){0, -g};
    }
    double q = rdg_value_across(&book->halo, book->solution->q[0], RDG_HALO_NORMAL, face, k);
    if (mesh->curved)
        q /= rdg_node_area(mesh, own.element, rdg_nodes_on(mesh, own.side)[k], own.side / 2);
    return (trace){rdg_value_across(&book->halo, book->solution->phi, RDG_HALO_SCALAR, face, k),
                   face->side % 2 ? q : -q};
}

/* q^.n, in a form that gives the other side the same digits, and does not cancel if alpha is large.
 */
static double node_flux(const ledger *book, rdg_element_side own, const rdg_face *face, int k)
{
    const trace in = inside(book, own, k), out = outside(book, own, face, k);
    const rdg_face_law law = rdg_law_at(book->problem->op, own, face, k);
    if (law.fixes_phi)
        return in.q_n + law.z * (out.phi - in.phi);
    const double z_o = rdg_outer_impedance(book->problem->op, face, k), sum = law.z + z_o;
    return z_o / sum * in.q_n - law.z / sum * out.q_n + law.z * z_o / sum * (out.phi - in.phi);
}

static double face_flux(const ledger *book, int b, int64_t f)
{
    const rdg_mesh *mesh = book->problem->mesh;
    const rdg_element_side own = rdg_boundary_face(mesh, b, f);
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    double sum = 0;
    for (int k = 0; k < mesh->face_nodes; k++)
        sum += rdg_face_weight(mesh, own, k) * node_flux(book, own, &face, k);
    return sum;
}

/* Inner faces that phi crosses count for each group in its own direction. */
static void enter_boundary(const ledger *book, int b)
{
    const rdg_mesh *mesh = book->problem->mesh;
    const rdg_boundary *boundary = &mesh->parts.boundaries[b];
    for (int64_t f = 0; f < boundary->count; f++) {
        const rdg_element_side own = rdg_boundary_face(mesh, b, f);
        if (!boundary->inner || !boundary->joined)
            book->flux[b] += face_flux(book, b, f);
        else if (book->crossing)
            book->crossing[rdg_element_as_read(mesh->file_mesh,
                                               mesh->topology.parent[own.element]) *
                               2 * mesh->dimension +
                           own.side] += face_flux(book, b, f);
    }
}

/* This rank's part. */
static double flux_through(const ledger *book, int g)
{
    const rdg_mesh *mesh = book->problem->mesh;
    if (mesh->parts.groups[g].is_region)
        return NAN;
    const rdg_file_group *drawn =
        mesh->file_mesh && g < mesh->file_mesh->group_count ? &mesh->file_mesh->groups[g] : NULL;
    double sum = 0;
    bool counts = drawn && drawn->exits;
    for (int64_t k = 0; counts && k < drawn->exit_count; k++)
        sum += book->crossing[drawn->exits[k]];
    for (int k = 0; k < rdg_member_count(mesh, g); k++) {
        const int b = rdg_member(mesh, g, k);
        counts |= !mesh->parts.boundaries[b].inner;
        sum += book->flux[b];
    }
    return counts || !mesh->parts.groups[g].joined ? sum : NAN;
}

static rdg_status open_ledger(ledger *book, rdg_error *error)
{
    const rdg_mesh *mesh = book->problem->mesh;
    const rdg_file_mesh *file_mesh = mesh->file_mesh;
    RDG_NEW(book->flux, mesh->parts.boundary_count, error);
    for (int g = 0; file_mesh && g < file_mesh->group_count && !book->crossing; g++)
        if (file_mesh->groups[g].exits)
            RDG_NEW(book->crossing, file_mesh->elements * 2 * mesh->dimension, error);
    return rdg_halo_init(&book->halo, mesh, true, error);
}

static void add_up_fluxes(const ledger *book, rdg_balance *balance, double *group_flux)
{
    const rdg_mesh *mesh = book->problem->mesh;
    rdg_halo_exchange_flux(&book->halo, book->solution->phi, book->solution->q[0],
                           book->problem->jumps);
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        enter_boundary(book, b);
        balance->boundary += mesh->parts.boundaries[b].joined ? 0 : book->flux[b];
    }
    for (int g = 0; g < mesh->parts.group_count; g++)
        group_flux[g] = flux_through(book, g);
    rdg_team_sum(&mesh->team, &balance->boundary, 1);
    rdg_team_sum(&mesh->team, group_flux, mesh->parts.group_count);
    for (int side = 0; !mesh->file_mesh && side < 2 * mesh->dimension; side++)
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
    RDG_FREE(book.flux, book.crossing);
    RDG_TRY(status);

    const rdg_coefficient *sigma = &problem->op->sigma;
    balance->source = rdg_field_integral(mesh, problem->source, NULL);
    if (sigma->max > 0)
        balance->reaction = rdg_field_integral(mesh, solution->phi, sigma->values) *
                            (sigma->values ? 1 : sigma->min);
    balance->imbalance = balance->source - balance->reaction + balance->boundary;
    return RDG_OK;
}
