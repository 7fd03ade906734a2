#include "relax/change.h"

#include "mesh/simd/geometry.h"

_Static_assert((int)RDG_INTEGRALS <= (int)RDG_MAX_SUMS, "a sweep must carry all the integrals");

RDG_INLINE vec magnitude(vec v)
{
    return (vec)((vec_bits)v & INT64_MAX);
}

/* A bound on the diagonal of -div(nu grad) in the batch's elements. */
RDG_INLINE vec nodal_stiffness(const rdg_problem *problem, int64_t batch)
{
    const rdg_mesh *mesh = problem->mesh;
    vec sum = {0};
    for (int axis = 0; axis < mesh->dimension; axis++) {
        const vec per_m = rdg_metric(mesh, batch, axis) / mesh->basis.weights[0];
        sum += per_m * (per_m + 1 / problem->op->length);
    }
    return 2 * problem->op->nu.max * problem->op->anisotropy.most * sum;
}

RDG_INLINE void measure_phi(const rdg_change *change, int64_t batch, vec *sums)
{
    const rdg_hyperbolic *system = change->system;
    const rdg_mesh *mesh = system->problem->mesh;
    const bool variable = system->problem->op->variable;
    const vec *phi = rdg_batch(mesh, change->state, batch);
    const vec *earlier = rdg_batch(mesh, change->earlier, batch);
    const vec *inverse_capacity = variable ? rdg_batch(mesh, system->inverse_capacity, batch)
                                           : (const vec *)system->inverse_capacity + batch;
    const vec uniform = 1 / inverse_capacity[0];
    const rdg_coefficient *reaction = &system->problem->op->sigma;
    const vec *sigma = variable ? rdg_batch(mesh, reaction->values, batch) : NULL;
    const vec stiffness = nodal_stiffness(system->problem, batch);
    for (int i = 0; i < mesh->element_nodes; i++) {
        const vec w = rdg_jacobian(mesh, batch, i) * mesh->node_weights[i], d = phi[i] - earlier[i];
        const vec capacity = w * (variable ? 1 / inverse_capacity[i] : uniform);
        vec passed_on = capacity;
        if (reaction->max > 0)
            passed_on *=
                stiffness / (stiffness + (sigma ? sigma[i] : rdg_broadcast(reaction->min)));
        sums[RDG_PHI] += w * phi[i];
        sums[RDG_PHI_SQUARED] += w * phi[i] * phi[i];
        sums[RDG_ENERGY] += capacity * phi[i] * phi[i];
        sums[RDG_CONTENT] += passed_on * magnitude(phi[i]);
        sums[RDG_DPHI_SQUARED] += w * d * d;
        sums[RDG_CHANGE_ENERGY] += capacity * d * d;
        sums[RDG_CONTENT_CHANGE] += passed_on * magnitude(d);
        sums[RDG_CONTENT_DRIFT] += passed_on * d;
        sums[RDG_CAPACITY] += passed_on;
    }
}

RDG_INLINE void measure_q(const rdg_change *change, int64_t batch, int axis, vec *sums)
{
    const rdg_hyperbolic *system = change->system;
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const int64_t offset = (1 + axis) * mesh->field_size;
    const vec *q = rdg_batch(mesh, change->state + offset, batch);
    const vec *earlier = rdg_batch(mesh, change->earlier + offset, batch);
    const vec *nu = problem->op->variable ? rdg_batch(mesh, problem->op->nu.values, batch) : NULL;
    const vec *pace = mesh->curved ? rdg_batch(mesh, system->pace, batch)
                                   : (const vec *)system->pace + batch * mesh->dimension + axis;
    vec slowness = 1 / pace[0];
    const vec uniform = rdg_broadcast(1 / problem->op->nu.min);
    const double per_anisotropy =
        problem->op->anisotropy.entries
            ? 0
            : system->relaxation_time / problem->op->anisotropy.diagonal[axis];
    for (int i = 0; i < mesh->element_nodes; i++) {
        const vec w = rdg_jacobian(mesh, batch, i) * mesh->node_weights[i], d = q[i] - earlier[i];
        if (mesh->curved)
            slowness = 1 / pace[i];
        const vec inertia = w * per_anisotropy * slowness * (nu ? 1 / nu[i] : uniform);
        sums[RDG_Q_SQUARED] += w * q[i] * q[i];
        sums[RDG_ENERGY] += inertia * q[i] * q[i];
        sums[RDG_DQ_SQUARED] += w * d * d;
        sums[RDG_DQ_PACED] += w * (slowness * d) * (slowness * d);
        sums[RDG_CHANGE_ENERGY] += inertia * d * d;
    }
}

/* Under a general tensor the energy of q is no sum over its components. */
static void measure_coupled_q(const rdg_change *change, int64_t batch, vec *sums)
{
    const rdg_hyperbolic *system = change->system;
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    for (int node = 0; node < mesh->element_nodes; node++)
        for (int lane = 0; lane < RDG_LANES; lane++) {
            const int64_t i = (batch * mesh->element_nodes + node) * RDG_LANES + lane;
            const double inertia = mesh->geometry.jacobian[i] * mesh->node_weights[node] *
                                   system->relaxation_time /
                                   (system->pace[i] * problem->op->nu.values[i]);
            double q[RDG_AXES] = {0}, d[RDG_AXES] = {0};
            for (int a = 0; a < mesh->dimension; a++) {
                q[a] = change->state[(1 + a) * mesh->field_size + i];
                d[a] = q[a] - change->earlier[(1 + a) * mesh->field_size + i];
            }
            sums[RDG_ENERGY][lane] +=
                inertia * rdg_inverse_form(mesh, &problem->op->anisotropy, i, q);
            sums[RDG_CHANGE_ENERGY][lane] +=
                inertia * rdg_inverse_form(mesh, &problem->op->anisotropy, i, d);
        }
}

void RDG_FOR_THIS_ISA(rdg_measure_change)(const void *context, rdg_share *share)
{
    const rdg_change *change = context;
    vec sums[RDG_INTEGRALS] = {{0}};
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        measure_phi(change, batch, sums);
        for (int axis = 0; axis < change->system->problem->mesh->dimension; axis++)
            measure_q(change, batch, axis, sums);
        if (change->system->problem->op->anisotropy.entries)
            measure_coupled_q(change, batch, sums);
    }
    for (int k = 0; k < RDG_INTEGRALS; k++)
        share->sums[k] = rdg_sum_lanes(sums[k]);
}
