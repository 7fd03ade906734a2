/* The right-hand side of the hyperbolic system: DGSEM in strong form with upwind fluxes. Along each
 * line of nodes it is the paper's 1D scheme,
 *
 *   grad phi = D phi + M^-1 t_R (phi^ - phi) - M^-1 t_L (phi^ - phi)
 *   div q    = D q   + M^-1 t_R (q^ - q)     - M^-1 t_L (q^ - q).
 *
 * On a curved mesh the lines follow the reference axes. There Q_i = Ja^i . q takes the place of the
 * component of q, and z = |Ja^i| Z that of the impedance. */
#include "mesh/simd.h"
#include "relax/hyperbolic.h"

typedef enum variant {
    UNIFORM,
    VARIABLE,
    CURVED /* and variable */
} variant;

RDG_INLINE const vec *q_of(const rdg_mesh *mesh, const double *state, int axis, int64_t batch)
{
    return rdg_batch(mesh, state + (1 + axis) * mesh->field_size, batch);
}

/* The neighbours' phi and q at the k-th node of a side of a curved mesh. */
RDG_INLINE void outer_state(int d, const rdg_stage *stage, int64_t batch, int side, int k, vec *y)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const int64_t across = mesh->links->across[batch * 2 * d + side];
    if (!mixed) {
        const int node = rdg_nodes_on(mesh, side ^ 1)[k];
        RDG_UNROLL
        for (int c = 0; c <= d; c++)
            y[c] = rdg_batch(mesh, stage->state + c * mesh->field_size, across)[node];
        return;
    }
    RDG_UNROLL
    for (int lane = 0; lane < RDG_LANES; lane++) {
        const ptrdiff_t node = mesh->links->touching[mixed->turn[lane] * mesh->face_nodes + k];
        const double *theirs = stage->state + mixed->neighbour[lane] + node * RDG_LANES;
        RDG_UNROLL
        for (int c = 0; c <= d; c++)
            y[c][lane] = theirs[c * mesh->field_size];
    }
}

/* Puts their phi, and their Q along our axis, into the workspace as if they lay like us. */
RDG_INLINE void gather_curved(int d, const rdg_stage *stage, int64_t batch, int side,
                              const rdg_workspace *work)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    for (int k = 0, count = mesh->face_nodes; k < count; k++) {
        vec y[1 + RDG_AXES] = {{0}}, flux = {0};
        outer_state(d, stage, batch, side, k, y);
        RDG_UNROLL
        for (int a = 0; a < d; a++)
            flux += rdg_cofactors(d, mesh, batch, own[k])[side / 2 * d + a] * y[1 + a];
        work->outer[0][outer[k]] = y[0];
        work->outer[1][outer[k]] = flux;
    }
    rdg_take_halo(&stage->system->halo, RDG_HALO_SCALAR, batch, side, work->outer[0]);
    rdg_take_halo(&stage->system->halo, RDG_HALO_NORMAL, batch, side, work->outer[1]);
}

/* Of a curved mesh: z and z_o in turn, at the nodes of a side. */
RDG_INLINE const vec *impedances(const rdg_hyperbolic *system, int64_t batch, int side)
{
    return (const vec *)system->impedances + 2 * rdg_first_slot(system->problem->mesh, batch, side);
}

/* Upwind fluxes between a node and its neighbour o, with the impedance Z = nu / L_r:
 *
 *   phi^ = (Z phi + Z_o phi_o + (q_o - q).n) / (Z + Z_o),     q^.n = q.n + Z (phi^ - phi). */
RDG_INLINE void interface_jumps(const rdg_stage *stage, int64_t batch, int side, variant kind,
                                const vec *q, const rdg_workspace *work)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_halo *halo = &stage->system->halo;
    const double normal = side % 2 ? 1 : -1;
    const double per_length = problem->anisotropy.root[side / 2] / problem->length;
    const double *q_field = stage->state + (1 + side / 2) * mesh->field_size;
    const vec *phi = rdg_batch(mesh, stage->state, batch);
    const vec *phi_o = work->outer[0], *q_o = work->outer[1];
    if (kind == CURVED) {
        RDG_IN_DIMENSION(mesh, gather_curved, stage, batch, side, work);
    } else {
        phi_o = rdg_neighbours(halo, RDG_HALO_SCALAR, stage->state, batch, side, work->outer[0]);
        q_o = rdg_neighbours(halo, RDG_HALO_NORMAL, q_field, batch, side, work->outer[1]);
    }
    const vec *nu = kind == VARIABLE ? rdg_batch(mesh, problem->nu.values, batch) : NULL;
    const vec *nu_o = kind == VARIABLE
                          ? rdg_neighbours(&problem->nu_halo, RDG_HALO_SCALAR, problem->nu.values,
                                           batch, side, work->outer[2])
                          : NULL;
    const vec *stored = kind == CURVED ? impedances(stage->system, batch, side) : NULL;
    const vec uniform_z = rdg_broadcast(problem->nu.min * per_length);
    const vec uniform_inverse = rdg_broadcast(1 / (2 * problem->nu.min * per_length));
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    rdg_face_jump *jumps = work->jumps[side % 2];
    for (ptrdiff_t k = 0, count = mesh->face_nodes; k < count; k++) {
        const int i = own[k], o = outer[k];
        const vec z = kind == CURVED     ? stored[2 * k]
                      : kind == VARIABLE ? nu[i] * per_length
                                         : uniform_z;
        const vec z_o = kind == CURVED     ? stored[2 * k + 1]
                        : kind == VARIABLE ? nu_o[o] * per_length
                                           : uniform_z;
        const vec imbalance = z_o * (phi_o[o] - phi[i]) + normal * (q_o[o] - q[i]);
        const vec jump = kind == UNIFORM ? imbalance * uniform_inverse : imbalance / (z + z_o);
        jumps[k] = (rdg_face_jump){jump, z * jump};
    }
}

/* Replaces the jumps of one lane whose face lies on the boundary:
 *
 *   Dirichlet:  phi^ = g,                                q^.n = q.n + theta Z (phi^ - phi)
 *   Robin:      phi^ = (Z phi - q.n + g) / (Z + alpha),  q^.n = q.n + Z (phi^ - phi). */
static void boundary_jumps(const rdg_stage *stage, int64_t batch, int side, int lane, const vec *q,
                           rdg_face_jump *jumps)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const rdg_boundary_data *boundary = &problem->boundary[mixed->boundary[lane]];
    const double normal = side % 2 ? 1 : -1, *phi = stage->state;
    const double per_length = problem->anisotropy.root[side / 2] / problem->length;
    const vec *stored = mesh->curved ? impedances(stage->system, batch, side) : NULL;
    const int *own = rdg_nodes_on(mesh, side);
    for (ptrdiff_t k = 0; k < mesh->face_nodes; k++) {
        const int64_t i = (batch * mesh->element_nodes + own[k]) * RDG_LANES + lane;
        const int64_t on_side = mixed->face[lane] * mesh->face_nodes + k;
        const double z =
            stored ? stored[2 * k][lane] : rdg_coefficient_at(&problem->nu, i) * per_length;
        const double g = stage->homogeneous ? 0 : boundary->value[on_side];
        if (boundary->condition == RDG_DIRICHLET) {
            jumps[k].phi[lane] = g - phi[i];
            jumps[k].q[lane] = problem->penalty * z * (g - phi[i]);
        } else {
            const double alpha = boundary->alpha[on_side];
            const double area = stored ? stored[2 * k + 1][lane] : 1;
            const double jump =
                (area * (g - alpha * phi[i]) - normal * q[own[k]][lane]) / (z + area * alpha);
            jumps[k].phi[lane] = jump;
            jumps[k].q[lane] = z * jump;
        }
    }
}

static void face_jumps(const rdg_stage *stage, int64_t batch, int side, const rdg_workspace *work)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const vec *q = mesh->curved ? work->flux[side / 2] : q_of(mesh, stage->state, side / 2, batch);
    if (mesh->curved)
        interface_jumps(stage, batch, side, CURVED, q, work);
    else if (problem->variable)
        interface_jumps(stage, batch, side, VARIABLE, q, work);
    else
        interface_jumps(stage, batch, side, UNIFORM, q, work);
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    for (int lane = 0; mixed && mixed->on_boundary >> lane; lane++)
        if (mixed->on_boundary >> lane & 1U)
            boundary_jumps(stage, batch, side, lane, q, work->jumps[side % 2]);
}

/* Lines along y and z jump through a batch, which defeats the hardware's prefetcher. So each line
 * asks for its share of a later batch: of this axis's q, and of one of the fields for phi. */
RDG_INLINE void fetch_ahead(const rdg_stage *stage, int64_t batch, int axis, int first, int count)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const int64_t later = batch + (mesh->element_nodes < 256 ? 2 : 1);
    const double *base = stage->base ? stage->base : stage->state;
    const double *for_phi[] = {stage->state, base, problem->source};
    for (int i = first; i < first + count && later < mesh->batches; i++) {
        rdg_prefetch(q_of(mesh, stage->state, axis, later) + i);
        rdg_prefetch(q_of(mesh, base, axis, later) + i);
        rdg_prefetch(rdg_batch(mesh, for_phi[axis], later) + i);
    }
}

/* Advances the component of q along an axis, dq/dt = s (nu grad phi - q) / T_r, and adds its part
 * of div q to the workspace. */
RDG_INLINE void advance_q(const rdg_stage *stage, int64_t batch, int axis, int n, bool variable,
                          const rdg_workspace *work)
{
    const rdg_hyperbolic *system = stage->system;
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const vec *phi = rdg_batch(mesh, stage->state, batch);
    const vec *q = q_of(mesh, stage->state, axis, batch);
    const vec *base = stage->base ? q_of(mesh, stage->base, axis, batch) : q;
    const vec *nu = variable ? rdg_batch(mesh, problem->nu.values, batch) : NULL;
    vec *out = rdg_batch_out(mesh, stage->out + (1 + axis) * mesh->field_size, batch);
    vec *divergence = work->divergence;
    const rdg_face_jump *lower = work->jumps[0], *upper = work->jumps[1];

    const double *derivative = mesh->basis.derivative;
    const double lift = 1 / mesh->basis.weights[0], base_weight = stage->base ? 1 : 0;
    const vec metric = rdg_metric(mesh, batch, axis),
              stretched = metric * problem->anisotropy.diagonal[axis];
    const vec uniform_nu = stretched * problem->nu.min;
    const vec rate = ((const vec *)system->pace)[batch * mesh->dimension + axis] *
                     (stage->weight / system->relaxation_time);
    const bool past_cache = system->past_cache;
    const ptrdiff_t stride = rdg_power(n, axis);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);

    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        const ptrdiff_t start = starts[k];
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        if (past_cache)
            fetch_ahead(stage, batch, axis, k * n, n);

        rdg_load_line(n, phi + start, stride, line);
        rdg_differentiate(n, derivative, line, slope);
        slope[0] -= lift * lower[k].phi;
        slope[n - 1] += lift * upper[k].phi;
        rdg_load_line(n, q + start, stride, line);
        RDG_UNROLL
        for (int i = 0; i < n; i++) {
            const ptrdiff_t node = start + i * stride;
            const vec flux = (variable ? nu[node] * stretched : uniform_nu) * slope[i];
            rdg_store(out + node, base_weight * base[node] + rate * (flux - line[i]), past_cache);
        }

        rdg_differentiate(n, derivative, line, slope);
        slope[0] += lift * lower[k].q;
        slope[n - 1] += lift * upper[k].q;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            divergence[start + i * stride] += metric * slope[i];
    }
}

/* C dphi/dt = div q - sigma phi + f. Leaves the divergence zero for the next batch. */
RDG_INLINE void advance_phi(const rdg_stage *stage, int64_t batch, bool variable, vec *divergence)
{
    const rdg_hyperbolic *system = stage->system;
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const vec *phi = rdg_batch(mesh, stage->state, batch);
    const vec *base = stage->base ? rdg_batch(mesh, stage->base, batch) : phi;
    const vec *f = rdg_batch(mesh, problem->source, batch);
    const vec *sigma = variable ? rdg_batch(mesh, problem->sigma.values, batch) : NULL;
    const vec *inverse_capacity = variable ? rdg_batch(mesh, system->inverse_capacity, batch)
                                           : (const vec *)system->inverse_capacity + batch;
    vec *out = rdg_batch_out(mesh, stage->out, batch);
    const vec uniform_sigma = rdg_broadcast(problem->sigma.min);
    const double weight = stage->weight, base_weight = stage->base ? 1 : 0;
    const bool past_cache = system->past_cache;
    const double data_weight = stage->homogeneous ? 0 : 1;
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        const vec balance =
            divergence[i] - (variable ? sigma[i] : uniform_sigma) * phi[i] + data_weight * f[i];
        const vec change = weight * inverse_capacity[variable ? i : 0] * balance;
        rdg_store(out + i, base_weight * base[i] + change, past_cache);
        divergence[i] = (vec){0};
    }
}

RDG_INLINE void project_q(int d, const rdg_stage *stage, int64_t batch, const rdg_workspace *work)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        vec q[RDG_AXES];
        RDG_UNROLL
        for (int a = 0; a < d; a++)
            q[a] = q_of(mesh, stage->state, a, batch)[i];
        rdg_project_flux(d, rdg_cofactors(d, mesh, batch, i), q, i, work);
    }
}

/* From the workspace's gradient, dq/dt = s (nu grad phi - q) / T_r. Divides its divergence by J. */
RDG_INLINE void advance_curved_q(int d, const rdg_stage *stage, int64_t batch,
                                 const rdg_workspace *work)
{
    const rdg_hyperbolic *system = stage->system;
    const rdg_mesh *mesh = system->problem->mesh;
    const vec *nu = rdg_batch(mesh, system->problem->nu.values, batch);
    const double *tensor = system->problem->anisotropy.entries;
    const vec *entries = tensor ? rdg_batch(mesh, tensor, batch) : NULL;
    const vec *pace = rdg_batch(mesh, system->pace, batch);
    const vec *inverse_jacobian = rdg_batch(mesh, mesh->inverse_jacobian, batch);
    const vec *q = q_of(mesh, stage->state, 0, batch);
    const vec *base = stage->base ? q_of(mesh, stage->base, 0, batch) : q;
    vec *out = rdg_batch_out(mesh, stage->out + mesh->field_size, batch);
    const double rate = stage->weight / system->relaxation_time, base_weight = stage->base ? 1 : 0;
    const ptrdiff_t field = mesh->field_size / RDG_LANES;
    const bool past_cache = system->past_cache;
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        vec gradient[RDG_AXES];
        rdg_driving_gradient(d, rdg_cofactors(d, mesh, batch, i), entries, field, i, work,
                             gradient);
        const vec conductance = nu[i] * inverse_jacobian[i], paced = rate * pace[i];
        RDG_UNROLL
        for (int a = 0; a < d; a++) {
            const ptrdiff_t at = a * field + i;
            const vec flux = conductance * gradient[a];
            rdg_store(out + at, base_weight * base[at] + paced * (flux - q[at]), past_cache);
        }
        work->divergence[i] *= inverse_jacobian[i];
    }
}

/* These two do not depend on the degree, and are compiled once. */
static void begin_curved(const rdg_stage *stage, int64_t batch, const rdg_workspace *work)
{
    RDG_IN_DIMENSION(stage->system->problem->mesh, project_q, stage, batch, work);
}

static void end_curved(const rdg_stage *stage, int64_t batch, const rdg_workspace *work)
{
    RDG_IN_DIMENSION(stage->system->problem->mesh, advance_curved_q, stage, batch, work);
}

RDG_INLINE void advance_share(const rdg_stage *stage, const rdg_share *share, int n, variant kind)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    const rdg_workspace work = rdg_workspace_of(mesh, stage->system->scratch, share->thread);
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        if (kind == CURVED)
            begin_curved(stage, batch, &work);
        for (int axis = 0; axis < mesh->dimension; axis++) {
            face_jumps(stage, batch, 2 * axis, &work);
            face_jumps(stage, batch, 2 * axis + 1, &work);
            if (kind == CURVED) {
                rdg_gradient_along(mesh, n, axis, rdg_batch(mesh, stage->state, batch), &work);
                rdg_divergence_along(mesh, n, axis, &work);
            } else {
                advance_q(stage, batch, axis, n, kind == VARIABLE, &work);
            }
        }
        if (kind == CURVED)
            end_curved(stage, batch, &work);
        advance_phi(stage, batch, kind != UNIFORM, work.divergence);
    }
    rdg_finish_stores();
}

#define DEFINE_KERNEL(n, name, kind)                                                               \
    static void name##_##n(const void *stage, rdg_share *share)                                    \
    {                                                                                              \
        advance_share(stage, share, n, kind);                                                      \
    }
#define DEFINE_KERNELS(n)                                                                          \
    DEFINE_KERNEL(n, uniform, UNIFORM)                                                             \
    DEFINE_KERNEL(n, variable, VARIABLE) DEFINE_KERNEL(n, curved, CURVED)
RDG_FOR_EACH_N(DEFINE_KERNELS)

rdg_task RDG_FOR_THIS_ISA(rdg_relax_kernel)(const rdg_problem *problem)
{
#define LIST_KERNELS(n) [n] = {uniform_##n, variable_##n, curved_##n},
    static const rdg_task kernels[][CURVED + 1] = {RDG_FOR_EACH_N(LIST_KERNELS)};
    const rdg_mesh *mesh = problem->mesh;
    return kernels[mesh->basis.n][mesh->curved ? CURVED : problem->variable ? VARIABLE : UNIFORM];
}
