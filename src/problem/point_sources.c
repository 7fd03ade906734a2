#include "problem/point_sources.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/locate.h"

#include <math.h>
#include <stddef.h>

typedef struct search {
    rdg_problem *problem;
    rdg_bounds *reach;   /* of each element: where a point counts as near */
    rdg_location *found; /* in the elements near one point */
} search;

static double largest_extent(const rdg_mesh *mesh, int64_t element)
{
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    double extent = 0;
    for (int a = 0; a < mesh->dimension; a++)
        extent = fmax(extent, bounds.upper[a] - bounds.lower[a]);
    return extent;
}

/* A source excites the top Legendre modes of phi, which only the impedance holds. Along the mesh
 * lines through it they fade over sqrt(h L_r / 2p), for elements of extent h. */
static double ripple_length(const rdg_problem *problem, double extent)
{
    if (problem->mesh->dimension == 1) /* they stay within the element */
        return extent / RDG_RIPPLE_LENGTHS;
    return sqrt(extent * problem->length / (2 * problem->mesh->basis.degree)) *
           pow(problem->anisotropy.most, 0.75);
}

/* Whether the domain may continue periodically along an axis. A mesh file does not say which. */
static bool may_wrap(const rdg_mesh *mesh, int axis)
{
    bool wraps = !mesh->coarse && mesh->boundaries[2 * (ptrdiff_t)axis].joined;
    for (int b = 0; mesh->coarse && b < mesh->boundary_count; b++)
        wraps |= mesh->boundaries[b].joined && !mesh->boundaries[b].inner;
    return wraps;
}

double rdg_gap_along(const rdg_mesh *mesh, int axis, double a, double b)
{
    const double gap = fabs(a - b);
    return gap > rdg_mesh_extent(mesh, axis) / 2 && may_wrap(mesh, axis)
               ? rdg_mesh_extent(mesh, axis) - gap
               : gap;
}

static bool reaches(const rdg_mesh *mesh, const rdg_bounds *reach, const double *point)
{
    for (int a = 0; a < mesh->dimension; a++)
        if (rdg_gap_along(mesh, a, point[a], rdg_between(reach, a, 0)) >
            (reach->upper[a] - reach->lower[a]) / 2)
            return false;
    return true;
}

static void find_reaches(const search *job)
{
    const rdg_mesh *mesh = job->problem->mesh;
    for (int64_t element = 0; element < mesh->elements; element++) {
        rdg_bounds *reach = &job->reach[element];
        *reach = rdg_element_bounds(mesh, element);
        const double extent = largest_extent(mesh, element);
        const double distance = extent + (3 + 1.5 * log1p(job->problem->length / extent)) *
                                             ripple_length(job->problem, extent);
        for (int a = 0; a < mesh->dimension; a++) {
            reach->lower[a] -= distance;
            reach->upper[a] += distance;
        }
    }
}

/* Returns how many elements are near. */
static int64_t look_around(const search *job, const double *point)
{
    const rdg_mesh *mesh = job->problem->mesh;
    int64_t count = 0;
    for (int64_t element = 0; element < mesh->elements; element++)
        if (reaches(mesh, &job->reach[element], point)) {
            job->problem->near_source[element] = true;
            job->found[count++] = rdg_locate_in(mesh, element, point);
        }
    return count;
}

static double shape_at(const rdg_mesh *mesh, const rdg_location *at, int node)
{
    const int n = mesh->basis.n;
    double shapes[RDG_MAX_NODES], product = 1;
    for (int a = 0; a < mesh->dimension; a++, node /= n) {
        rdg_lagrange(n, mesh->basis.nodes, at->reference[a], shapes);
        product *= shapes[node % n];
    }
    return product;
}

/* Elements share a source as they would carry its flux away: in proportion to their nu there. */
static double claim(const rdg_problem *problem, const rdg_location *at)
{
    double nu = 0, weights = 0;
    for (int node = 0; node < problem->mesh->element_nodes; node++) {
        const double weight = fabs(shape_at(problem->mesh, at, node));
        nu += weight *
              rdg_coefficient_at(&problem->nu, rdg_field_index(problem->mesh, at->element, node));
        weights += weight;
    }
    return nu / weights;
}

static void spread(rdg_problem *problem, const rdg_location *at, double strength)
{
    const rdg_mesh *mesh = problem->mesh;
    problem->ripple_length =
        fmax(problem->ripple_length, ripple_length(problem, largest_extent(mesh, at->element)));
    for (int node = 0; node < mesh->element_nodes; node++)
        problem->source[rdg_field_index(mesh, at->element, node)] +=
            strength * shape_at(mesh, at, node) / rdg_node_weight(mesh, at->element, node);
}

static rdg_status add_source(const search *job, const rdg_point_source *source, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const rdg_location *end = job->found + look_around(job, source->point);
    double closeness = -INFINITY, claims = 0;
    for (const rdg_location *at = job->found; at < end; at++)
        closeness = fmax(closeness, -at->gap);
    rdg_team_max(&mesh->team, &closeness, 1);
    if (-closeness > (mesh->box ? 0 : RDG_LARGEST_GAP))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the point with %s is outside the domain",
                        source->origin, rdg_format_point(mesh->dimension, source->point).text);
    for (const rdg_location *at = job->found; at < end; at++)
        claims += at->gap == -closeness ? claim(job->problem, at) : 0;
    rdg_team_sum(&mesh->team, &claims, 1);
    for (const rdg_location *at = job->found; at < end; at++)
        if (at->gap == -closeness)
            spread(job->problem, at, source->strength * (claim(job->problem, at) / claims));
    return RDG_OK;
}

static rdg_status add_all(search *job, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    RDG_TEAM_NEW(&mesh->team, job->problem->near_source, mesh->elements, error);
    RDG_TEAM_NEW(&mesh->team, job->reach, mesh->elements, error);
    RDG_TEAM_NEW(&mesh->team, job->found, mesh->elements, error);
    find_reaches(job);
    for (int k = 0; k < spec->point_source_count; k++)
        RDG_TRY(add_source(job, &spec->point_sources[k], error));
    rdg_team_max(&mesh->team, &job->problem->ripple_length, 1);
    return RDG_OK;
}

rdg_status rdg_add_point_sources(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error)
{
    search job = {.problem = problem};
    const rdg_status status = spec->point_source_count > 0 ? add_all(&job, spec, error) : RDG_OK;
    RDG_FREE(job.reach, job.found);
    return status;
}
