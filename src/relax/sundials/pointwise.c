#include "relax/sundials/pointwise.h"

#include "relax/sundials/vector.h"

#include <float.h>
#include <math.h>

typedef enum operation {
    PRODUCT,
    QUOTIENT,
    MAGNITUDE,
    INVERSE,
    SHIFT,
    SQUARED_PRODUCT
} operation;

/* Stores its results in z, or sums them if z is NULL. */
typedef struct pointwise {
    const rdg_mesh *mesh;
    operation kind;
    const double *x, *y;
    double constant;
    double *z;
} pointwise;

static double apply(const pointwise *job, int64_t i)
{
    const double x = job->x[i], y = job->y[i];
    switch (job->kind) {
    case PRODUCT:
        return x * y;
    case QUOTIENT:
        return x / y;
    case MAGNITUDE:
        return fabs(x);
    case INVERSE:
        return 1 / x;
    case SHIFT:
        return x + job->constant;
    default:
        return x * y * x * y;
    }
}

static void run_share(const void *context, rdg_share *share)
{
    const pointwise job = *(const pointwise *)context;
    double sum = 0;
    for (int field = 0; field <= job.mesh->dimension; field++) {
        const int64_t offset = field * job.mesh->field_size;
        for (int64_t i = offset + share->first; i < offset + share->end; i++) {
            if (job.z)
                job.z[i] = apply(&job, i);
            else
                sum += apply(&job, i);
        }
    }
    share->sums[0] = sum;
}

static double run(operation kind, N_Vector x, N_Vector y, double constant, N_Vector z)
{
    pointwise job = {.mesh = rdg_vector_mesh(x), .kind = kind, .constant = constant};
    job.x = rdg_vector_read(x);
    job.y = rdg_vector_read(y);
    job.z = z ? rdg_vector_overwrite(z) : NULL; /* a block that z leaves is still held by others */
    double sum = 0;
    if (job.x && job.y && (job.z || !z))
        rdg_sweep(job.mesh, run_share, &job, z ? 0 : 1, &sum);
    return sum;
}

static void product(N_Vector x, N_Vector y, N_Vector z)
{
    (void)run(PRODUCT, x, y, 0, z);
}

static void quotient(N_Vector x, N_Vector y, N_Vector z)
{
    (void)run(QUOTIENT, x, y, 0, z);
}

static void magnitude(N_Vector x, N_Vector z)
{
    (void)run(MAGNITUDE, x, x, 0, z);
}

static void inverse(N_Vector x, N_Vector z)
{
    (void)run(INVERSE, x, x, 0, z);
}

static void shift(N_Vector x, double constant, N_Vector z)
{
    (void)run(SHIFT, x, x, constant, z);
}

static double weighted_rms_norm(N_Vector x, N_Vector weights)
{
    /* At a fixed step ARKODE sets the weights to the least double: all the squares underflow. */
    if (rdg_vector_is_constant_below(weights, DBL_MIN))
        return 0;
    return sqrt(run(SQUARED_PRODUCT, x, weights, 0, NULL) / (double)rdg_vector_length(x));
}

static double max_norm(N_Vector x)
{
    const rdg_mesh *mesh = rdg_vector_mesh(x);
    const double *data = rdg_vector_read(x);
    double largest = 0;
    for (int64_t i = 0; data && i < (1 + mesh->dimension) * mesh->field_size; i++)
        largest = fmax(largest, fabs(data[i]));
    rdg_team_max(&mesh->team, &largest, 1);
    return largest;
}

void rdg_add_pointwise_operations(N_Vector_Ops ops)
{
    ops->nvprod = product;
    ops->nvdiv = quotient;
    ops->nvabs = magnitude;
    ops->nvinv = inverse;
    ops->nvaddconst = shift;
    ops->nvwrmsnorm = weighted_rms_norm;
    ops->nvmaxnorm = max_norm;
}
