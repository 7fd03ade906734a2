#include "mesh/field.h"

#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/simd/sweep.h"

#include <math.h>

rdg_status rdg_field_create(const rdg_mesh *mesh, double **field, rdg_error *error)
{
    RDG_NEW(*field, mesh->field_size, error);
    return RDG_OK;
}

void rdg_field_get(const rdg_mesh *mesh, const double *field, int64_t element, double *values)
{
    field += rdg_field_index(mesh, element, 0);
    for (int64_t node = 0; node < mesh->element_nodes; node++)
        values[node] = field[node * mesh->lanes];
}

void rdg_field_set(const rdg_mesh *mesh, double *field, int64_t element, const double *values)
{
    field += rdg_field_index(mesh, element, 0);
    for (int64_t node = 0; node < mesh->element_nodes; node++)
        field[node * mesh->lanes] = values[node];
}

int64_t rdg_array_stride(const rdg_mesh *mesh, int axis)
{
    if (!mesh->box)
        return rdg_power(mesh->basis.n, axis);
    return (axis > 0 ? rdg_nodes_along(mesh, 0) : 1) * (axis > 1 ? rdg_nodes_along(mesh, 1) : 1);
}

int64_t rdg_array_index(const rdg_mesh *mesh, int64_t element, int node)
{
    if (!mesh->box)
        return element * mesh->element_nodes + node;
    const int n = mesh->basis.n;
    int64_t index = 0;
    for (int a = 0; a < mesh->dimension; node /= n, element /= mesh->box->axis[a++].count)
        index += (element % mesh->box->axis[a].count * n + node % n) * rdg_array_stride(mesh, a);
    return index;
}

int64_t rdg_boundary_array_index(const rdg_mesh *mesh, int boundary, int64_t face, int k)
{
    if (!mesh->box || mesh->dimension < 3 || mesh->parts.boundary_count > RDG_SIDES)
        return face * mesh->face_nodes + k;
    const int64_t n = mesh->basis.n, along = mesh->box->axis[boundary < 2 ? 1 : 0].count;
    return ((face / along * n + k / n) * along + face % along) * n + k % n;
}

typedef struct reordering {
    const rdg_mesh *mesh;
    const double *from;
    double *to;
    bool to_array;
} reordering;

static void reorder_element(const reordering *job, int64_t element, int64_t row, int64_t plane)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t n = mesh->basis.n, lanes = mesh->lanes,
                  corner = rdg_array_index(mesh, element, 0);
    const int64_t ny = mesh->dimension > 1 ? n : 1, nz = mesh->dimension > 2 ? n : 1;
    int64_t in_field = rdg_field_index(mesh, element, 0);
    for (int64_t k = 0; k < nz; k++)
        for (int64_t j = 0; j < ny; j++, in_field += n * lanes) {
            const int64_t in_array = corner + k * plane + j * row;
            if (job->to_array)
                for (int64_t i = 0; i < n; i++)
                    job->to[in_array + i] = job->from[in_field + i * lanes];
            else
                for (int64_t i = 0; i < n; i++)
                    job->to[in_field + i * lanes] = job->from[in_array + i];
        }
}

static void reorder(const void *context, rdg_share *share)
{
    const reordering *job = context;
    const int64_t row = rdg_array_stride(job->mesh, 1), plane = rdg_array_stride(job->mesh, 2);
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, job->mesh, batch)
            reorder_element(job, element, row, plane);
}

void rdg_field_to_array(const rdg_mesh *mesh, const double *field, double *array)
{
    rdg_sweep(mesh, reorder, &(reordering){mesh, field, array, true}, 0, NULL);
}

void rdg_field_from_array(const rdg_mesh *mesh, const double *array, double *field)
{
    rdg_sweep(mesh, reorder, &(reordering){mesh, array, field, false}, 0, NULL);
}

void rdg_field_fill_padding(const rdg_mesh *mesh, double *field, double value)
{
    for (int64_t element = mesh->elements; element < mesh->batches * mesh->lanes; element++)
        for (int node = 0; node < mesh->element_nodes; node++)
            field[rdg_field_index(mesh, element, node)] = value;
}

void rdg_field_shift(const rdg_mesh *mesh, double *field, double constant)
{
    for (int64_t i = 0; i < mesh->field_size; i++)
        field[i] += constant;
    rdg_field_fill_padding(mesh, field, 0);
}

typedef enum integrand {
    PRODUCT,
    SQUARED_DIFFERENCE,
    MAGNITUDE
} integrand;

typedef struct quadrature {
    const rdg_mesh *mesh;
    integrand kind;
    const double *a, *b;
    double constant; /* stands in for a missing b */
} quadrature;

static void integrate_share(const void *context, rdg_share *share)
{
    const quadrature job = *(const quadrature *)context;
    const rdg_mesh *mesh = job.mesh;
    const int lanes = mesh->lanes;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        double sums[RDG_MAX_LANES] = {0};
        for (int node = 0; node < mesh->element_nodes; node++) {
            const int64_t at = (batch * mesh->element_nodes + node) * lanes;
            const double *jacobian = rdg_jacobians(mesh, batch, node);
            for (int lane = 0; lane < lanes; lane++) {
                const double a = job.a[at + lane], b = job.b ? job.b[at + lane] : job.constant;
                const double value = job.kind == PRODUCT     ? a * b
                                     : job.kind == MAGNITUDE ? fabs(a)
                                                             : (a - b) * (a - b);
                sums[lane] += mesh->node_weights[node] * jacobian[lane] * value;
            }
        }
        for (int lane = 0; lane < lanes; lane++)
            share->sums[0] += sums[lane];
    }
}

static double integrate(quadrature job)
{
    double integral = 0;
    rdg_sweep(job.mesh, integrate_share, &job, 1, &integral);
    return integral;
}

double rdg_field_integral(const rdg_mesh *mesh, const double *a, const double *b)
{
    return integrate((quadrature){mesh, PRODUCT, a, b, 1});
}

double rdg_field_mean(const rdg_mesh *mesh, const double *a)
{
    return rdg_field_integral(mesh, a, NULL) / mesh->volume;
}

double rdg_field_distance(const rdg_mesh *mesh, const double *a, const double *b)
{
    return sqrt(integrate((quadrature){mesh, SQUARED_DIFFERENCE, a, b, 0}));
}

double rdg_field_deviation(const rdg_mesh *mesh, const double *a, double constant)
{
    return sqrt(integrate((quadrature){mesh, SQUARED_DIFFERENCE, a, NULL, constant}));
}

double rdg_field_magnitude(const rdg_mesh *mesh, const double *a)
{
    return integrate((quadrature){mesh, MAGNITUDE, a, NULL, 0});
}

bool rdg_is_zero(const rdg_team *team, const double *values, int64_t count)
{
    double any = 0;
    for (int64_t i = 0; i < count && !any; i++)
        any = values[i] != 0;
    rdg_team_max(team, &any, 1);
    return any == 0;
}
