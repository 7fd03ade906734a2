/* The least and the largest phi. Declared in adapt/pointwise.h.
 *
 * Beside a corner with Dirichlet data, phi overshoots that data by much more than the error of any
 * integral. The maximum principle rules such values out: the largest phi of the domain lies on a
 * Dirichlet face, where it is known, or else where a source or a boundary feeds phi. No region
 * exceeds that. For the least phi all signs are reversed. */
#include "adapt/pointwise.h"

#include "mesh/field.h"
#include "problem/sampling/point_sources.h"

#include <math.h>

enum {
    STENCIL = 3,
    MOST_MOVES = 200
};

/* Between the nodes, phi exceeds its values there by less than this share of their spread. */
static const double OVERSHOOT = 0.3;

/* In reference coordinates. An extreme's value is then right to rounding. */
static const double SHORTEST_MOVE = 1e-8;

/* Of sign times phi. */
typedef struct peak {
    double value, bound; /* the latter with the local error */
} peak;

typedef struct search {
    rdg_inspector *inspector;
    const rdg_mesh *mesh;
    int side, domain; /* the number of the peak that follows those of the regions */
    double sign;
    peak *peaks;
    double *at_nodes; /* the same there alone */
    bool *is_fed;     /* of each element */
    rdg_contenders *contenders;
} search;

/* A pattern search from the best node, in an element or on a face. */
static double climb(const search *job, int dimension, const double *values, double *reference)
{
    const rdg_basis *basis = &job->mesh->basis;
    int best = 0;
    for (int node = 0; node < rdg_power(basis->n, dimension); node++)
        best = values[node] > values[best] ? node : best;
    double top = values[best], step = 1.0 / basis->n, shapes[RDG_AXES][STENCIL * RDG_MAX_NODES];
    for (int a = 0; a < dimension; a++, best /= basis->n)
        reference[a] = basis->nodes[best % basis->n];
    for (int move = 0; move < MOST_MOVES && step > SHORTEST_MOVE && dimension > 0; move++) {
        double tried[RDG_AXES][STENCIL];
        for (int a = 0; a < dimension; a++) {
            for (int i = 0; i < STENCIL; i++)
                tried[a][i] = fmax(-1, fmin(reference[a] + (i - 1) * step, 1));
            rdg_interpolation(basis->n, basis->nodes, STENCIL, tried[a], shapes[a]);
        }
        const double *found = rdg_tensor_apply(
            dimension, STENCIL, basis->n, (const double *[]){shapes[0], shapes[1], shapes[2]},
            values, *job->inspector->room, RDG_MOST_ELEMENT_NODES);
        best = -1;
        for (int k = 0; k < rdg_power(STENCIL, dimension); k++)
            if (found[k] > top + 1e-15 * fabs(top))
                top = found[best = k];
        step /= best < 0 ? 4 : 1;
        for (int a = 0; a < dimension && best >= 0; a++, best /= STENCIL)
            reference[a] = tried[a][best % STENCIL];
    }
    return top;
}

/* Turns the sign of the values. Returns their largest, and how far that may be exceeded. */
static peak glance(const search *job, int count, double *values)
{
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < count; i++) {
        values[i] *= job->sign;
        least = values[i] < least ? values[i] : least;
        most = values[i] > most ? values[i] : most;
    }
    return (peak){most, most + OVERSHOOT * (most - least)};
}

static peak glance_at_element(const search *job, int64_t element)
{
    rdg_field_get(job->mesh, job->inspector->solution->phi, element, job->inspector->values);
    return glance(job, job->mesh->element_nodes, job->inspector->values);
}

static void enter(const search *job, int64_t element, bool counts_for_domain, peak found)
{
    for (int k = 0; k <= counts_for_domain; k++) {
        peak *best = &job->peaks[k ? job->domain : rdg_region_of(job->mesh, element)];
        *best = (peak){fmax(best->value, found.value), fmax(best->bound, found.bound)};
    }
}

static bool feeds_through(const search *job, rdg_element_side own)
{
    const rdg_problem *problem = job->inspector->problem;
    const rdg_mesh *mesh = job->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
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
    if (found.bound > fmax(found.value, job->peaks[rdg_region_of(mesh, element)].value)) {
        found.value = climb(job, mesh->dimension - 1, values, reference);
        for (int a = 0; a < mesh->dimension - 1; a++) {
            const rdg_tail tail =
                rdg_tail_along(&job->inspector->filter, mesh->dimension - 1, a, values);
            const int p = mesh->basis.degree;
            error += sqrt((2 * p + 1) * tail.top * rdg_decay(tail)) *
                     fabs(rdg_legendre(p + 1, reference[a]) - rdg_legendre(p - 1, reference[a]));
        }
    }
    enter(job, element, true, (peak){found.value, found.value + error});
}

static void survey_nodes(const search *job)
{
    const rdg_mesh *mesh = job->mesh;
    for (int k = 0; k <= job->domain; k++)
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
    found.value = climb(job, job->mesh->dimension, job->inspector->values, at.reference);
    found.estimate = rdg_estimate_phi(job->inspector, &at);
    enter(job, element, job->is_fed[element],
          (peak){found.value, found.value + found.estimate.error});
    RDG_APPEND(*job->contenders, found, error);
    return RDG_OK;
}

static void publish(const search *job, int group, rdg_figures *figures, rdg_figures *local)
{
    const rdg_mesh *mesh = job->mesh;
    const peak limit = job->peaks[job->domain];
    peak best = group == mesh->parts.group_count ? limit : (peak){-INFINITY, -INFINITY};
    for (int k = 0; group < mesh->parts.group_count && k < rdg_member_count(mesh, group); k++) {
        const peak *own = &job->peaks[rdg_member(mesh, group, k)];
        best = (peak){fmax(best.value, fmin(own->value, limit.value)),
                      fmax(best.bound,
                           own->value < limit.value ? fmin(own->bound, limit.bound) : limit.bound)};
    }
    if (!isfinite(best.value))
        return;
    rdg_integrals *values = &figures->integrals[group], *errors = &local->integrals[group];
    *(job->side ? &values->max : &values->min) = job->sign * best.value + 0.0;
    *(job->side ? &errors->max : &errors->min) = best.bound - best.value;
}

static rdg_status search_side(const search *job, rdg_figures *figures, rdg_figures *local,
                              rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t first = job->contenders->count;
    survey_nodes(job);
    rdg_status status = RDG_OK;
    for (int64_t element = 0; element < mesh->elements && status == RDG_OK; element++)
        status = search_element(job, element, error);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    rdg_team_max(&mesh->team, (double *)job->peaks, (job->domain + 1) * RDG_DOUBLES(peak));
    for (int64_t k = first; k < job->contenders->count; k++) {
        rdg_contender *own = &job->contenders->items[k];
        const peak limit = job->peaks[job->domain];
        const double best = fmin(job->peaks[rdg_region_of(mesh, own->element)].value, limit.value);
        own->estimate.error = fmax(0, fmin(own->value + own->estimate.error, limit.bound) - best);
    }
    for (int group = 0; group <= mesh->parts.group_count; group++)
        if (group == mesh->parts.group_count || mesh->parts.groups[group].is_region)
            publish(job, group, figures, local);
    return RDG_OK;
}

static rdg_status search_both(search *job, rdg_figures *figures, rdg_figures *local,
                              rdg_error *error)
{
    RDG_TEAM_NEW(&job->mesh->team, job->peaks, job->domain + 1, error);
    RDG_TEAM_NEW(&job->mesh->team, job->at_nodes, job->domain + 1, error);
    RDG_TEAM_NEW(&job->mesh->team, job->is_fed, job->mesh->elements, error);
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
    RDG_FREE(job.peaks, job.at_nodes, job.is_fed);
    return status;
}
