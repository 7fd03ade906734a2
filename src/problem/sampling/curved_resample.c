/* As on a box, a node stands for a share of its element that is as wide as its quadrature weight.
 * That share is covered with points closer than half a cell of the grid, and a grid of cells is
 * averaged over them. A grid of points is interpolated at the node itself. */
#include "problem/sampling/curved_resample.h"

#include "mesh/field.h"
#include "mesh/search/locate.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct resampling {
    const rdg_mesh *mesh;
    const rdg_datum *datum;
    rdg_range range;
    double per_length[RDG_AXES]; /* intervals of the grid */
    int64_t first[RDG_AXES], count[RDG_AXES];
    double *window;
    rdg_grid_survey *survey;
} resampling;

static double grid_coordinate(const resampling *job, int axis, double x)
{
    return (x - job->datum->frame.lower[axis]) * job->per_length[axis];
}

/* A side may bulge beyond its nodes, so the window is an element wider than they are. */
static void choose_window(resampling *job)
{
    const rdg_mesh *mesh = job->mesh;
    double low[RDG_AXES] = {INFINITY, INFINITY, INFINITY}, high[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++)
        job->per_length[a] = (double)rdg_grid_intervals(job->datum, a) /
                             (job->datum->frame.upper[a] - job->datum->frame.lower[a]);
    for (int64_t element = 0; element < mesh->elements; element++) {
        const rdg_bounds bounds = rdg_element_bounds(mesh, element);
        for (int a = 0; a < RDG_AXES; a++) {
            low[a] = fmin(low[a], grid_coordinate(job, a, rdg_between(&bounds, a, -2)));
            high[a] = fmax(high[a], grid_coordinate(job, a, rdg_between(&bounds, a, 2)));
        }
    }
    for (int a = 0; a < RDG_AXES; a++) {
        const double last = (double)job->datum->grid_size[a] - 1;
        job->first[a] = (int64_t)fmax(0, fmin(floor(low[a]), last));
        job->count[a] = (int64_t)fmin(ceil(high[a]), last) + 1 - job->first[a];
    }
}

static rdg_status refuse_entry(const resampling *job, double entry, const double *point,
                               rdg_error *error)
{
    char complaint[128];
    (void)snprintf(complaint, sizeof complaint, "%s, but the data file has %g",
                   rdg_range_violation(job->range, entry), entry);
    return rdg_refuse_at(job->datum, complaint, job->mesh->dimension, point, error);
}

/* The cell that holds a point, or the multilinear interpolant of the points around it. */
static rdg_status look_up(const resampling *job, const double *point, double *value,
                          rdg_error *error)
{
    const int corners = job->datum->kind == RDG_DATUM_POINTS ? 1 << job->mesh->dimension : 1;
    *value = 0;
    for (int corner = 0; corner < corners; corner++) {
        int64_t index = 0;
        double weight = 1;
        for (int a = job->mesh->dimension - 1; a >= 0; a--) {
            const double t = fmax(0, fmin(grid_coordinate(job, a, point[a]) - (double)job->first[a],
                                          (double)job->count[a] - 1));
            /* NOLINTNEXTLINE(clang-analyzer-core.*): the dimension is positive */
            const bool upper = corner >> a & 1;
            weight *= corners == 1 ? 1 : upper ? t - floor(t) : 1 - (t - floor(t));
            index = index * job->count[a] + (int64_t)t + upper;
        }
        if (weight == 0)
            continue;
        const double entry = job->window[index];
        if (rdg_range_violation(job->range, entry))
            return refuse_entry(job, entry, point, error);
        job->survey->min = fmin(job->survey->min, entry);
        job->survey->max = fmax(job->survey->max, entry);
        *value += weight * entry;
    }
    return RDG_OK;
}

/* The means over a node's share, of the grid and of its companion. `cells` is the element's length
 * along each reference axis, in cells of the grid. */
static rdg_status average_share(const resampling *job, int64_t element, int node,
                                const double *cells, double means[RDG_MEANS], rdg_error *error)
{
    const rdg_basis *basis = &job->mesh->basis;
    double begin[RDG_AXES] = {-1, -1, -1}, step[RDG_AXES] = {0};
    int64_t parts[RDG_AXES] = {1, 1, 1};
    for (int a = 0; a < job->mesh->dimension; a++, node /= basis->n) {
        for (int i = 0; i < node % basis->n; i++)
            begin[a] += basis->weights[i];
        parts[a] = (int64_t)ceil(cells[a] * basis->weights[node % basis->n]);
        step[a] = basis->weights[node % basis->n] / (double)parts[a];
    }
    const int64_t count = parts[0] * parts[1] * parts[2];
    for (int64_t k = 0; k < count; k++) {
        const int64_t at[] = {k % parts[0], k / parts[0] % parts[1], k / parts[0] / parts[1]};
        double reference[RDG_AXES], value = 0;
        for (int a = 0; a < RDG_AXES; a++)
            reference[a] = begin[a] + ((double)at[a] + 0.5) * step[a];
        RDG_TRY(look_up(job, rdg_map_at(job->mesh, element, reference).point, &value, error));
        means[0] += value / (double)count;
        means[1] += rdg_companion(job->range, value) / (double)count;
    }
    return RDG_OK;
}

static void count_cells(const resampling *job, int64_t element, double *cells)
{
    const rdg_local_map centre = rdg_map_at(job->mesh, element, (double[RDG_AXES]){0});
    for (int i = 0; i < job->mesh->dimension; i++)
        for (int a = 0; a < job->mesh->dimension; a++)
            cells[i] = hypot(cells[i], 2 * centre.frame.tangent[i][a] * job->per_length[a]);
}

static rdg_status resample_element(const resampling *job, int64_t element, double *field,
                                   rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    double cells[RDG_AXES] = {1e-3, 1e-3, 1e-3}, fine = 0, nodal = 0;
    count_cells(job, element, cells);
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t i = rdg_field_index(mesh, element, node);
        double means[RDG_MEANS] = {0}, point[RDG_AXES] = {0};
        RDG_TRY(average_share(job, element, node, cells, means, error));
        field[i] = means[0];
        for (int a = 0; a < mesh->dimension; a++)
            point[a] = mesh->geometry.points[a * mesh->field_size + i];
        if (job->datum->kind == RDG_DATUM_POINTS)
            RDG_TRY(look_up(job, point, &field[i], error));
        const double share = rdg_node_weight(mesh, element, node) / mesh->volume;
        job->survey->grid_mean[0] += share * means[0];
        job->survey->nodal_mean[0] += share * field[i];
        fine += share * means[1];
        nodal += share * rdg_companion(job->range, field[i]);
    }
    job->survey->grid_mean[1] += fine;
    job->survey->nodal_mean[1] += nodal;
    if (job->range == RDG_POSITIVE && fmax(cells[0], fmax(cells[1], cells[2])) > 1)
        job->survey->barrier = fmax(job->survey->barrier, fine / nodal);
    return RDG_OK;
}

rdg_status rdg_resample_curved(const rdg_mesh *mesh, rdg_selection selection,
                               const rdg_datum *datum, rdg_range range, double *field,
                               rdg_grid_survey *survey, rdg_error *error)
{
    resampling job = {mesh, datum, range, .survey = survey};
    *survey = (rdg_grid_survey){.min = INFINITY, .max = -INFINITY};
    choose_window(&job);
    rdg_status status = rdg_read_window(datum, job.first, job.count, &job.window, error);
    for (int64_t k = 0; k < selection.count && status == RDG_OK; k++)
        status = resample_element(&job, rdg_selected(&selection, k), field, error);
    free(job.window);
    return status;
}
