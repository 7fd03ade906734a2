#include "problem/sampling/resample.h"

#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/simd/sweep.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

/* Along one axis a node averages the grid over [low, high], in units of the grid's spacing, where
 * entry k covers [k, k + 1]. Linear interpolation at t is the average over [t, t + 1]. */
typedef struct span {
    double low, high;
    int64_t first, last; /* the entries that it touches */
} span;

typedef struct resampling {
    const rdg_mesh *mesh;
    const rdg_datum *datum;
    span *spans[RDG_AXES]; /* per node of the box */
    int64_t first[RDG_AXES], count[RDG_AXES];
    double *window;
    double *shares[RDG_AXES]; /* of the axis, for each entry of the window, within the box */
} resampling;

/* Snaps to grid lines within rounding, so that no sliver of a neighbouring cell leaks in. */
static double grid_coordinate(const rdg_mesh *mesh, int a, double x, int64_t intervals)
{
    const rdg_axis *axis = &mesh->box->axis[a];
    const double per_length = (double)intervals / rdg_mesh_extent(mesh, a);
    const double t = (x - axis->edges[0]) * per_length;
    const double rounding =
        4 * DBL_EPSILON * (fabs(axis->edges[0]) + fabs(axis->edges[axis->elements])) * per_length;
    return fabs(t - round(t)) <= rounding ? round(t) : t;
}

static span make_span(double low, double high, int64_t size)
{
    const double first = fmax(0, fmin(floor(low), (double)size - 1));
    const double last = fmax(first, fmin(ceil(high), (double)size) - 1);
    return (span){low, high, (int64_t)first, (int64_t)last};
}

/* A node's share of its element is as wide as its quadrature weight: that keeps the integral. */
static void span_element(const resampling *job, int a, int64_t position, span *spans)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_basis *basis = &mesh->basis;
    const int64_t size = job->datum->grid_size[a];
    double begin = -1;
    for (int i = 0; i < basis->n; i++) {
        const double end = i == basis->degree ? 1 : begin + basis->weights[i];
        if (job->datum->kind == RDG_DATUM_CELLS) {
            spans[i] = make_span(
                grid_coordinate(mesh, a, rdg_coordinate(mesh, a, position, begin), size),
                grid_coordinate(mesh, a, rdg_coordinate(mesh, a, position, end), size), size);
        } else {
            const double x = rdg_coordinate(mesh, a, position, basis->nodes[i]);
            const double t = grid_coordinate(mesh, a, x, size - 1);
            spans[i] = make_span(t, t + 1, size);
        }
        begin = end;
    }
}

static rdg_status span_axis(resampling *job, int a, rdg_error *error)
{
    const rdg_axis *axis = &job->mesh->box->axis[a];
    const int n = a < job->mesh->dimension ? job->mesh->basis.n : 1;
    RDG_NEW(job->spans[a], axis->count * n, error);
    if (a < job->mesh->dimension)
        for (int64_t e = 0; e < axis->count; e++)
            span_element(job, a, axis->first + e, job->spans[a] + e * n);
    job->first[a] = job->spans[a][0].first;
    job->count[a] = job->spans[a][axis->count * n - 1].last + 1 - job->first[a];
    return RDG_OK;
}

static double weight(const span *range, int64_t entry)
{
    if (range->first == range->last)
        return 1;
    return (fmin(range->high, (double)entry + 1) - fmax(range->low, (double)entry)) /
           (range->high - range->low);
}

static const double *grid_row(const resampling *job, int64_t j, int64_t k)
{
    return job->window + ((k - job->first[2]) * job->count[1] + j - job->first[1]) * job->count[0];
}

static double average(const resampling *job, const span *x, const span *y, const span *z)
{
    double sum = 0;
    for (int64_t k = z->first; k <= z->last; k++)
        for (int64_t j = y->first; j <= y->last; j++) {
            const double *row = grid_row(job, j, k);
            const double across = weight(z, k) * weight(y, j);
            for (int64_t i = x->first; i <= x->last; i++)
                sum += across * weight(x, i) * row[i - job->first[0]];
        }
    return sum;
}

static void resample_element(const resampling *job, int64_t element, double *field)
{
    const rdg_mesh *mesh = job->mesh;
    const int n = mesh->basis.n;
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    const span *spans[RDG_AXES];
    for (int a = 0; a < RDG_AXES; a++)
        spans[a] = job->spans[a] + (position[a] - mesh->box->axis[a].first) * n;
    for (int node = 0; node < mesh->element_nodes; node++)
        field[rdg_field_index(mesh, element, node)] =
            average(job, &spans[0][node % n], &spans[1][node / n % n], &spans[2][node / n / n]);
}

/* The grid itself is checked, since an average could hide a bad entry. */
static rdg_status refuse_entry(const resampling *job, rdg_range range, int64_t entry,
                               rdg_error *error)
{
    const bool cells = job->datum->kind == RDG_DATUM_CELLS;
    char complaint[128];
    (void)snprintf(complaint, sizeof complaint, "%s, but the data file has %g",
                   rdg_range_violation(range, job->window[entry]), job->window[entry]);
    double point[RDG_AXES] = {0};
    for (int a = 0; a < job->mesh->dimension; entry /= job->count[a], a++) {
        const double index = (double)(job->first[a] + entry % job->count[a]);
        const double size = (double)job->datum->grid_size[a];
        const double fraction = cells ? (index + 0.5) / size : index / fmax(size - 1, 1);
        point[a] = job->mesh->box->axis[a].edges[0] + fraction * rdg_mesh_extent(job->mesh, a);
    }
    return rdg_refuse_at(job->datum, complaint, job->mesh->dimension, point, error);
}

/* A point of a grid stands for half an interval on either side. */
static rdg_status find_shares(resampling *job, int a, rdg_error *error)
{
    RDG_NEW(job->shares[a], job->count[a], error);
    job->shares[a][0] = 1;
    if (a >= job->mesh->dimension)
        return RDG_OK;
    const rdg_axis *axis = &job->mesh->box->axis[a];
    const int64_t intervals = rdg_grid_intervals(job->datum, a);
    const double low = grid_coordinate(job->mesh, a, axis->edges[axis->first], intervals);
    const double high =
        grid_coordinate(job->mesh, a, axis->edges[axis->first + axis->count], intervals);
    for (int64_t i = 0; i < job->count[a]; i++) {
        const double start =
            (double)(job->first[a] + i) - (job->datum->kind == RDG_DATUM_POINTS ? 0.5 : 0);
        job->shares[a][i] = fmax(0, fmin(high, start + 1) - fmax(low, start)) / (double)intervals;
    }
    return RDG_OK;
}

static rdg_status survey_window(const resampling *job, rdg_range range, rdg_grid_survey *survey,
                                rdg_error *error)
{
    const double *value = job->window;
    for (int64_t k = 0; k < job->count[2]; k++)
        for (int64_t j = 0; j < job->count[1]; j++)
            for (int64_t i = 0; i < job->count[0]; i++, value++) {
                if (rdg_range_violation(range, *value))
                    return refuse_entry(job, range, value - job->window, error);
                const double share = job->shares[2][k] * job->shares[1][j] * job->shares[0][i];
                survey->min = *value < survey->min ? *value : survey->min;
                survey->max = *value > survey->max ? *value : survey->max;
                survey->grid_mean[0] += share * *value;
                survey->grid_mean[1] += share * rdg_companion(range, *value);
            }
    return RDG_OK;
}

static void survey_nodes(const rdg_mesh *mesh, rdg_range range, const double *field,
                         rdg_grid_survey *survey)
{
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            const double *value = field + rdg_field_index(mesh, element, 0);
            double size = 1;
            for (int a = 0; a < mesh->dimension; a++)
                size *= rdg_element_width(mesh, element, a) / (2 * rdg_mesh_extent(mesh, a));
            for (int node = 0; node < mesh->element_nodes; node++, value += mesh->lanes) {
                survey->nodal_mean[0] += size * mesh->node_weights[node] * *value;
                survey->nodal_mean[1] +=
                    size * mesh->node_weights[node] * rdg_companion(range, *value);
            }
        }
}

/* 0 for an element that is no larger than a cell, and so loses nothing that matters. */
static double barrier_ratio(const resampling *job, int64_t element, const double *field)
{
    const rdg_mesh *mesh = job->mesh;
    const double shift = job->datum->kind == RDG_DATUM_POINTS ? 0.5 : 0;
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    span box[RDG_AXES] = {{0}};
    bool coarse = false;
    for (int a = 0; a < mesh->dimension; a++) {
        const double *edges = mesh->box->axis[a].edges + position[a];
        const int64_t intervals = rdg_grid_intervals(job->datum, a);
        box[a] = make_span(grid_coordinate(mesh, a, edges[0], intervals) + shift,
                           grid_coordinate(mesh, a, edges[1], intervals) + shift,
                           job->datum->grid_size[a]);
        coarse |= box[a].high - box[a].low > 1;
    }
    double nodal = 0, volume = 0;
    for (int node = 0; coarse && node < mesh->element_nodes; node++) {
        nodal += mesh->node_weights[node] / field[rdg_field_index(mesh, element, node)];
        volume += mesh->node_weights[node];
    }
    return coarse ? average(job, &box[0], &box[1], &box[2]) * volume / nodal : 0;
}

/* A wall may be erased though it hardly shows in the mean over the domain. Spoils the window. */
static double find_lost_barrier(resampling *job, const double *field)
{
    for (int64_t i = 0; i < job->count[0] * job->count[1] * job->count[2]; i++)
        job->window[i] = 1 / job->window[i];
    double largest = 0;
    for (int64_t element = 0; element < job->mesh->elements; element++)
        largest = fmax(largest, barrier_ratio(job, element, field));
    return largest;
}

rdg_status rdg_read_window(const rdg_datum *datum, const int64_t first[RDG_AXES],
                           const int64_t count[RDG_AXES], double **window, rdg_error *error)
{
    const double entries = (double)count[0] * (double)count[1] * (double)count[2];
    if (entries * sizeof(double) > rdg_available_memory())
        return RDG_FAIL(
            error, RDG_ERROR_MEMORY,
            "%s: the data file's %.3g values need %.4g GB of memory, but there are only %.4g GB",
            datum->origin, entries, entries * sizeof(double) / 1e9, rdg_available_memory() / 1e9);
    RDG_NEW(*window, (int64_t)entries, error);
    return datum->read(datum->context, first, count, *window, error);
}

static rdg_status resample(resampling *job, rdg_range range, double *field, rdg_grid_survey *survey,
                           rdg_error *error)
{
    for (int a = 0; a < RDG_AXES; a++)
        RDG_TRY(span_axis(job, a, error));
    RDG_TRY(rdg_read_window(job->datum, job->first, job->count, &job->window, error));
    for (int a = 0; a < RDG_AXES; a++)
        RDG_TRY(find_shares(job, a, error));
    RDG_TRY(survey_window(job, range, survey, error));
#pragma omp parallel for num_threads(rdg_threads_now(job->mesh))
    for (int64_t element = 0; element < job->mesh->elements; element++)
        resample_element(job, element, field);
    survey_nodes(job->mesh, range, field, survey);
    survey->barrier = range == RDG_POSITIVE ? find_lost_barrier(job, field) : 0;
    return RDG_OK;
}

rdg_status rdg_resample_grid(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                             double *field, rdg_grid_survey *survey, rdg_error *error)
{
    resampling job = {.mesh = mesh, .datum = datum};
    *survey = (rdg_grid_survey){.min = INFINITY, .max = -INFINITY};
    const rdg_status status = resample(&job, range, field, survey, error);
    for (int a = 0; a < RDG_AXES; a++) {
        free(job.spans[a]);
        free(job.shares[a]);
    }
    free(job.window);
    return status;
}

void rdg_join_surveys(const rdg_team *team, rdg_grid_survey *survey)
{
    double largest[3] = {survey->max, -survey->min, survey->barrier};
    rdg_team_max(team, largest, 3);
    survey->barrier = largest[2];
    survey->max = largest[0];
    survey->min = -largest[1];
    rdg_team_sum(team, survey->grid_mean, RDG_MEANS);
    rdg_team_sum(team, survey->nodal_mean, RDG_MEANS);
}

bool rdg_mesh_follows_grid(const rdg_mesh *mesh, const rdg_datum *datum)
{
    if (!mesh->box)
        return false;
    for (int a = 0; a < mesh->dimension; a++) {
        const int64_t intervals = rdg_grid_intervals(datum, a);
        const double *edges = mesh->box->axis[a].edges;
        for (int64_t e = 0; e < mesh->box->axis[a].elements; e++)
            if (floor(grid_coordinate(mesh, a, edges[e], intervals)) + 1 <
                grid_coordinate(mesh, a, edges[e + 1], intervals))
                return false;
    }
    return true;
}
