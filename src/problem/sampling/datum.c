/* Sampling of constants, functions and arrays. Grids are in resample.c and curved_resample.c. */
#include "problem/sampling/datum.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/frame.h"
#include "problem/sampling/lattice.h"
#include "problem/sampling/limit.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    IN_VOLUME = -1
};

/* Keeps probes off the diagonals, along which a singular line might run. */
static const double SKEW[RDG_AXES] = {1, 0.83, 0.61};

/* The nodes to be sampled, in groups: some elements, or the faces of one boundary. */
typedef struct sampling {
    const rdg_mesh *mesh;
    const rdg_basis *basis;
    const rdg_datum *datum;
    rdg_range range;
    int boundary; /* or IN_VOLUME */
    int group_nodes;
    rdg_selection groups;
    double *values;
} sampling;

/* A node: where its other values are, besides the nudged one. */
typedef struct entries {
    int64_t exact;  /* the node itself, unless it is on a face */
    int64_t probes; /* 1 + the first of them in the list of probes; 0 if the node is not in doubt */
} entries;

/* The points of some groups: all nodes as seen from inside, then the face nodes as they are. */
typedef struct point_list {
    int64_t first_group, groups, nodes, count;
    double *points; /* of point_size() each */
    double *values;
    entries *entries;
} point_list;

const char *rdg_range_violation(rdg_range range, double value)
{
    if (!isfinite(value) && range != RDG_ANY_VALUE)
        return "must be finite";
    if (range == RDG_POSITIVE && value <= 0)
        return "must be positive";
    return range == RDG_NOT_NEGATIVE && value < 0 ? "must not be negative" : NULL;
}

rdg_status rdg_refuse_at(const rdg_datum *datum, const char *complaint, int dimension,
                         const double point[RDG_AXES], rdg_error *error)
{
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: %s at %s", datum->origin ? datum->origin : "data",
                    complaint, rdg_format_point(dimension, point).text);
}

static int64_t point_size(const sampling *job)
{
    return job->datum->takes_normal ? 2 * RDG_AXES : RDG_AXES;
}

/* A few ulps of the coordinates, so that a jump meant to lie on an edge does. The positions in a
 * curved element carry more rounding, and of every coordinate. */
static double nudge(const rdg_mesh *mesh, int axis, double width)
{
    double largest = 0;
    for (int a = 0; a < mesh->dimension; a++)
        if (a == axis || mesh->curved)
            largest = fmax(largest, fmax(fabs(mesh->lower[a]), fabs(mesh->upper[a])));
    return fmin((mesh->curved ? 64 : 4) * DBL_EPSILON * largest, 1e-3 * width);
}

/* The nodes of one group along each reference axis. */
typedef struct group_axes {
    rdg_element_side of; /* the side counts only on a boundary */
    int count[RDG_AXES];
    double coordinate[RDG_AXES][RDG_MAX_NODES]; /* in a straight mesh */
    double nudge[RDG_AXES], width[RDG_AXES];    /* 0 along an axis that the group does not span */
} group_axes;

static void place_group(const sampling *job, int64_t group, group_axes *axes)
{
    const rdg_mesh *mesh = job->mesh;
    *axes = (group_axes){.count = {1, 1, 1}};
    axes->of = job->boundary == IN_VOLUME ? (rdg_element_side){rdg_selected(&job->groups, group), 0}
                                          : rdg_boundary_face(mesh, job->boundary, group);
    const rdg_bounds bounds = rdg_element_bounds(mesh, axes->of.element);
    for (int a = 0; a < mesh->dimension; a++) {
        if (job->boundary != IN_VOLUME && axes->of.side / 2 == a) {
            axes->coordinate[a][0] = axes->of.side % 2 ? bounds.upper[a] : bounds.lower[a];
            continue;
        }
        axes->count[a] = job->basis->n;
        for (int i = 0; i < job->basis->n; i++)
            axes->coordinate[a][i] = rdg_between(&bounds, a, job->basis->nodes[i]);
        axes->width[a] = rdg_element_width(mesh, axes->of.element, a);
        axes->nudge[a] = nudge(mesh, a, axes->width[a]);
    }
}

/* In a curved element a step along an axis follows the chord to the next node. */
static void step_in_curved(const sampling *job, const group_axes *axes, int k, const int *at,
                           const double *step, double *point)
{
    const rdg_mesh *mesh = job->mesh;
    const int node = job->boundary == IN_VOLUME ? k : rdg_face_node(mesh, axes->of.side, k);
    const double *x = mesh->geometry.points + rdg_field_index(mesh, axes->of.element, node);
    for (int a = 0; a < RDG_AXES; a++)
        point[a] = a < mesh->dimension ? x[a * mesh->field_size] : 0;
    for (int i = 0; i < mesh->dimension && i < RDG_AXES; i++) {
        if (step[i] == 0)
            continue;
        const int64_t stride = (int64_t)rdg_node_stride(mesh, i) * mesh->lanes;
        const double *from = at[i] < mesh->basis.degree ? x : x - stride;
        double chord[RDG_AXES] = {0};
        for (int a = 0; a < mesh->dimension; a++)
            chord[a] = from[a * mesh->field_size + stride] - from[a * mesh->field_size];
        const double length = sqrt(rdg_dot3(chord, chord));
        for (int a = 0; a < mesh->dimension && length > 0; a++)
            point[a] += step[i] * chord[a] / length;
    }
}

/* The point that lies a step along each reference axis from the group's node `at`. */
static inline void place_point(const sampling *job, const group_axes *axes, const int *at,
                               const double *step, double *point)
{
    const int k = (at[2] * axes->count[1] + at[1]) * axes->count[0] + at[0];
    if (job->mesh->curved)
        step_in_curved(job, axes, k, at, step, point);
    for (int a = 0; a < RDG_AXES && !job->mesh->curved; a++)
        point[a] = axes->coordinate[a][at[a]] + step[a];
    if (job->datum->takes_normal)
        rdg_face_normal(job->mesh, axes->of, job->mesh->curved ? k : 0, point + RDG_AXES);
}

static const double NO_STEP[RDG_AXES] = {0};

/* The parts of a formula also dodge the middle of an element, where a pole is likely to lie. */
static void list_group(const sampling *job, int64_t group, int64_t first_entry, point_list *list)
{
    group_axes axes;
    place_group(job, group, &axes);
    const int64_t size = point_size(job);
    int64_t entry = first_entry;
    int at[RDG_AXES];
    for (at[2] = 0; at[2] < axes.count[2]; at[2]++)
        for (at[1] = 0; at[1] < axes.count[1]; at[1]++)
            for (at[0] = 0; at[0] < axes.count[0]; at[0]++, entry++) {
                double inward[RDG_AXES];
                for (int a = 0; a < RDG_AXES; a++) {
                    const int way = (at[a] == 0) - (at[a] == axes.count[a] - 1);
                    const bool dodges =
                        job->range == RDG_ANY_VALUE && 2 * at[a] + 1 == axes.count[a];
                    inward[a] = (dodges ? 1 : way) * axes.nudge[a];
                }
                const bool moved = inward[0] != 0 || inward[1] != 0 || inward[2] != 0;
                place_point(job, &axes, at, inward, list->points + entry * size);
                if (moved)
                    place_point(job, &axes, at, NO_STEP, list->points + list->count * size);
                list->entries[entry].exact = moved ? list->count++ : entry;
            }
}

static rdg_status refuse_value(const sampling *job, double value, const double *point,
                               rdg_error *error)
{
    char complaint[128];
    (void)snprintf(complaint, sizeof complaint, "%s, but is %g",
                   rdg_range_violation(job->range, value), isnan(value) ? fabs(value) : value);
    return rdg_refuse_at(job->datum, complaint, job->mesh->dimension, point, error);
}

static rdg_status refuse_node(const sampling *job, int64_t group, int k, double value,
                              rdg_error *error)
{
    group_axes axes;
    place_group(job, group, &axes);
    const int *n = axes.count, at[] = {k % n[0], k / n[0] % n[1], k / n[0] / n[1]};
    double point[2 * RDG_AXES];
    place_point(job, &axes, at, NO_STEP, point);
    return refuse_value(job, value, point, error);
}

/* In doubt are the face nodes that the nudge changes, and the group's extremes. Returns how many.
 */
static int64_t mark_doubtful(const sampling *job, int64_t first, point_list *list)
{
    const double *values = list->values + first;
    entries *nodes = list->entries + first;
    int lowest = 0, highest = 0;
    for (int i = 0; i < job->group_nodes; i++) {
        lowest = values[i] < values[lowest] ? i : lowest;
        highest = values[i] > values[highest] ? i : highest;
    }
    const double range = values[highest] - values[lowest];
    int64_t count = 0;
    for (int i = 0; i < job->group_nodes; i++) {
        nodes[i].probes = (range != 0 && (i == lowest || i == highest)) ||
                          rdg_nudge_matters(list->values[nodes[i].exact], values[i], range);
        count += nodes[i].probes;
    }
    return count;
}

/* Probes lead from a node into the element, away from its nearest corner. */
static void list_probes(const sampling *job, int64_t group, int64_t first, point_list *list,
                        point_list *probes)
{
    group_axes axes;
    place_group(job, group, &axes);
    double distance[RDG_AXES][RDG_PROBES] = {{0}};
    for (int a = 0; a < RDG_AXES; a++)
        for (int k = 0; k < RDG_ULP_PROBE && axes.width[a] > 0; k++)
            distance[a][k] = rdg_probe_distance(k, axes.nudge[a], axes.width[a]);
    for (int i = 0; i < job->group_nodes; i++) {
        entries *node = &list->entries[first + i];
        if (!node->probes)
            continue;
        node->probes = 1 + probes->count;
        const int *n = axes.count, at[] = {i % n[0], i / n[0] % n[1], i / n[0] / n[1]};
        const double *exact = list->points + node->exact * point_size(job);
        for (int k = 0; k < RDG_PROBES; k++) {
            double step[RDG_AXES];
            for (int a = 0; a < RDG_AXES; a++) {
                const double size =
                    job->mesh->curved ? sqrt(rdg_dot3(exact, exact)) : fabs(exact[a]);
                step[a] = k == RDG_ULP_PROBE && axes.width[a] > 0 ? DBL_EPSILON * size
                                                                  : SKEW[a] * distance[a][k];
                step[a] = 2 * at[a] < n[a] ? step[a] : -step[a];
            }
            place_point(job, &axes, at, step, probes->points + probes->count++ * point_size(job));
        }
    }
}

static rdg_status evaluate(const sampling *job, point_list *list, rdg_error *error)
{
    RDG_NEW(list->values, list->count, error);
    if (list->count == 0)
        return RDG_OK;
    return job->datum->function(job->datum->context, list->count, list->points, list->values,
                                error);
}

static rdg_status settle_values(const sampling *job, point_list *list, const point_list *probes,
                                rdg_error *error)
{
    for (int64_t i = 0; i < list->nodes; i++) {
        const entries *at = &list->entries[i];
        if (at->probes) {
            rdg_node_values node = {.exact = list->values[at->exact], .nudged = list->values[i]};
            memcpy(node.probes, probes->values + at->probes - 1, sizeof node.probes);
            const double limit = rdg_limit_from_inside(&node, job->range == RDG_POSITIVE);
            list->values[i] = isfinite(limit) || job->range != RDG_ANY_VALUE ? limit : node.nudged;
        }
        if (rdg_range_violation(job->range, list->values[i]))
            return refuse_value(job, list->values[i], list->points + at->exact * point_size(job),
                                error);
    }
    return RDG_OK;
}

static void store_group(const sampling *job, int64_t group, const double *values)
{
    if (job->boundary == IN_VOLUME)
        rdg_field_set(job->mesh, job->values, rdg_selected(&job->groups, group), values);
    else
        memcpy(job->values + group * job->group_nodes, values, job->group_nodes * sizeof *values);
}

static rdg_status sample_groups(const sampling *job, point_list *list, point_list *probes,
                                rdg_error *error)
{
    list->count = list->nodes = list->groups * job->group_nodes;
    RDG_NEW(list->points, 2 * list->nodes * point_size(job), error);
    RDG_NEW(list->entries, list->nodes, error);
    for (int64_t g = 0; g < list->groups; g++)
        list_group(job, list->first_group + g, g * job->group_nodes, list);
    RDG_TRY(evaluate(job, list, error));

    int64_t doubtful = 0;
    for (int64_t g = 0; g < list->groups; g++)
        doubtful += mark_doubtful(job, g * job->group_nodes, list);
    RDG_NEW(probes->points, doubtful * RDG_PROBES * point_size(job), error);
    for (int64_t g = 0; g < list->groups; g++)
        list_probes(job, list->first_group + g, g * job->group_nodes, list, probes);
    RDG_TRY(evaluate(job, probes, error));

    RDG_TRY(settle_values(job, list, probes, error));
    for (int64_t g = 0; g < list->groups; g++)
        store_group(job, list->first_group + g, list->values + g * job->group_nodes);
    return RDG_OK;
}

static rdg_status sample_chunk(const sampling *job, int64_t first, int64_t count, rdg_error *error)
{
    point_list list = {.first_group = first, .groups = count}, probes = {0};
    const rdg_status status = sample_groups(job, &list, &probes, error);
    free(list.points);
    free(list.values);
    free(list.entries);
    free(probes.points);
    free(probes.values);
    return status;
}

/* Of several faults, the first in element order is reported, whichever thread finds it. */
static rdg_status sample_function(const sampling *job, rdg_error *error)
{
    const int64_t per_call = 1 + RDG_POINTS_PER_CALL / job->group_nodes, groups = job->groups.count;

    int64_t failed_at = groups;
    rdg_status status = RDG_OK;
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(job->mesh->team.threads) if (groups > per_call && !job->datum->serial)
    for (int64_t first = 0; first < groups; first += per_call) {
        int64_t known_failure;
#pragma omp atomic read
        known_failure = failed_at;
        if (known_failure < first)
            continue;
        rdg_error own = {0};
        const int64_t count = groups - first < per_call ? groups - first : per_call;
        const rdg_status own_status = sample_chunk(job, first, count, &own);
#pragma omp critical
        if (own_status != RDG_OK && first < failed_at) {
#pragma omp atomic write
            failed_at = first;
            status = RDG_FAIL(error, own_status, "%s", own.message);
        }
    }
    return status;
}

/* Where a node's value is in the datum's plain array. */
static int64_t array_index(const sampling *job, int64_t group, int k)
{
    const rdg_mesh *mesh = job->mesh;
    if (job->boundary != IN_VOLUME)
        return rdg_boundary_array_index(mesh, job->boundary, group, k);
    return rdg_array_index(mesh, rdg_selected(&job->groups, group), k);
}

static rdg_status gather_group(const sampling *job, int64_t group, double *values, rdg_error *error)
{
    const int n = job->boundary != IN_VOLUME && job->mesh->dimension == 1 ? 1 : job->basis->n;
    for (int line = 0; line < job->group_nodes; line += n) {
        const bool constant = job->datum->kind == RDG_DATUM_CONSTANT;
        const double *given = constant ? NULL : job->datum->values + array_index(job, group, line);
        for (int k = line; k < line + n; k++) {
            values[k] = given ? *given++ : job->datum->constant;
            if (rdg_range_violation(job->range, values[k]))
                return refuse_node(job, group, k, values[k], error);
        }
    }
    return RDG_OK;
}

/* A constant is gathered once. */
static rdg_status sample_values(const sampling *job, rdg_error *error)
{
    double *values = NULL;
    RDG_NEW(values, job->group_nodes, error);
    rdg_status status = RDG_OK;
    for (int64_t group = 0; group < job->groups.count && status == RDG_OK; group++) {
        if (group == 0 || job->datum->kind == RDG_DATUM_ARRAY)
            status = gather_group(job, group, values, error);
        store_group(job, group, values);
    }
    free(values);
    return status;
}

/* Into `count` values. */
static rdg_status sample(const sampling *job, int64_t count, rdg_error *error)
{
    const rdg_datum *datum = job->datum;
    if (datum->kind == RDG_DATUM_FUNCTION)
        return sample_function(job, error);
    if (datum->kind == RDG_DATUM_SAMPLED) {
        memcpy(job->values, datum->values, (size_t)count * sizeof *job->values);
        return RDG_OK;
    }
    if (datum->kind == RDG_DATUM_FORMULA)
        return RDG_OK; /* the values stay zero, until they are known */
    if (datum->kind != RDG_DATUM_CONSTANT || job->groups.elements ||
        rdg_range_violation(job->range, datum->constant))
        return sample_values(job, error);
    for (int64_t i = 0; i < count; i++)
        job->values[i] = datum->constant;
    return RDG_OK;
}

rdg_status rdg_sample_elements(const rdg_mesh *mesh, rdg_selection selection,
                               const rdg_datum *datum, rdg_range range, double *field,
                               rdg_error *error)
{
    const sampling job = {mesh,      &mesh->basis,        datum,     range,
                          IN_VOLUME, mesh->element_nodes, selection, field};
    /* Smooth data is its own limit. Only a bound on its sign needs a closer look at its zeros. */
    bool done = false;
    if (datum->on_lattice && (range == RDG_ANY_SIGN || range == RDG_ANY_VALUE) && mesh->box &&
        !selection.elements)
        RDG_TRY(rdg_sample_lattice(mesh, datum, field, &done, error));
    if (!done)
        RDG_TRY(sample(&job, mesh->field_size, error));
    rdg_field_fill_padding(mesh, field, 0);
    return RDG_OK;
}

rdg_status rdg_sample_field(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                            double *field, rdg_error *error)
{
    return rdg_sample_elements(mesh, (rdg_selection){.count = mesh->elements}, datum, range, field,
                               error);
}

rdg_status rdg_sample_boundary(const rdg_mesh *mesh, const rdg_basis *basis, int boundary,
                               const rdg_datum *datum, rdg_range range, double *values,
                               rdg_error *error)
{
    const int nodes = rdg_power(basis->n, mesh->dimension - 1);
    const sampling job = {mesh,
                          basis,
                          datum,
                          range,
                          boundary,
                          nodes,
                          {.count = mesh->parts.boundaries[boundary].count},
                          values};
    return sample(&job, job.groups.count * nodes, error);
}
