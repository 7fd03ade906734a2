#include "elliptic/cg_vectors.h"

#include "mesh/simd/sweep.h"

#include <float.h>
#include <math.h>

typedef struct update {
    const rdg_mesh *mesh;
    double factor;
    const double *in[2];
    double *out[2];
} update;

/* A node on an axis has no mass, but its residual acts like that of one a little way out. */
static const double *invert_off_axis(const rdg_mesh *mesh, int64_t batch, int node, double *room)
{
    const int64_t at = (batch * mesh->element_nodes + node) * mesh->lanes;
    for (int lane = 0; lane < mesh->lanes; lane++) {
        const double *metric = mesh->geometry.metric + batch * mesh->dimension * mesh->lanes + lane;
        const double way =
            mesh->basis.weights[0] / (metric[0] + metric[(mesh->dimension - 1) * mesh->lanes]);
        const double radius = mesh->geometry.points[at + lane];
        room[lane] = mesh->geometry.inverse_jacobian[at + lane] *
                     (radius < way ? rdg_revolution(mesh, radius) / rdg_revolution(mesh, way) : 1);
    }
    return room;
}

/* 1 / J at a node of each lane of a batch; zero in padding lanes, which have no mass. `room` keeps
 * that of a straight batch from node 0 on. */
static const double *invert_jacobian(const rdg_mesh *mesh, int64_t batch, int node, double *room)
{
    if (mesh->axisymmetric)
        return invert_off_axis(mesh, batch, node, room);
    if (mesh->curved)
        return mesh->geometry.inverse_jacobian + (batch * mesh->element_nodes + node) * mesh->lanes;
    for (int lane = 0; node == 0 && lane < mesh->lanes; lane++) {
        const double jacobian = mesh->geometry.jacobian[batch * mesh->lanes + lane];
        room[lane] = jacobian > 0 ? 1 / jacobian : 0;
    }
    return room;
}

static void measure_batch(const rdg_mesh *mesh, const double *r, int64_t batch, double *sums)
{
    const int lanes = mesh->lanes;
    double squares[RDG_MAX_LANES] = {0}, totals[RDG_MAX_LANES] = {0}, room[RDG_MAX_LANES] = {0};
    r += batch * mesh->element_nodes * lanes;
    for (int node = 0; node < mesh->element_nodes; node++, r += lanes) {
        const double per_weight = 1 / mesh->node_weights[node];
        const double *inverse = invert_jacobian(mesh, batch, node, room);
#pragma omp simd
        for (int lane = 0; lane < lanes; lane++) {
            squares[lane] += per_weight * inverse[lane] * r[lane] * r[lane];
            totals[lane] += r[lane];
        }
    }
    for (int lane = 0; lane < lanes; lane++) {
        sums[0] += squares[lane];
        sums[1] += totals[lane];
    }
}

static void descend_share(const void *context, rdg_share *share)
{
    const update job = *(const update *)context;
    const int64_t size = job.mesh->field_size / job.mesh->batches;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
#pragma omp simd
        for (int64_t i = batch * size; i < (batch + 1) * size; i++) {
            job.out[0][i] += job.factor * job.in[0][i];
            job.out[1][i] -= job.factor * job.in[1][i];
        }
        measure_batch(job.mesh, job.out[1], batch, share->sums);
    }
}

static void measure_share(const void *context, rdg_share *share)
{
    const update *job = context;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        measure_batch(job->mesh, job->in[0], batch, share->sums);
}

static rdg_residual_sums sum_residual(rdg_task task, const update *job)
{
    double sums[2];
    rdg_sweep(job->mesh, task, job, 2, sums);
    return (rdg_residual_sums){sqrt(sums[0]), sums[1]};
}

rdg_residual_sums rdg_descend(const rdg_mesh *mesh, double alpha, const double *p, const double *w,
                              double *phi, double *r)
{
    return sum_residual(descend_share, &(update){mesh, alpha, {p, w}, {phi, r}});
}

rdg_residual_sums rdg_measure_residual(const rdg_mesh *mesh, const double *r)
{
    return sum_residual(measure_share, &(update){.mesh = mesh, .in = {r}});
}

typedef struct local_error {
    const rdg_operator *op;
    const double *phi, *r;
} local_error;

/* The diagonal over nu is largest at a corner, where each axis adds K / m. At a node of a curved
 * element, 1 / m may be far above the element's mean. */
static double corner_stiffness(const rdg_operator *op, int64_t batch, int node, int lane)
{
    const rdg_mesh *mesh = op->mesh;
    const int64_t index = (batch * mesh->element_nodes + node) * mesh->lanes + lane;
    double stiffness = 0;
    for (int a = 0; a < mesh->dimension; a++) {
        double metric = mesh->geometry.metric[(batch * mesh->dimension + a) * mesh->lanes + lane];
        if (mesh->curved)
            metric = fmax(metric, sqrt(rdg_cofactor_product(mesh, index, a, a)) *
                                      mesh->geometry.inverse_jacobian[index]);
        const double per_m = metric / mesh->basis.weights[0];
        stiffness += per_m * (per_m + fmax(1, fabs(op->penalty)) / op->length);
    }
    return stiffness * op->anisotropy.most;
}

static void find_largest(const rdg_mesh *mesh, const double *field, int64_t batch, double *largest)
{
    field += batch * mesh->element_nodes * mesh->lanes;
    for (int node = 0; node < mesh->element_nodes; node++)
        for (int lane = 0; lane < mesh->lanes; lane++, field++)
            largest[lane] = fabs(*field) > largest[lane] ? fabs(*field) : largest[lane];
}

/* A node's residual carries the rounding of its whole element's flux. Where its own nu is far
 * smaller, that would pass for an error which no iteration can remove. */
static void local_error_share(const void *context, rdg_share *share)
{
    const local_error *job = context;
    const rdg_operator *op = job->op;
    const rdg_mesh *mesh = op->mesh;
    int64_t i = share->first;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        double room[RDG_MAX_LANES] = {0}, stiffness[RDG_MAX_LANES] = {0};
        double largest_nu[RDG_MAX_LANES] = {0}, largest_phi[RDG_MAX_LANES] = {0};
        if (op->variable) {
            find_largest(mesh, op->nu.values, batch, largest_nu);
            find_largest(mesh, job->phi, batch, largest_phi);
        }
        for (int node = 0; node < mesh->element_nodes; node++) {
            const double per_weight = 1 / mesh->node_weights[node];
            const double *inverse = invert_jacobian(mesh, batch, node, room);
            for (int lane = 0; lane < mesh->lanes; lane++, i++) {
                if (node == 0 || mesh->curved)
                    stiffness[lane] = corner_stiffness(op, batch, node, lane);
                const double nu = rdg_coefficient_at(&op->nu, i);
                const double mass =
                    mesh->node_weights[node] * rdg_jacobians(mesh, batch, node)[lane];
                const double noise = DBL_EPSILON * mass * stiffness[lane] *
                                     (largest_nu[lane] - nu) * largest_phi[lane];
                const double excess = fabs(job->r[i]) - noise;
                const double error =
                    excess <= 0
                        ? 0
                        : excess / (rdg_coefficient_at(&op->sigma, i) + nu * stiffness[lane]);
                share->sums[0] += per_weight * inverse[lane] * error * error;
            }
        }
    }
}

double rdg_local_error(const rdg_operator *op, const double *phi, const double *r)
{
    double sum = 0;
    rdg_sweep(op->mesh, local_error_share, &(local_error){op, phi, r}, 1, &sum);
    return sqrt(sum);
}

static void shift_share(const void *context, rdg_share *share)
{
    const update job = *(const update *)context;
    const rdg_mesh *mesh = job.mesh;
    double *r = job.out[0] + share->first;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        for (int node = 0; node < mesh->element_nodes; node++, r += mesh->lanes)
            for (int lane = 0; lane < mesh->lanes; lane++)
                r[lane] -=
                    job.factor * mesh->node_weights[node] * rdg_jacobians(mesh, batch, node)[lane];
}

void rdg_shift_residual(const rdg_mesh *mesh, double constant, double *r)
{
    rdg_sweep(mesh, shift_share, &(update){.mesh = mesh, .factor = constant, .out = {r}}, 0, NULL);
}

static void turn_share(const void *context, rdg_share *share)
{
    const update job = *(const update *)context;
#pragma omp simd
    for (int64_t i = share->first; i < share->end; i++)
        job.out[0][i] = job.in[0][i] + job.factor * job.out[0][i];
}

void rdg_turn(const rdg_mesh *mesh, double beta, const double *z, double *p)
{
    rdg_sweep(mesh, turn_share, &(update){mesh, beta, {z}, {p}}, 0, NULL);
}

static void dot_share(const void *context, rdg_share *share)
{
    const update job = *(const update *)context;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = share->first; i < share->end; i++)
        sum += job.in[0][i] * job.in[1][i];
    share->sums[0] = sum;
}

double rdg_dot(const rdg_mesh *mesh, const double *r, const double *z)
{
    double sum = 0;
    rdg_sweep(mesh, dot_share, &(update){.mesh = mesh, .in = {r, z}}, 1, &sum);
    return sum;
}

static void divide_share(const void *context, rdg_share *share)
{
    const update job = *(const update *)context;
    const rdg_mesh *mesh = job.mesh;
    int64_t i = share->first;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        double room[RDG_MAX_LANES] = {0};
        for (int node = 0; node < mesh->element_nodes; node++, i += mesh->lanes) {
            const double *inverse = invert_jacobian(mesh, batch, node, room);
            const double per_weight = 1 / mesh->node_weights[node];
            for (int lane = 0; lane < mesh->lanes; lane++)
                job.out[0][i + lane] = per_weight * inverse[lane] * job.in[0][i + lane];
        }
    }
}

void rdg_divide_by_mass(const rdg_mesh *mesh, const double *r, double *z)
{
    rdg_sweep(mesh, divide_share, &(update){.mesh = mesh, .in = {r}, .out = {z}}, 0, NULL);
}
