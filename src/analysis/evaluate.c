#include "analysis/evaluate.h"

#include "mesh/field.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A point as a field sees it: an element, and a weight for each of its nodes along each axis. */
typedef struct stencil {
    int64_t element; /* -1 on another rank */
    double shape[RDG_AXES][RDG_MAX_NODES];
} stencil;

double rdg_edge_slack(int64_t elements, const double *edges)
{
    return 4 * DBL_EPSILON * fmax(fabs(edges[0]), fabs(edges[elements]));
}

int64_t rdg_locate(int64_t elements, const double *edges, double x)
{
    int64_t low = 0, high = elements;
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        if (x < edges[middle])
            high = middle;
        else
            low = middle;
    }
    return low;
}

rdg_status rdg_snap_to_edges(int axis, int64_t elements, const double *edges, double *x,
                             rdg_error *error)
{
    const double *edge = edges + rdg_locate(elements, edges, *x);
    const double nearest = *x - edge[0] < edge[1] - *x ? edge[0] : edge[1];
    if (fabs(*x - nearest) <= rdg_edge_slack(elements, edges))
        *x = nearest;
    if (!(*x >= edges[0] && *x <= edges[elements]))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "the point with %c = %.15g is outside the domain, where %c runs from %.15g "
                        "to %.15g",
                        'x' + axis, *x, 'x' + axis, edges[0], edges[elements]);
    return RDG_OK;
}

void rdg_shape_functions(const rdg_mesh *mesh, int axis, int64_t position, double x, double *values)
{
    const double *edge = mesh->axis[axis].edges + position;
    const double reference = ((x - edge[0]) - (edge[1] - x)) / (edge[1] - edge[0]);
    rdg_lagrange(mesh->basis.n, mesh->basis.nodes, fmax(-1, fmin(1, reference)), values);
}

static stencil stencil_at(const rdg_mesh *mesh, const double *point)
{
    stencil result = {.shape = {{1}, {1}, {1}}};
    int64_t position[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++) {
        const rdg_axis *axis = &mesh->axis[a];
        position[a] = rdg_locate(axis->elements, axis->edges, point[a]);
        rdg_shape_functions(mesh, a, position[a], point[a], result.shape[a]);
    }
    result.element = rdg_element_number(mesh, position);
    return result;
}

static double apply_stencil(const rdg_mesh *mesh, const stencil *at, const double *field)
{
    if (at->element < 0)
        return 0;
    const int nx = mesh->basis.n;
    const int ny = mesh->dimension > 1 ? nx : 1, nz = mesh->dimension > 2 ? nx : 1;
    const double *value = field + rdg_field_index(mesh, at->element, 0);
    double sum = 0;
    for (int k = 0; k < nz; k++)
        for (int j = 0; j < ny; j++) {
            double line = 0;
            for (int i = 0; i < nx; i++, value += mesh->lanes)
                line += at->shape[0][i] * *value;
            sum += at->shape[2][k] * at->shape[1][j] * line;
        }
    return sum;
}

static rdg_status probe_one(const rdg_mesh *mesh, const rdg_solution *solution, rdg_sample *sample,
                            rdg_error *error)
{
    double point[RDG_AXES] = {sample->point[0], sample->point[1], sample->point[2]};
    for (int a = 0; a < mesh->dimension; a++)
        RDG_TRY(
            rdg_snap_to_edges(a, mesh->axis[a].elements, mesh->axis[a].edges, &point[a], error));
    const stencil at = stencil_at(mesh, point);
    double values[1 + RDG_AXES] = {apply_stencil(mesh, &at, solution->phi)};
    for (int a = 0; a < mesh->dimension; a++)
        values[1 + a] = apply_stencil(mesh, &at, solution->q[a]);
    rdg_team_sum(&mesh->team, values, 1 + RDG_AXES);
    sample->phi = values[0];
    memcpy(sample->q, values + 1, sizeof sample->q);
    return RDG_OK;
}

rdg_status rdg_probe(const rdg_mesh *mesh, const rdg_solution *solution, int64_t count,
                     rdg_sample *samples, rdg_error *error)
{
    for (int64_t i = 0; i < count; i++)
        RDG_TRY(probe_one(mesh, solution, &samples[i], error));
    return RDG_OK;
}

/* No snapping here: the sampler moves face nodes a little into their own elements, so that each
 * gets its side of a jump. */
static rdg_status interpolate(void *context, int64_t count, const double *points, double *values,
                              rdg_error *error)
{
    (void)error;
    const rdg_interpolant *interpolant = context;
    for (int64_t i = 0; i < count; i++) {
        const stencil at = stencil_at(interpolant->mesh, points + i * RDG_AXES);
        values[i] = apply_stencil(interpolant->mesh, &at, interpolant->field);
    }
    return RDG_OK;
}

rdg_datum rdg_interpolant_datum(rdg_interpolant *interpolant, const char *origin)
{
    return (rdg_datum){.kind = RDG_DATUM_FUNCTION,
                       .function = interpolate,
                       .context = interpolant,
                       .origin = origin};
}
