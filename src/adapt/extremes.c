/* The least and the largest phi. Declared in adapt/pointwise.h.
 *
 * Beside a corner with Dirichlet data, phi overshoots that data by much more than the error of any
 * integral. The maximum principle rules such values out: the largest phi of the domain lies on a
 * Dirichlet face, where it is known, or else where a source or a boundary feeds phi. No region
 * exceeds that. For the least phi all signs are reversed. */
#include "adapt/pointwise.h"

#include "analysis/figures/climb.h"
#include "mesh/field.h"
#include "mesh/labels.h"
#include "problem/sampling/point_sources.h"

#include <math.h>

/* Of sign times phi. */
typedef struct peak {
    double value, bound; /* the latter with the local error */
} peak;

typedef struct search {
    rdg_inspector *inspector;
    const rdg_mesh *mesh;
    int side, domain; /* the number of the peak between those of the regions and the boundaries */
    double sign;
    peak *peaks;
    double *at_nodes; /* the same there alone */
    double *pinned;   /* a field: -sign g at the points of Dirichlet faces, or infinite; or NULL */
    bool *is_fed;     /* of each element */
    rdg_contenders *contenders;
} search;

/* Turns the sign of the values. Returns their largest, and how far that may be exceeded. */
static peak glance(const search *job, int count, double *values)
{
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < count; i++) {
        values[i] *= job->sign;
        least = values[i] < least ? values[i] : least;
        most = values[i] > most ? values[i] : most;
    }
    return (peak){most, most + RDG_OVERSHOOT * (most - least)};
}

static peak glance_at_element(const search *job, int64_t element)
{
    rdg_field_get(job->mesh, job->inspector->solution->phi, element, job->inspector->values);
    return glance(job, job->mesh->element_nodes, job->inspector->values);
}

static peak *peak_on(const search *job, int boundary)
{
    return &job->peaks[job->domain + 1 + boundary];
}

static void raise_to(peak *best, peak found)
{
    *best = (peak){fmax(best->value, found.value), fmax(best->bound, found.bound)};
}

static void enter(const search *job, int64_t element, bool counts_for_domain, peak found)
{
    for (int k = 0; k <= counts_for_domain; k++)
        raise_to(&job->peaks[k ? job->domain : rdg_region_of(job->mesh, element)], found);
}

static bool feeds_through(const search *job, rdg_element_side own)
{
    const rdg_problem *problem = job->inspector->problem;
    const rdg_mesh *mesh = job->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    for (int k = 0; k < mesh->face_nodes && rdg_is_contact(mesh, &face); k++)
        if (job->sign * problem->g[face.boundary][rdg_data_index(mesh, &face, k)] > 0)
            return true;
    if (face.kind != RDG_FACE_BOUNDARY)
        return face.kind == RDG_FACE_HALO && face.boundary >= 0 && problem->jumps;
    const double *alpha = problem->op->boundary[face.boundary].alpha;
    for (int k = 0; k < mesh->face_nodes && !rdg_fixes_phi(problem->op, &face); k++) {
        const int64_t i = face.index * mesh->face_nodes + k;
        const double phi =
            job->inspector->solution
                ->phi[rdg_field_index(mesh, own.element, rdg_nodes_on(mesh, own.side)[k])];
        if (job->sign * (problem->g[face.boundary][i] - alpha[i] * phi) > 0)
            return true;
    }
    return false;
}

/* Where nothing holds phi, a whole piece may be level. */
static bool is_fed(const search *job, int64_t element)
{
    const rdg_problem *problem = job->inspector->problem;
    bool fed = problem->op->singular || problem->constant;
    int64_t i = rdg_field_index(job->mesh, element, 0);
    for (int node = 0; node < job->mesh->element_nodes && !fed; node++, i += job->mesh->lanes)
        fed = job->sign * (problem->source[i] - rdg_coefficient_at(&problem->op->sigma, i) *
                                                    job->inspector->solution->phi[i]) >
              0;
    for (int side = 0; side < 2 * job->mesh->dimension && !fed; side++)
        fed = feeds_through(job, (rdg_element_side){element, side});
    return fed;
}

static unsigned infinities_in(const search *job, int64_t element)
{
    const uint8_t *infinities = job->inspector->problem->infinities;
    return infinities ? infinities[element] : 0;
}

/* The data's own interpolation is all the error there. */
static void search_face(const search *job, int boundary, int64_t face)
{
    const rdg_mesh *mesh = job->mesh;
    double *values = job->inspector->values, reference[RDG_AXES], error = 0;
    for (int k = 0; k < mesh->face_nodes; k++)
        values[k] = job->inspector->problem->g[boundary][face * mesh->face_nodes + k];
    const int64_t element = rdg_boundary_face(mesh, boundary, face).element;
    peak found = glance(job, mesh->face_nodes, values);
    if (found.bound > fmax(found.value, fmin(job->peaks[rdg_region_of(mesh, element)].value,
                                             peak_on(job, boundary)->value))) {
        found.value = rdg_climb(&job->mesh->basis, mesh->dimension - 1, values, reference);
        for (int a = 0; a < mesh->dimension - 1; a++) {
            const rdg_tail tail =
                rdg_tail_along(&job->inspector->filter, mesh->dimension - 1, a, values);
            const int p = mesh->basis.degree;
            error += sqrt((2 * p + 1) * tail.top * rdg_decay(tail)) *
                     fabs(rdg_legendre(p + 1, reference[a]) - rdg_legendre(p - 1, reference[a]));
        }
    }
    enter(job, element, true, (peak){found.value, found.value + error});
    raise_to(peak_on(job, boundary), (peak){found.value, found.value + error});
}

static void survey_nodes(const search *job)
{
    const rdg_mesh *mesh = job->mesh;
    for (int k = 0; k <= job->domain + mesh->parts.boundary_count; k++)
        job->peaks[k] = (peak){-INFINITY, -INFINITY};
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t face = 0; face < rdg_open_faces(mesh, b); face++)
            if (job->inspector->problem->op->boundary[b].fixes_phi)
                search_face(job, b, face);
    for (int64_t element = 0; element < mesh->elements; element++) {
        const bool is_infinite = infinities_in(job, element) & (job->side ? RDG_PLUS : RDG_MINUS);
        job->is_fed[element] = is_fed(job, element);
        if (is_infinite)
            enter(job, element, true, (peak){glance_at_element(job, element).value, INFINITY});
        else if (!infinities_in(job, element)) {
            const double value = glance_at_element(job, element).value;
            enter(job, element, job->is_fed[element], (peak){value, value});
        }
    }
    rdg_team_max(&mesh->team, (double *)job->peaks, (job->domain + 1) * RDG_DOUBLES(peak));
    for (int k = 0; k <= job->domain; k++)
        job->at_nodes[k] = isinf(job->peaks[k].bound) ? job->peaks[k].bound : job->peaks[k].value;
}

/* A region that reaches the domain's extreme at its nodes needs no more than the domain does. */
static rdg_status search_element(const search *job, int64_t element, rdg_error *error)
{
    const double of_domain = job->at_nodes[job->domain];
    const double of_region = job->at_nodes[rdg_region_of(job->mesh, element)];
    const double bound = glance_at_element(job, element).bound;
    if (infinities_in(job, element) || !((job->is_fed[element] && bound > of_domain) ||
                                         (of_region < of_domain && bound > of_region)))
        return RDG_OK;
    rdg_location at = {.element = element};
    rdg_contender found = {.element = element};
    found.value =
        rdg_climb(&job->mesh->basis, job->mesh->dimension, job->inspector->values, at.reference);
    found.estimate = rdg_estimate_phi(job->inspector, &at);
    enter(job, element, job->is_fed[element],
          (peak){found.value, found.value + found.estimate.error});
    RDG_APPEND(*job->contenders, found, error);
    return RDG_OK;
}

/* ---- Boundaries on which phi is not given. ---- */

/* Collective. Where one meets a Dirichlet face, phi converges slowly, but is known. */
static rdg_status pin_points(const search *job, rdg_error *error)
{
    const rdg_problem *problem = job->inspector->problem;
    const rdg_mesh *mesh = job->mesh;
    for (int64_t i = 0; i < mesh->field_size; i++)
        job->pinned[i] = INFINITY;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; problem->op->boundary[b].fixes_phi && f < rdg_open_faces(mesh, b); f++)
            for (int k = 0; k < mesh->face_nodes; k++)
                job->pinned[rdg_boundary_node(mesh, b, f, k)] =
                    -job->sign * problem->g[b][f * mesh->face_nodes + k];
    return rdg_least_at_points(mesh, 1, job->pinned, error);
}

/* Loads the face's values, and tells whether the largest is at a pinned node. */
static peak glance_at_face(const search *job, int boundary, int64_t face, bool *is_known)
{
    const rdg_mesh *mesh = job->mesh;
    double *values = job->inspector->values, known = -INFINITY;
    for (int k = 0; k < mesh->face_nodes; k++) {
        const int64_t index = rdg_boundary_node(mesh, boundary, face, k);
        const bool is_pinned = job->pinned && isfinite(job->pinned[index]);
        values[k] =
            is_pinned ? -job->sign * job->pinned[index] : job->inspector->solution->phi[index];
        known = is_pinned ? fmax(known, -job->pinned[index]) : known;
    }
    const peak found = glance(job, mesh->face_nodes, values);
    *is_known = known >= found.value;
    return found;
}

static void search_free_face(const search *job, int boundary, int64_t face)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side own = rdg_boundary_face(mesh, boundary, face);
    bool is_known = false;
    double reference[RDG_AXES] = {0};
    const peak seen = glance_at_face(job, boundary, face, &is_known);
    if (is_known || infinities_in(job, own.element) || seen.bound < peak_on(job, boundary)->value)
        return;
    const double value =
        rdg_climb(&mesh->basis, mesh->dimension - 1, job->inspector->values, reference);
    const rdg_location at = rdg_location_on(mesh->dimension, own, reference);
    raise_to(peak_on(job, boundary),
             (peak){value, value + rdg_estimate_phi(job->inspector, &at).error});
}

static void search_boundary(const search *job, int b)
{
    const rdg_boundary *boundary = &job->mesh->parts.boundaries[b];
    if (job->inspector->problem->op->boundary[b].fixes_phi || boundary->on_axis)
        return;
    for (int64_t face = 0; face < boundary->count; face++) {
        bool is_known = false;
        const double value = glance_at_face(job, b, face, &is_known).value;
        const unsigned signs = infinities_in(job, rdg_boundary_face(job->mesh, b, face).element);
        const bool is_infinite = signs & (job->side ? RDG_PLUS : RDG_MINUS);
        if (!signs || is_infinite)
            raise_to(peak_on(job, b), (peak){value, is_infinite ? INFINITY : value});
    }
    for (int64_t face = 0; face < boundary->count; face++)
        search_free_face(job, b, face);
}

/* ---- All of them. ---- */

static double *extreme_in(const search *job, const rdg_figures *figures, int group)
{
    if (group < job->mesh->parts.group_count && !job->mesh->parts.groups[group].is_region)
        return job->side ? &figures->surfaces[group].max : &figures->surfaces[group].min;
    return job->side ? &figures->integrals[group].max : &figures->integrals[group].min;
}

static void publish(const search *job, int group, rdg_figures *figures, rdg_figures *local)
{
    const rdg_mesh *mesh = job->mesh;
    const peak limit = job->peaks[job->domain];
    peak best = group == mesh->parts.group_count ? limit : (peak){-INFINITY, -INFINITY};
    for (int k = 0; group < mesh->parts.group_count && k < rdg_member_count(mesh, group); k++) {
        const int part = rdg_member(mesh, group, k);
        const peak *own =
            mesh->parts.groups[group].is_region ? &job->peaks[part] : peak_on(job, part);
        raise_to(&best,
                 (peak){fmin(own->value, limit.value),
                        own->value < limit.value ? fmin(own->bound, limit.bound) : limit.bound});
    }
    if (!isfinite(best.value))
        return;
    *extreme_in(job, figures, group) = job->sign * best.value + 0.0;
    *extreme_in(job, local, group) = best.bound - best.value;
}

static rdg_status search_side(const search *job, rdg_figures *figures, rdg_figures *local,
                              rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t first = job->contenders->count;
    survey_nodes(job);
    rdg_status status = job->pinned ? pin_points(job, error) : RDG_OK;
    for (int64_t element = 0; element < mesh->elements && status == RDG_OK; element++)
        status = search_element(job, element, error);
    for (int b = 0; b < mesh->parts.boundary_count && status == RDG_OK; b++)
        search_boundary(job, b);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    rdg_team_max(&mesh->team, (double *)job->peaks,
                 (job->domain + 1 + mesh->parts.boundary_count) * RDG_DOUBLES(peak));
    for (int64_t k = first; k < job->contenders->count; k++) {
        rdg_contender *own = &job->contenders->items[k];
        const peak limit = job->peaks[job->domain];
        const peak *rival = &job->peaks[rdg_region_of(mesh, own->element)];
        own->estimate.error = fmax(0, fmin(own->value + own->estimate.error, limit.bound) -
                                          fmin(rival->value, limit.value));
    }
    for (int group = 0; group <= mesh->parts.group_count; group++)
        publish(job, group, figures, local);
    return RDG_OK;
}

/* Across a periodic jump, the nodes at one point have different values. */
static bool needs_pins(const rdg_problem *problem)
{
    bool has[2] = {false, false};
    for (int b = 0; b < problem->mesh->parts.boundary_count; b++)
        has[problem->op->boundary[b].fixes_phi] |= !problem->mesh->parts.boundaries[b].on_axis &&
                                                   !problem->mesh->parts.boundaries[b].empty;
    return has[0] && has[1] && !problem->jumps;
}

static rdg_status search_both(search *job, rdg_figures *figures, rdg_figures *local,
                              rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_TEAM_NEW(&mesh->team, job->peaks, job->domain + 1 + mesh->parts.boundary_count, error);
    RDG_TEAM_NEW(&mesh->team, job->at_nodes, job->domain + 1, error);
    RDG_TEAM_NEW(&mesh->team, job->is_fed, mesh->elements, error);
    if (needs_pins(job->inspector->problem))
        RDG_TEAM_NEW(&mesh->team, job->pinned, mesh->field_size, error);
    for (job->side = 0; job->side < 2; job->side++) {
        job->sign = job->side ? 1 : -1;
        RDG_TRY(search_side(job, figures, local, error));
    }
    return RDG_OK;
}

rdg_status rdg_find_extremes(rdg_inspector *inspector, rdg_figures *figures, rdg_figures *local,
                             rdg_contenders *contenders, rdg_error *error)
{
    const rdg_mesh *mesh = inspector->problem->mesh;
    search job = {inspector, mesh, .domain = mesh->parts.region ? mesh->parts.region_count : 1,
                  .contenders = contenders};
    const rdg_status status = search_both(&job, figures, local, error);
    RDG_FREE(job.peaks, job.at_nodes, job.is_fed, job.pinned);
    return status;
}
