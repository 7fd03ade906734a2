/* The right-hand side of the hyperbolic system: DGSEM in strong form with upwind fluxes. Along each
 * line of nodes it is the paper's 1D scheme,
 *
 *   grad phi = D phi + M^-1 t_R (phi^ - phi) - M^-1 t_L (phi^ - phi)
 *   div q    = D q   + M^-1 t_R (q^ - q)     - M^-1 t_L (q^ - q).
 *
 * On a curved mesh the lines follow the reference axes, and Q_i = Ja^i . q takes the place of the
 * component of q. The file is compiled in both precisions, in single for straight meshes alone. */
#include "relax/system/kernel_faces.h"

/* One thread's pass over some batches. */
typedef struct pass {
    const rdg_stage *stage;
    const rdg_mesh *mesh;
    rdg_workspace work;
    plain_sides plain;
    size_t ahead;
    real derivative[RDG_MAX_NODES * RDG_MAX_NODES];
} pass;

/* ---- Along the lines. ---- */

/* The lines along one axis of a batch. */
typedef struct lines {
    const vec *phi, *q;
    face lower, upper;
    const int *starts;
    int count;
    ptrdiff_t stride;
    vec scale; /* of their part in the divergence */
    vec *gradient, *divergence;
    size_t ahead;         /* bytes to a later batch, or 0 if the cache holds it anyway */
    const vec *wanted[2]; /* two more fields to fetch from that batch */
} lines;

/* The lines jump through a batch, which defeats the hardware's prefetcher. So each asks for its
 * share of a later batch, and of that one's neighbours. */
RDG_INLINE void fetch_ahead(int n, const lines *job, ptrdiff_t k, ptrdiff_t first, ptrdiff_t last)
{
    RDG_UNROLL
    for (int i = 0; i < n; i += sizeof(vec) < 64 ? 2 : 1) {
        rdg_prefetch(job->q + k * n + i, job->ahead);
        rdg_prefetch(job->wanted[0] + k * n + i, job->ahead);
        rdg_prefetch(job->wanted[1] + k * n + i, job->ahead);
    }
    if (job->stride == 1)
        return;
    rdg_prefetch(job->lower.phi + last, job->ahead);
    rdg_prefetch(job->lower.q + last, job->ahead);
    rdg_prefetch(job->upper.phi + first, job->ahead);
    rdg_prefetch(job->upper.q + first, job->ahead);
}

RDG_INLINE void differentiate_lines(int n, const real *restrict derivative, const lines job)
{
    const ptrdiff_t stride = job.stride, span = (n - 1) * stride;
    const flux_weights *below = job.lower.weights, *above = job.upper.weights;
    for (int k = 0; k < job.count; k++, below += job.lower.step, above += job.upper.step) {
        const ptrdiff_t first = job.starts[k], last = first + span;
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        if (job.ahead)
            fetch_ahead(n, &job, k, first, last);
        rdg_load_line(n, job.phi + first, stride, line);
        /* (phi^ - phi) / w_0 at the two ends. */
        const vec lower = below->a * (job.lower.phi[last] - line[0]) -
                          below->b * (job.lower.q[last] - job.q[first]);
        const vec upper = above->a * (job.upper.phi[first] - line[n - 1]) +
                          above->b * (job.upper.q[first] - job.q[last]);
        rdg_differentiate(n, derivative, line, slope);
        slope[0] -= lower;
        slope[n - 1] += upper;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            job.gradient[first + i * stride] = slope[i];

        rdg_load_line(n, job.q + first, stride, line);
        rdg_differentiate(n, derivative, line, slope);
        slope[0] += below->z * lower;
        slope[n - 1] += above->z * upper;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            job.divergence[first + i * stride] += job.scale * slope[i];
    }
}

RDG_INLINE double_vec metric_of(const rdg_mesh *mesh, int64_t batch, int axis)
{
    return ((const double_vec *)mesh->geometry.metric)[batch * mesh->dimension + axis];
}

/* Leaves the gradient along the reference axes in the workspace, and L_r div q, or J div q. */
RDG_INLINE void differentiate(int n, const pass *at, int64_t batch)
{
    const rdg_mesh *mesh = at->mesh;
    const double length = at->stage->system->problem->op->length;
    const void *base = at->stage->base ? at->stage->base : at->stage->state;
    for (int axis = 0, stride = 1; axis < mesh->dimension; axis++, stride *= n)
        differentiate_lines(
            n, at->derivative,
            (lines){field_of(mesh, at->stage->state, 0, batch),
                    mesh->curved ? at->work.flux[axis]
                                 : field_of(mesh, at->stage->state, 1 + axis, batch),
                    face_on(at->stage, &at->plain, batch, 2 * axis, &at->work),
                    face_on(at->stage, &at->plain, batch, 2 * axis + 1, &at->work),
                    rdg_nodes_on(mesh, 2 * axis),
                    mesh->face_nodes,
                    stride,
                    mesh->curved ? rdg_broadcast(1) : narrow(metric_of(mesh, batch, axis) * length),
                    at->work.gradient[axis],
                    at->work.divergence,
                    at->ahead,
                    {field_of(mesh, base, 1 + axis, batch),
                     field_of(mesh, axis == 0 ? at->stage->state : base, 0, batch)}});
}

/* ---- At the nodes. ---- */

/* dq/dt = s (nu grad phi - q) / T_r, along one axis of a straight mesh. */
RDG_INLINE void advance_q(const pass *at, int64_t batch, int axis, manner how)
{
    const rdg_stage *stage = at->stage;
    const rdg_hyperbolic *system = stage->system;
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = at->mesh;
    const outlet to = outlet_for(stage, 1 + axis, batch, how);
    const vec *q = field_of(mesh, stage->state, 1 + axis, batch),
              *gradient = at->work.gradient[axis];
    const double_vec *nu = doubles_of(mesh, problem->op->nu.values, batch);
    const double_vec per_nu =
        metric_of(mesh, batch, axis) * (problem->op->anisotropy.diagonal[axis] / unit_of(stage));
    const vec uniform = narrow(per_nu * problem->op->nu.min);
    const vec rate = narrow(((const double_vec *)system->pace)[batch * mesh->dimension + axis] *
                            (stage->weight / system->relaxation_time));
    const int nodes = mesh->element_nodes;
    for (int i = 0; nu && i < nodes; i++)
        emit(&to, i, rate * (narrow(nu[i] * per_nu) * gradient[i] - q[i]), how);
    for (int i = 0; !nu && i < nodes; i++)
        emit(&to, i, rate * (uniform * gradient[i] - q[i]), how);
}

/* C dphi/dt = div q - sigma phi + f. Leaves the divergence zero for the next batch. */
RDG_INLINE void advance_phi(const pass *at, int64_t batch, manner how)
{
    const rdg_stage *stage = at->stage;
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = at->mesh;
    const outlet to = outlet_for(stage, 0, batch, how);
    const vec *phi = field_of(mesh, stage->state, 0, batch);
    const bool variable = problem->op->variable, reacts = problem->op->sigma.max > 0;
    const bool driven = sizeof(real) == sizeof(double) && !stage->homogeneous;
    const double_vec *f = doubles_of(mesh, driven ? problem->source : NULL, batch);
    const double_vec *sigma = doubles_of(mesh, problem->op->sigma.values, batch);
    const double_vec *inverse_capacity = (const double_vec *)stage->system->inverse_capacity +
                                         batch * (variable ? mesh->element_nodes : 1);
    /* The balance is taken in the units of the workspace's divergence. */
    const double units = mesh->curved ? 1 : problem->op->length / unit_of(stage),
                 weight = stage->weight / units;
    const vec uniform_sigma = rdg_broadcast((real)(problem->op->sigma.min * units));
    const vec uniform_rate = narrow(inverse_capacity[0] * weight);
    vec *divergence = at->work.divergence;
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        vec balance = divergence[i];
        if (reacts)
            balance -= (variable ? narrow(sigma[i] * units) : uniform_sigma) * phi[i];
        if (f)
            balance += narrow(f[i] * units);
        emit(&to, i, (variable ? narrow(inverse_capacity[i] * weight) : uniform_rate) * balance,
             how);
        divergence[i] = (vec){0};
    }
}

RDG_INLINE void advance_straight(const pass *at, int64_t batch, manner how)
{
    for (int axis = 0; axis < at->mesh->dimension; axis++)
        advance_q(at, batch, axis, how);
    advance_phi(at, batch, how);
}

#ifndef RDG_SINGLE
/* Also asks for what advance_curved() reads, and for a later batch's cofactors. */
RDG_INLINE void project_q(int d, const pass *at, int64_t batch)
{
    const rdg_mesh *mesh = at->mesh;
    const rdg_hyperbolic *system = at->stage->system;
    const double *const later[] = {system->problem->op->nu.values, mesh->geometry.inverse_jacobian,
                                   system->pace, system->inverse_capacity};
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        vec q[RDG_AXES];
        RDG_UNROLL
        for (int k = 0; k < 4; k++)
            rdg_prefetch(rdg_batch(mesh, later[k], batch) + i, 0);
        RDG_UNROLL
        for (int k = 0; k < d * d; k++)
            rdg_prefetch(rdg_cofactors(d, mesh, batch, i) + k, at->ahead * d * d);
        RDG_UNROLL
        for (int a = 0; a < d; a++)
            q[a] = field_of(mesh, at->stage->state, 1 + a, batch)[i];
        rdg_project_flux(d, rdg_cofactors(d, mesh, batch, i), q, i, &at->work);
    }
}

/* As advance_straight(), with all components of q together. */
RDG_INLINE void advance_curved(int d, const pass *at, int64_t batch)
{
    const rdg_stage *stage = at->stage;
    const rdg_hyperbolic *system = stage->system;
    const rdg_mesh *mesh = at->mesh;
    const manner how = {.past_cache = system->past_cache};
    const outlet to = outlet_for(stage, 1, batch, how);
    const vec *nu = rdg_batch(mesh, system->problem->op->nu.values, batch);
    const vec *entries = doubles_of(mesh, system->problem->op->anisotropy.entries, batch);
    const vec *pace = rdg_batch(mesh, system->pace, batch);
    const vec *inverse_jacobian = rdg_batch(mesh, mesh->geometry.inverse_jacobian, batch);
    const vec *q = field_of(mesh, stage->state, 1, batch);
    const double rate = stage->weight / system->relaxation_time;
    const ptrdiff_t field = mesh->field_size / RDG_LANES;
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        vec gradient[RDG_AXES];
        rdg_driving_gradient(d, rdg_cofactors(d, mesh, batch, i), entries, field, i, &at->work,
                             gradient);
        const vec conductance = nu[i] * inverse_jacobian[i], paced = rate * pace[i];
        RDG_UNROLL
        for (int a = 0; a < d; a++)
            emit(&to, a * field + i, paced * (conductance * gradient[a] - q[a * field + i]), how);
        at->work.divergence[i] *= inverse_jacobian[i];
    }
    advance_phi(at, batch, how);
}
#endif

/* ---- A batch. The steps before and after the lines do not depend on the degree. ---- */

static void begin_batch(const pass *at, int64_t batch)
{
#ifndef RDG_SINGLE
    if (at->mesh->curved)
        RDG_IN_DIMENSION(at->mesh, project_q, at, batch);
#endif
    (void)at, (void)batch;
}

static void end_batch(const pass *at, int64_t batch)
{
    const bool converts = at->stage->from_single != at->stage->to_single;
#ifndef RDG_SINGLE
    if (at->mesh->curved) {
        RDG_IN_DIMENSION(at->mesh, advance_curved, at, batch);
        return;
    }
#endif
    if (converts)
        advance_straight(at, batch, (manner){true, at->stage->system->past_cache});
    else if (at->stage->system->past_cache)
        advance_straight(at, batch, (manner){false, true});
    else
        advance_straight(at, batch, (manner){false, false});
}

static void begin_pass(const rdg_stage *stage, int thread, pass *at)
{
    const rdg_mesh *mesh = at->mesh = stage->system->problem->mesh;
    at->stage = stage;
    at->work = rdg_workspace_of(mesh, stage->system->scratch, thread);
    at->ahead = stage->system->prefetches
                    ? (size_t)(mesh->element_nodes < 64 ? 2 : 1) * mesh->element_nodes * sizeof(vec)
                    : 0;
    at->plain = describe_plain_sides(stage);
    for (int k = 0; k < mesh->basis.n * mesh->basis.n; k++)
        at->derivative[k] = (real)mesh->basis.derivative[k];
    memset(at->work.divergence, 0, (size_t)mesh->element_nodes * sizeof(vec));
}

#define DEFINE_KERNEL(n)                                                                           \
    static void kernel_##n(const void *stage, rdg_share *share)                                    \
    {                                                                                              \
        pass at;                                                                                   \
        begin_pass(stage, share->thread, &at);                                                     \
        for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {              \
            begin_batch(&at, batch);                                                               \
            differentiate(n, &at, batch);                                                          \
            end_batch(&at, batch);                                                                 \
        }                                                                                          \
        finish_stores();                                                                           \
    }
RDG_FOR_EACH_N(DEFINE_KERNEL)

#ifdef RDG_SINGLE
rdg_task RDG_FOR_THIS_ISA(rdg_single_kernel)(int n)
#else
rdg_task RDG_FOR_THIS_ISA(rdg_relax_kernel)(int n)
#endif
{
#define LIST_KERNEL(n) [n] = kernel_##n,
    static const rdg_task kernels[] = {RDG_FOR_EACH_N(LIST_KERNEL)};
    return kernels[n];
}
