/* Sampling of constants and functions. Grids are in dg/resample.c. */
#include "dg/datum.h"

#include "base/memory.h"
#include "dg/field.h"
#include "dg/resample.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    POINTS_PER_CALL = 16384,
    WHOLE_BOX = -1
};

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

/* The points of one call: first every node as seen from inside, then the face nodes as they are. */
typedef struct point_list {
    double (*points)[RDG_AXES];
    double *values;
    int64_t *on_face; /* per node: its entry in the second part, or 0 */
    int64_t count;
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
        axes->inward[a][0] = nudge(&mesh->axis[a], rdg_element_width(mesh, a, position[a]));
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
                list->on_face[entry] = moved ? list->count++ : 0;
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

/* The nudge makes a pole on a face finite. Where the values on the face and just inside it differ,
 * a third point, 256 nudges in, tells a pole (still falling steeply) from a jump or a removable
 * singularity such as sin(x) / x. */
static rdg_status check_for_pole(const sampling *job, const point_list *list, int64_t entry,
                                 double typical, rdg_error *error)
{
    const double *face = list->points[list->on_face[entry]];
    const double on_face = list->values[list->on_face[entry]], inside = list->values[entry];
    if (fabs(on_face - inside) <= 1e-3 * fabs(inside) ||
        (isfinite(on_face) && fabs(inside) <= 1e3 * typical))
        return RDG_OK;
    double point[RDG_AXES], deeper = 0;
    for (int a = 0; a < RDG_AXES; a++)
        point[a] = face[a] + 256 * (list->points[entry][a] - face[a]);
    RDG_TRY(job->datum->function(job->datum->context, 1, point, &deeper, error));
    const bool pole = isinf(on_face) || isnan(on_face)
                          ? fabs(inside - deeper) > 1e-3 * fmax(fabs(inside), typical)
                          : fabs(inside) > 8 * fabs(deeper) && deeper != 0;
    return pole ? refuse_value(job, copysign(INFINITY, inside), face, error) : RDG_OK;
}

/* The size of the data away from faces, below which differences mean nothing. */
static double typical_size(const point_list *list, int64_t nodes)
{
    double sum = 0;
    int64_t count = 0;
    for (int64_t entry = 0; entry < nodes; entry++) {
        const double value = list->values[entry];
        const int64_t twin = list->on_face[entry];
        if (isfinite(value) && (!twin || fabs(list->values[twin] - value) <= 1e-3 * fabs(value))) {
            sum += fabs(value);
            count++;
        }
    }
    return count ? sum / (double)count : 0;
}

static rdg_status check_values(const sampling *job, const point_list *list, int64_t nodes,
                               rdg_error *error)
{
    const double typical = typical_size(list, nodes);
    for (int64_t entry = 0; entry < nodes; entry++) {
        const int64_t twin = list->on_face[entry];
        const double *node = list->points[twin ? twin : entry];
        if (rdg_range_violation(job->range, list->values[entry]))
            return refuse_value(job, list->values[entry], node, error);
        if (twin && job->range == RDG_POSITIVE && list->values[twin] <= 0)
            return refuse_value(job, list->values[twin], node, error);
        if (twin)
            RDG_TRY(check_for_pole(job, list, entry, typical, error));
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

static rdg_status sample_groups(const sampling *job, int64_t first, int64_t count, point_list *list,
                                rdg_error *error)
{
    const int64_t nodes = count * job->group_nodes;
    RDG_NEW(list->points, 2 * nodes + 1, error);
    RDG_NEW(list->values, 2 * nodes, error);
    RDG_NEW(list->on_face, nodes, error);
    list->count = nodes;
    for (int64_t g = 0; g < count; g++)
        list_group(job, first + g, g * job->group_nodes, list);
    RDG_TRY(job->datum->function(job->datum->context, list->count, (const double *)list->points,
                                 list->values, error));
    RDG_TRY(check_values(job, list, nodes, error));
    for (int64_t g = 0; g < count; g++)
        store_group(job, first + g, list->values + g * job->group_nodes);
    return RDG_OK;
}

/* Of several faults, the first in element order is reported, whichever thread finds it. */
static rdg_status sample_function(const sampling *job, rdg_error *error)
{
    const int64_t per_call = 1 + POINTS_PER_CALL / job->group_nodes;

    int64_t failed_at = job->groups;
    rdg_status status = RDG_OK;
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(job->mesh->team.threads) if (job->groups > per_call)
    for (int64_t first = 0; first < job->groups; first += per_call) {
        int64_t known_failure;
#pragma omp atomic read
        known_failure = failed_at;
        if (known_failure < first)
            continue;
        point_list list = {0};
        rdg_error own = {0};
        const int64_t count = job->groups - first < per_call ? job->groups - first : per_call;
        const rdg_status own_status = sample_groups(job, first, count, &list, &own);
        free(list.points);
        free(list.values);
        free(list.on_face);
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

rdg_status rdg_sample_field(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                            double *field, rdg_error *error)
{
    const sampling job = {mesh,      &mesh->basis,        datum,          range,
                          WHOLE_BOX, mesh->element_nodes, mesh->elements, field};
    if (datum->kind == RDG_DATUM_CONSTANT)
        RDG_TRY(sample_constant(&job, mesh->field_size, error));
    else if (datum->kind == RDG_DATUM_FUNCTION)
        RDG_TRY(sample_function(&job, error));
    else
        RDG_TRY(rdg_resample_grid(mesh, datum, range, field, error));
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
    if (datum->kind == RDG_DATUM_CONSTANT)
        return sample_constant(&job, job.groups * nodes, error);
    if (datum->kind == RDG_DATUM_FUNCTION)
        return sample_function(&job, error);
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: boundary data cannot come from a grid",
                    rdg_side_name(side));
}
