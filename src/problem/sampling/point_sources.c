#include "problem/sampling/point_sources.h"

#include "base/memory.h"
#include "base/tables.h"
#include "mesh/field.h"
#include "mesh/search/locate.h"
#include "mesh/search/tree.h"

#include <math.h>
#include <stddef.h>

/* A source in an element, or near it. */
typedef struct hit {
    int64_t source;
    rdg_location at;
} hit;

typedef struct search {
    rdg_problem *problem;
    const rdg_problem_spec *spec;
    rdg_branch *tree;        /* of the sources, and after it its leaves */
    double period[RDG_AXES]; /* with which the domain may continue, or 0 */
    RDG_LIST(hit) hits;
    double *closeness, *claims; /* of each source: minus its least gap, and their sum there */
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
    return sqrt(extent * problem->op->length / (2 * problem->mesh->basis.degree)) *
           pow(problem->op->anisotropy.most, 0.75);
}

/* Whether the domain may continue periodically along an axis. A mesh file does not say which. */
static bool may_wrap(const rdg_mesh *mesh, int axis)
{
    bool wraps = !mesh->file_mesh && mesh->parts.boundaries[2 * (ptrdiff_t)axis].joined;
    for (int b = 0; mesh->file_mesh && b < mesh->parts.boundary_count; b++)
        wraps |= mesh->parts.boundaries[b].joined && !mesh->parts.boundaries[b].inner;
    return wraps;
}

double rdg_gap_along(const rdg_mesh *mesh, int axis, double a, double b)
{
    const double gap = fabs(a - b);
    return gap > rdg_mesh_extent(mesh, axis) / 2 && may_wrap(mesh, axis)
               ? rdg_mesh_extent(mesh, axis) - gap
               : gap;
}

/* Whether a source or one of its periodic images lies within these bounds. */
static bool holds_source(const search *job, const rdg_bounds *reach)
{
    const rdg_mesh *mesh = job->problem->mesh;
    for (int image = 0; image < rdg_power(3, mesh->dimension); image++) {
        rdg_bounds moved = *reach;
        bool exists = true;
        for (int a = 0, rest = image; a < mesh->dimension; a++, rest /= 3) {
            exists &= rest % 3 == 1 || job->period[a] > 0;
            moved.lower[a] += (rest % 3 - 1) * job->period[a];
            moved.upper[a] += (rest % 3 - 1) * job->period[a];
        }
        if (exists &&
            rdg_next_leaf(job->tree, job->tree, mesh->dimension, moved.lower, moved.upper))
            return true;
    }
    return false;
}

static bool is_near_source(const search *job, int64_t element, rdg_bounds reach)
{
    const double extent = largest_extent(job->problem->mesh, element);
    const double distance = extent + (3 + 1.5 * log1p(job->problem->op->length / extent)) *
                                         ripple_length(job->problem, extent);
    for (int a = 0; a < job->problem->mesh->dimension; a++) {
        reach.lower[a] -= distance;
        reach.upper[a] += distance;
    }
    return holds_source(job, &reach);
}

static rdg_status look_around(search *job, int64_t element, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const rdg_bounds bounds = rdg_element_bounds(mesh, element),
                     own = rdg_surroundings(mesh->dimension, bounds);
    job->problem->near_source[element] = is_near_source(job, element, bounds);
    for (const rdg_branch *leaf = job->tree;
         (leaf = rdg_next_leaf(job->tree, leaf, mesh->dimension, own.lower, own.upper)); leaf++) {
        const hit found = {leaf->item, rdg_locate_in(mesh, element, leaf->bounds.lower)};
        job->closeness[found.source] = fmax(job->closeness[found.source], -found.at.gap);
        if (found.at.gap <= RDG_LARGEST_GAP)
            RDG_APPEND(job->hits, found, error);
    }
    return RDG_OK;
}

static rdg_status find_hits(search *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const int64_t count = job->spec->point_source_count;
    RDG_NEW(job->problem->near_source, mesh->elements, error);
    RDG_NEW(job->problem->infinities, mesh->elements, error);
    RDG_NEW(job->tree, 3 * count, error);
    RDG_NEW(job->closeness, count, error);
    RDG_NEW(job->claims, count, error);
    rdg_branch *leaves = job->tree + 2 * count;
    for (int64_t k = 0; k < count; k++) {
        const double *x = job->spec->point_sources[k].point;
        leaves[k] = (rdg_branch){{{x[0], x[1], x[2]}, {x[0], x[1], x[2]}}, 1, k};
        job->closeness[k] = -INFINITY;
    }
    rdg_grow_tree(job->tree, leaves, count);
    for (int a = 0; a < mesh->dimension; a++)
        job->period[a] = may_wrap(mesh, a) ? rdg_mesh_extent(mesh, a) : 0;
    for (int64_t element = 0; element < mesh->elements; element++)
        RDG_TRY(look_around(job, element, error));
    return RDG_OK;
}

/* If it is `smooth`, without the part of degree p, which would excite ripples. */
static double shape_at(const rdg_mesh *mesh, const rdg_location *at, int node, bool smooth)
{
    const rdg_basis *basis = &mesh->basis;
    const int n = basis->n, p = basis->degree;
    double shapes[RDG_MAX_NODES], product = 1;
    for (int a = 0; a < mesh->dimension; a++, node /= n) {
        const int k = node % n;
        rdg_lagrange(n, basis->nodes, at->reference[a], shapes);
        product *= shapes[k] - (smooth ? basis->weights[k] * rdg_legendre(p, basis->nodes[k]) *
                                             rdg_legendre(p, at->reference[a]) * p / 2
                                       : 0);
    }
    return product;
}

/* Elements share a source as they would carry its flux away: in proportion to their nu there. */
static double claim(const rdg_problem *problem, const rdg_location *at)
{
    double nu = 0, weights = 0;
    for (int node = 0; node < problem->mesh->element_nodes; node++) {
        const double weight = fabs(shape_at(problem->mesh, at, node, false));
        nu += weight * rdg_coefficient_at(&problem->op->nu,
                                          rdg_field_index(problem->mesh, at->element, node));
        weights += weight;
    }
    return nu / weights;
}

static void spread(rdg_problem *problem, const rdg_location *at, double strength, bool smooth)
{
    const rdg_mesh *mesh = problem->mesh;
    problem->ripple_length =
        fmax(problem->ripple_length, ripple_length(problem, largest_extent(mesh, at->element)));
    for (int node = 0; node < mesh->element_nodes; node++)
        problem->source[rdg_field_index(mesh, at->element, node)] +=
            strength * shape_at(mesh, at, node, smooth) / rdg_node_weight(mesh, at->element, node);
}

static rdg_status add_all(search *job, rdg_error *error)
{
    rdg_problem *problem = job->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_point_source *sources = job->spec->point_sources;
    const int count = job->spec->point_source_count;
    RDG_TRY(rdg_team_agree(&mesh->team, find_hits(job, error), error));
    rdg_team_max(&mesh->team, job->closeness, count);
    for (int k = 0; k < count; k++)
        if (-job->closeness[k] > (mesh->box ? 0 : RDG_LARGEST_GAP)) {
            rdg_error cause = {0};
            const rdg_status status = rdg_refuse_outside(mesh, sources[k].point, &cause);
            return RDG_FAIL(error, status, "%s: %s", sources[k].origin, cause.message);
        }
    for (int64_t k = 0; k < job->hits.count; k++) {
        const hit *found = &job->hits.items[k];
        if (found->at.gap == -job->closeness[found->source])
            job->claims[found->source] += claim(problem, &found->at);
    }
    rdg_team_sum(&mesh->team, job->claims, count);
    for (int64_t k = 0; k < job->hits.count; k++) {
        const hit *found = &job->hits.items[k];
        const rdg_point_source *source = &sources[found->source];
        if (found->at.gap != -job->closeness[found->source])
            continue;
        spread(problem, &found->at,
               source->strength * (claim(problem, &found->at) / job->claims[found->source]),
               job->spec->smooths_sources && mesh->dimension > 1);
        if (rdg_makes_infinite(mesh, source))
            problem->infinities[found->at.element] |= source->strength > 0 ? RDG_PLUS : RDG_MINUS;
    }
    rdg_team_max(&mesh->team, &problem->ripple_length, 1);
    return RDG_OK;
}

rdg_status rdg_add_point_sources(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error)
{
    search job = {.problem = problem, .spec = spec};
    const rdg_status status = spec->point_source_count > 0 ? add_all(&job, error) : RDG_OK;
    RDG_FREE(job.tree, job.hits.items, job.closeness, job.claims);
    return status;
}
