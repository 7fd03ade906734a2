/* Sampling of constants, functions and arrays. Grids are in problem/resample.c. */
#include "problem/datum.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/limit.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    POINTS_PER_CALL = 16384,
    WHOLE_BOX = -1
};

/* Keeps probes off the diagonals, along which a singular line might run. */
static const double SKEW[RDG_AXES] = {1, 0.83, 0.61};

/* The nodes to be sampled, in groups: the elements of the box, or the faces of one side. */
typedef struct sampling {
    const rdg_mesh *mesh;
    const rdg_basis *basis;
    const rdg_datum *datum;
    rdg_range range;
    int side; /* or WHOLE_BOX */
    int group_nodes;
    int64_t groups;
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
    double (*points)[RDG_AXES];
    double *values;
    entries *entries;
} point_list;

const char *rdg_range_violation(rdg_range range, double value)
{
    if (!isfinite(value))
        return "must be finite";
    if (range == RDG_POSITIVE && value <= 0)
        return "must be positive";
    return range == RDG_NOT_NEGATIVE && value < 0 ? "must not be negative" : NULL;
}

rdg_status rdg_refuse_at(const rdg_datum *datum, const char *complaint, int dimension,
                         const double point[RDG_AXES], rdg_error *error)
{
    char place[128] = "";
    for (int a = 0; a < dimension && a < RDG_AXES; a++) {
        const size_t used = strlen(place);
        (void)snprintf(place + used, sizeof place - used, "%s%c = %.10g", a ? ", " : "", "xyz"[a],
                       point[a]);
    }
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: %s at %s", datum->origin ? datum->origin : "data",
                    complaint, place);
}

/* A few ulps of the axis's coordinates, so that a jump meant to lie on an edge does. */
static double nudge(const rdg_axis *axis, double width)
{
    const double largest = fmax(fabs(axis->edges[0]), fabs(axis->edges[axis->elements]));
    return fmin(4 * DBL_EPSILON * largest, 1e-3 * width);
}

/* The nodes of one group along each axis, and the nudge that takes each into its element. */
typedef struct group_axes {
    int count[RDG_AXES];
    double coordinate[RDG_AXES][RDG_MAX_NODES];
    double inward[RDG_AXES][RDG_MAX_NODES];
    double nudge[RDG_AXES], width[RDG_AXES]; /* 0 along an axis that the group does not span */
} group_axes;

static void place_group(const sampling *job, int64_t group, group_axes *axes)
{
    const rdg_mesh *mesh = job->mesh;
    const int n = job->basis->n;
    int64_t position[RDG_AXES];
    rdg_element_position(
        mesh, job->side == WHOLE_BOX ? group : rdg_face_element(mesh, job->side, group), position);
    *axes = (group_axes){.count = {1, 1, 1}};
    for (int a = 0; a < mesh->dimension; a++) {
        if (job->side != WHOLE_BOX && job->side / 2 == a) {
            axes->coordinate[a][0] = mesh->axis[a].edges[position[a] + job->side % 2];
            continue;
        }
        axes->count[a] = n;
        for (int i = 0; i < n; i++)
            axes->coordinate[a][i] = rdg_coordinate(mesh, a, position[a], job->basis->nodes[i]);
        axes->width[a] = rdg_element_width(mesh, a, position[a]);
        axes->inward[a][0] = axes->nudge[a] = nudge(&mesh->axis[a], axes->width[a]);
        axes->inward[a][n - 1] = -axes->inward[a][0];
    }
}

static void list_group(const sampling *job, int64_t group, int64_t first_entry, point_list *list)
{
    group_axes axes;
    place_group(job, group, &axes);
    int64_t entry = first_entry;
    int at[RDG_AXES];
    for (at[2] = 0; at[2] < axes.count[2]; at[2]++)
        for (at[1] = 0; at[1] < axes.count[1]; at[1]++)
            for (at[0] = 0; at[0] < axes.count[0]; at[0]++, entry++) {
                bool moved = false;
                for (int a = 0; a < RDG_AXES; a++) {
                    list->points[list->count][a] = axes.coordinate[a][at[a]];
                    list->points[entry][a] = axes.coordinate[a][at[a]] + axes.inward[a][at[a]];
                    moved |= axes.inward[a][at[a]] != 0;
                }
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
        for (int k = 0; k < RDG_PROBES; k++, probes->count++)
            for (int a = 0, rest = i; a < RDG_AXES; rest /= axes.count[a++]) {
                const int along = rest % axes.count[a];
                const double step = k == RDG_ULP_PROBE && axes.width[a] > 0
                                        ? DBL_EPSILON * fabs(axes.coordinate[a][along])
                                        : SKEW[a] * distance[a][k];
                probes->points[probes->count][a] =
                    axes.coordinate[a][along] + (2 * along < axes.count[a] ? step : -step);
            }
    }
}

static rdg_status evaluate(const sampling *job, point_list *list, rdg_error *error)
{
    RDG_NEW(list->values, list->count, error);
    if (list->count == 0)
        return RDG_OK;
    return job->datum->function(job->datum->context, list->count, (const double *)list->points,
                                list->values, error);
}

static rdg_status settle_values(const sampling *job, point_list *list, const point_list *probes,
                                rdg_error *error)
{
    for (int64_t i = 0; i < list->nodes; i++) {
        const entries *at = &list->entries[i];
        if (at->probes) {
            rdg_node_values node = {.exact = list->values[at->exact], .nudged = list->values[i]};
            memcpy(node.probes, probes->values + at->probes - 1, sizeof node.probes);
            list->values[i] = rdg_limit_from_inside(&node, job->range == RDG_POSITIVE);
        }
        if (rdg_range_violation(job->range, list->values[i]))
            return refuse_value(job, list->values[i], list->points[at->exact], error);
    }
    return RDG_OK;
}

static void store_group(const sampling *job, int64_t group, const double *values)
{
    if (job->side == WHOLE_BOX)
        rdg_field_set(job->mesh, job->values, group, values);
    else
        memcpy(job->values + group * job->group_nodes, values, job->group_nodes * sizeof *values);
}

static rdg_status sample_groups(const sampling *job, point_list *list, point_list *probes,
                                rdg_error *error)
{
    list->count = list->nodes = list->groups * job->group_nodes;
    RDG_NEW(list->points, 2 * list->nodes + 1, error);
    RDG_NEW(list->entries, list->nodes, error);
    for (int64_t g = 0; g < list->groups; g++)
        list_group(job, list->first_group + g, g * job->group_nodes, list);
    RDG_TRY(evaluate(job, list, error));

    int64_t doubtful = 0;
    for (int64_t g = 0; g < list->groups; g++)
        doubtful += mark_doubtful(job, g * job->group_nodes, list);
    RDG_NEW(probes->points, doubtful * RDG_PROBES, error);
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
    const int64_t per_call = 1 + POINTS_PER_CALL / job->group_nodes;

    int64_t failed_at = job->groups;
    rdg_status status = RDG_OK;
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(job->mesh->team.threads) if (job->groups > per_call && !job->datum->serial)
    for (int64_t first = 0; first < job->groups; first += per_call) {
        int64_t known_failure;
#pragma omp atomic read
        known_failure = failed_at;
        if (known_failure < first)
            continue;
        rdg_error own = {0};
        const int64_t count = job->groups - first < per_call ? job->groups - first : per_call;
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

static rdg_status sample_constant(const sampling *job, int64_t count, rdg_error *error)
{
    if (rdg_range_violation(job->range, job->datum->constant)) {
        group_axes axes;
        place_group(job, 0, &axes);
        const double corner[] = {axes.coordinate[0][0], axes.coordinate[1][0],
                                 axes.coordinate[2][0]};
        return refuse_value(job, job->datum->constant, corner, error);
    }
    for (int64_t i = 0; i < count; i++)
        job->values[i] = job->datum->constant;
    return RDG_OK;
}

/* Takes a group's values from a plain array, in which an axis that it does not span is left out. */
static rdg_status gather_group(const sampling *job, int64_t group, double *values, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    int64_t first = 0, size = 1, stride[RDG_AXES] = {0}, rest = group;
    int count[RDG_AXES] = {1, 1, 1}, at[RDG_AXES];
    for (int a = 0; a < mesh->dimension; a++) {
        if (job->side != WHOLE_BOX && job->side / 2 == a)
            continue;
        count[a] = mesh->basis.n;
        stride[a] = size;
        first += rest % mesh->axis[a].count * count[a] * size;
        rest /= mesh->axis[a].count;
        size *= rdg_nodes_along(mesh, a);
    }
    for (at[2] = 0; at[2] < count[2]; at[2]++)
        for (at[1] = 0; at[1] < count[1]; at[1]++)
            for (at[0] = 0; at[0] < count[0]; at[0]++, values++) {
                *values =
                    job->datum
                        ->values[first + at[0] * stride[0] + at[1] * stride[1] + at[2] * stride[2]];
                if (!rdg_range_violation(job->range, *values))
                    continue;
                group_axes axes;
                place_group(job, group, &axes);
                const double point[] = {axes.coordinate[0][at[0]], axes.coordinate[1][at[1]],
                                        axes.coordinate[2][at[2]]};
                return refuse_value(job, *values, point, error);
            }
    return RDG_OK;
}

static rdg_status sample_array(const sampling *job, rdg_error *error)
{
    double *values = NULL;
    RDG_NEW(values, job->group_nodes, error);
    rdg_status status = RDG_OK;
    for (int64_t group = 0; group < job->groups && status == RDG_OK; group++) {
        status = gather_group(job, group, values, error);
        store_group(job, group, values);
    }
    free(values);
    return status;
}

/* Into `count` values. */
static rdg_status sample(const sampling *job, int64_t count, rdg_error *error)
{
    switch (job->datum->kind) {
    case RDG_DATUM_CONSTANT:
        return sample_constant(job, count, error);
    case RDG_DATUM_FUNCTION:
        return sample_function(job, error);
    case RDG_DATUM_ARRAY:
        return sample_array(job, error);
    default:
        memcpy(job->values, job->datum->values, (size_t)count * sizeof *job->values);
        return RDG_OK;
    }
}

rdg_status rdg_sample_field(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                            double *field, rdg_error *error)
{
    const sampling job = {mesh,      &mesh->basis,        datum,          range,
                          WHOLE_BOX, mesh->element_nodes, mesh->elements, field};
    RDG_TRY(sample(&job, mesh->field_size, error));
    rdg_field_fill_padding(mesh, field, 0);
    return RDG_OK;
}

rdg_status rdg_sample_side(const rdg_mesh *mesh, const rdg_basis *basis, int side,
                           const rdg_datum *datum, rdg_range range, double *values,
                           rdg_error *error)
{
    const int nodes = rdg_power(basis->n, mesh->dimension - 1);
    const sampling job = {mesh,  basis, datum, range, side, nodes, rdg_side_faces(mesh, side),
                          values};
    return sample(&job, job.groups * nodes, error);
}
