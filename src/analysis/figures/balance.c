#include "analysis/figures/balance.h"

#include "analysis/figures/traces.h"
#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

typedef struct ledger {
    const rdg_mesh *mesh;
    rdg_tracer tracer;
    rdg_face_sums *sums;   /* over each boundary */
    double (*extremes)[2]; /* of -phi^ and phi^ there */
    double *crossing;      /* out through each face of the file mesh; NULL if no group has exits */
} ledger;

static bool is_crossed(const rdg_boundary *boundary)
{
    return boundary->inner && boundary->joined;
}

/* Inner faces that phi crosses count for each group in its own direction. */
static void enter_boundary(const ledger *book, int b)
{
    const rdg_mesh *mesh = book->mesh;
    rdg_face_sums *all = &book->sums[b];
    book->extremes[b][0] = book->extremes[b][1] = -INFINITY;
    for (int64_t f = 0; f < mesh->parts.boundaries[b].count; f++) {
        const rdg_element_side own = rdg_boundary_face(mesh, b, f);
        const rdg_face_sums face = rdg_sum_over_face(&book->tracer, b, f, book->extremes[b]);
        *all = (rdg_face_sums){all->area + face.area, all->phi + face.phi, all->flux + face.flux};
        if (is_crossed(&mesh->parts.boundaries[b]) && book->crossing)
            book->crossing[rdg_element_as_read(mesh->file_mesh,
                                               mesh->topology.parent[own.element]) *
                               2 * mesh->dimension +
                           own.side] += face.flux;
    }
}

static double flux_between(const ledger *book, int g)
{
    const rdg_mesh *mesh = book->mesh;
    double sum = 0;
    for (int k = 0; k < rdg_member_count(mesh, g); k++) {
        const int b = rdg_member(mesh, g, k);
        for (int64_t f = 0; f < mesh->parts.boundaries[b].count; f++)
            if (mesh->parts.members[g]
                    .leaves[mesh->parts.region[rdg_boundary_face(mesh, b, f).element]])
                sum += rdg_sum_over_face(&book->tracer, b, f, NULL).flux;
    }
    return sum;
}

/* This rank's part. */
static double flux_through(const ledger *book, int g)
{
    const rdg_mesh *mesh = book->mesh;
    if (mesh->parts.groups[g].is_region)
        return NAN;
    if (mesh->parts.members[g].leaves)
        return flux_between(book, g);
    const rdg_file_group *drawn =
        mesh->file_mesh && g < mesh->file_mesh->group_count ? &mesh->file_mesh->groups[g] : NULL;
    double sum = 0;
    bool counts = drawn && drawn->exits;
    for (int64_t k = 0; counts && k < drawn->exit_count; k++)
        sum += book->crossing[drawn->exits[k]];
    for (int k = 0; k < rdg_member_count(mesh, g); k++) {
        const int b = rdg_member(mesh, g, k);
        counts |= !mesh->parts.boundaries[b].inner;
        sum += is_crossed(&mesh->parts.boundaries[b]) ? 0 : book->sums[b].flux;
    }
    return counts || !mesh->parts.groups[g].joined ? sum : NAN;
}

/* From the sums of all ranks. */
static rdg_surface surface_of(const ledger *book, int g, double flux)
{
    const rdg_mesh *mesh = book->mesh;
    if (mesh->parts.groups[g].is_region)
        return (rdg_surface){NAN, NAN, NAN, NAN, NAN};
    rdg_surface surface = {mesh->parts.groups[g].size, 0, NAN, NAN, 0};
    double area = 0;
    bool is_patched = false;
    for (int k = 0; k < rdg_member_count(mesh, g); k++) {
        const int b = rdg_member(mesh, g, k);
        if (mesh->parts.boundaries[b].on_axis || mesh->parts.boundaries[b].empty)
            continue;
        area += book->sums[b].area;
        surface.mean += book->sums[b].phi;
        surface.min = fmin(surface.min, 0 - book->extremes[b][0]);
        surface.max = fmax(surface.max, book->extremes[b][1]);
        const bool is_covered = !rdg_governs(mesh, g, b) && !mesh->parts.boundaries[b].joined;
        surface.flux += is_covered ? 0 : book->sums[b].flux;
        is_patched |= is_covered;
    }
    surface.mean = surface.min < surface.max ? surface.mean / area : surface.min;
    surface.flux = is_patched ? surface.flux : flux;
    return surface;
}

static rdg_status open_ledger(ledger *book, rdg_error *error)
{
    const rdg_mesh *mesh = book->mesh;
    const rdg_file_mesh *file_mesh = mesh->file_mesh;
    RDG_NEW(book->sums, mesh->parts.boundary_count, error);
    RDG_NEW(book->extremes, mesh->parts.boundary_count, error);
    for (int g = 0; file_mesh && g < file_mesh->group_count && !book->crossing; g++)
        if (file_mesh->groups[g].exits)
            RDG_NEW(book->crossing, file_mesh->elements * 2 * mesh->dimension, error);
    return RDG_OK;
}

static void add_up(const ledger *book, rdg_balance *balance, const rdg_figures *figures)
{
    const rdg_mesh *mesh = book->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        enter_boundary(book, b);
    for (int g = 0; g < mesh->parts.group_count; g++)
        figures->flux[g] = flux_through(book, g);
    rdg_team_sum(&mesh->team, figures->flux, mesh->parts.group_count);
    rdg_team_sum(&mesh->team, (double *)book->sums,
                 mesh->parts.boundary_count * RDG_DOUBLES(rdg_face_sums));
    rdg_team_max(&mesh->team, *book->extremes, (int64_t)2 * mesh->parts.boundary_count);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        balance->boundary += mesh->parts.boundaries[b].joined ? 0 : book->sums[b].flux;
    for (int g = 0; g < mesh->parts.group_count; g++)
        figures->surfaces[g] = surface_of(book, g, figures->flux[g]);
    for (int side = 0; !mesh->file_mesh && side < 2 * mesh->dimension; side++)
        balance->flux[side] = figures->flux[side];
}

/* Collective. */
static double sheet_sources(const rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    double sum = 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; mesh->parts.boundaries[b].is_contact && f < rdg_open_faces(mesh, b);
             f++)
            for (int k = 0; k < mesh->face_nodes; k++)
                sum += rdg_face_weight(mesh, rdg_boundary_face(mesh, b, f), k) *
                       problem->g[b][f * mesh->face_nodes + k];
    rdg_team_sum(&mesh->team, &sum, 1);
    return sum;
}

rdg_status rdg_measure_balance(const rdg_problem *problem, const rdg_solution *solution,
                               rdg_balance *balance, const rdg_figures *figures, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    ledger book = {.mesh = mesh};
    *balance = (rdg_balance){0};
    rdg_status status = rdg_team_agree(&mesh->team, open_ledger(&book, error), error);
    if (status == RDG_OK)
        status = rdg_tracer_init(&book.tracer, problem, solution, error);
    if (status == RDG_OK)
        add_up(&book, balance, figures);
    rdg_tracer_release(&book.tracer);
    RDG_FREE(book.sums, book.extremes, book.crossing);
    RDG_TRY(status);
    const rdg_coefficient *sigma = &problem->op->sigma;
    balance->source = rdg_field_integral(mesh, problem->source, NULL) + sheet_sources(problem);
    if (sigma->max > 0)
        balance->reaction = rdg_field_integral(mesh, solution->phi, sigma->values) *
                            (sigma->values ? 1 : sigma->min);
    balance->imbalance = balance->source - balance->reaction + balance->boundary;
    return RDG_OK;
}
