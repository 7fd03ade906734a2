#include "problem/problem.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/sampling/point_sources.h"
#include "problem/sampling/projection.h"
#include "problem/scales.h"

#include <math.h>
#include <string.h>

static rdg_status sample_source(rdg_problem *problem, const rdg_problem_spec *spec,
                                rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_TRY(rdg_sample_volume_data(mesh, spec, RDG_SOURCE, &problem->source, NULL, error));
    bool from_host = spec->source.serial;
    for (int k = 0; k < spec->regional[RDG_SOURCE].count; k++)
        from_host |= spec->regional[RDG_SOURCE].data[k].serial;
    if (!from_host)
        return RDG_OK;
    RDG_TRY(rdg_field_create(mesh, &problem->host_source, error));
    memcpy(problem->host_source, problem->source, (size_t)mesh->field_size * sizeof(double));
    return RDG_OK;
}

static rdg_status list_jumps(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        if (!mesh->parts.boundaries[b].joined || mesh->parts.boundaries[b].empty ||
            !spec->boundary || spec->boundary[b].jump == 0)
            continue;
        if (!problem->jumps)
            RDG_NEW(problem->jumps, mesh->parts.boundary_count, error);
        problem->jumps[b] = spec->boundary[b].jump;
    }
    return RDG_OK;
}

static rdg_status sample(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_TRY(sample_source(problem, spec, error));
    RDG_NEW(problem->g, mesh->parts.boundary_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        if (!rdg_takes_data(mesh, b))
            continue;
        RDG_NEW(problem->g[b], rdg_open_nodes(mesh, b), error);
        RDG_TRY(rdg_sample_boundary(mesh, &mesh->basis, b, &spec->boundary[b].value, RDG_ANY_SIGN,
                                    problem->g[b], error));
        const bool halves = mesh->parts.boundaries[b].is_contact &&
                            spec->boundary[b].value.kind != RDG_DATUM_SAMPLED;
        for (int64_t i = 0; halves && i < rdg_open_nodes(mesh, b); i++)
            problem->g[b][i] /= 2;
        for (int64_t i = 0; spec->boundary[b].is_open && i < rdg_open_nodes(mesh, b); i++)
            problem->g[b][i] = problem->op->boundary[b].alpha[i] * spec->far->value;
    }
    return list_jumps(problem, spec, error);
}

double rdg_largest_magnitude(const rdg_team *team, const double *values, int64_t count)
{
    rdg_coefficient range;
    rdg_find_range(team, values, count, &range);
    return fmax(0, fmax(range.max, -range.min));
}

/* The order of magnitude of phi, from the size of the data. Zero only if all data is. */
static double estimate_magnitude(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    const double conductance = problem->op->nu.mean / rdg_longest_extent(mesh);
    /* The peak of a point source tells only how small a node's mass is. */
    double data = problem->near_source
                      ? rdg_field_magnitude(mesh, problem->source) / mesh->volume
                      : rdg_largest_magnitude(&mesh->team, problem->source, mesh->field_size);
    double magnitude = data / (problem->op->sigma.mean + conductance / rdg_longest_extent(mesh));
    problem->trivial = data == 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_boundary_law *side = &problem->op->boundary[b];
        data = rdg_largest_magnitude(&mesh->team, problem->g[b], rdg_open_nodes(mesh, b));
        if (side->alpha || side->resistance)
            data /= side->robin.mean + conductance;
        data += problem->jumps ? fabs(problem->jumps[b]) : 0;
        problem->trivial &= data == 0;
        magnitude = fmax(magnitude, data);
    }
    return magnitude;
}

/* Widens the range of the constants c that the data calls for, by weight c = value. */
static void require_level(double weight, double value, double largest[2])
{
    if (weight == 0 && value == 0)
        return;
    const double level = weight == 0 ? INFINITY : value / weight;
    largest[0] = fmax(largest[0], level);
    largest[1] = fmax(largest[1], -level);
}

static bool has_constant_solution(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    double largest[2] = {-INFINITY, -INFINITY};
    for (int64_t element = 0; element < mesh->elements && largest[0] < INFINITY; element++) {
        const int64_t first = rdg_field_index(mesh, element, 0);
        for (int64_t i = first; i < first + (int64_t)mesh->element_nodes * mesh->lanes;
             i += mesh->lanes)
            require_level(rdg_coefficient_at(&problem->op->sigma, i), problem->source[i], largest);
    }
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_boundary_law *side = &problem->op->boundary[b];
        for (int64_t i = 0; i < rdg_open_nodes(mesh, b); i++)
            require_level(side->alpha ? side->alpha[i] : side->fixes_phi, problem->g[b][i],
                          largest);
    }
    rdg_team_max(&mesh->team, largest, 2);
    problem->level = largest[0];
    return !problem->jumps && isfinite(largest[0]) &&
           largest[0] + largest[1] <= 1e-14 * fabs(largest[0]);
}

void rdg_review_problem(rdg_problem *problem)
{
    problem->magnitude = estimate_magnitude(problem);
    problem->constant = has_constant_solution(problem);
}

static rdg_status check_scales(const rdg_problem *problem, rdg_error *error)
{
    const double flux =
        problem->op->nu.mean * problem->magnitude / rdg_longest_extent(problem->mesh);
    RDG_TRY(rdg_check_scale("problem: judging by the data, phi", problem->magnitude, 1e80, error));
    return rdg_check_scale("problem: judging by the data, q", flux, 1e80, error);
}

static rdg_status complete(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    problem->sourceless = rdg_is_zero(&mesh->team, problem->source, mesh->field_size);
    RDG_TRY(rdg_add_point_sources(problem, spec, error));
    problem->awaits_sources = spec->awaits_sources || rdg_has_formulas(mesh, spec, false);
    if (!problem->awaits_sources)
        rdg_make_compatible(problem);
    rdg_review_problem(problem);
    if (!problem->trivial)
        RDG_TRY(check_scales(problem, error));
    if (spec->project_dirichlet && mesh->dimension > 1) {
        RDG_TRY(rdg_project_dirichlet(problem, spec, error));
        problem->magnitude = estimate_magnitude(problem); /* zero at the nodes need not stay zero */
    }
    return RDG_OK;
}

rdg_status rdg_problem_create(const rdg_operator *op, const rdg_problem_spec *spec,
                              rdg_problem **problem, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    RDG_TEAM_NEW(&mesh->team, *problem, 1, error);
    **problem = (rdg_problem){.mesh = mesh, .op = op};
    rdg_status status = rdg_team_agree(&mesh->team, sample(*problem, spec, error), error);
    if (status == RDG_OK)
        status = complete(*problem, spec, error);
    if (status != RDG_OK)
        rdg_problem_destroy(problem);
    return status;
}

/* Leaves NULL for NULL. */
static rdg_status duplicate(const void *items, int64_t count, size_t size, bool with_data,
                            void *copy, rdg_error *error)
{
    void *fresh = items ? rdg_allocate(count, size, error) : NULL;
    if (fresh && with_data)
        memcpy(fresh, items, (size_t)count * size);
    memcpy(copy, (void *)&fresh, sizeof fresh);
    return fresh || !items ? RDG_OK : RDG_ERROR_MEMORY;
}

rdg_status rdg_problem_copy(const rdg_problem *problem, bool with_data, rdg_problem **copy,
                            rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_NEW(*copy, 1, error);
    rdg_problem *own = *copy;
    *own = with_data ? *problem : (rdg_problem){mesh, problem->op, .sourceless = true};
    own->source = own->jumps = own->host_source = NULL;
    own->near_source = NULL;
    own->infinities = NULL;
    RDG_NEW(own->g, mesh->parts.boundary_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        RDG_TRY(duplicate(problem->g[b], rdg_open_nodes(mesh, b), sizeof(double), with_data,
                          (void *)&own->g[b], error));
    RDG_TRY(duplicate(problem->source, mesh->field_size, sizeof(double), with_data,
                      (void *)&own->source, error));
    if (!with_data)
        return RDG_OK;
    RDG_TRY(duplicate(problem->jumps, mesh->parts.boundary_count, sizeof(double), true,
                      (void *)&own->jumps, error));
    RDG_TRY(duplicate(problem->near_source, mesh->elements, sizeof(bool), true,
                      (void *)&own->near_source, error));
    return duplicate(problem->infinities, mesh->elements, 1, true, (void *)&own->infinities, error);
}

void rdg_problem_destroy(rdg_problem **problem)
{
    rdg_problem *old = *problem;
    if (!old)
        return;
    for (int b = 0; old->g && b < old->mesh->parts.boundary_count; b++)
        free(old->g[b]);
    RDG_FREE(old->source, (void *)old->g, old->jumps, old->host_source, old->near_source,
             old->infinities, old);
    *problem = NULL;
}
