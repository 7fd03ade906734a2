/* The elliptic operator, matrix-free. Theorem 1 of the paper makes q local: with G = nu D phi the
 * element's own flux, m a face node's quadrature weight along the normal n, and K = Z + nu / m,
 *
 *   phi^ = (K phi + K_o phi_o + (G_o - G).n) / (K + K_o)        o: the neighbour
 *   q    = G + n nu (phi^ - phi) / m                            on face nodes; q = G inside
 *   q^.n = G.n + K (phi^ - phi) = q.n + Z (phi^ - phi).
 *
 * On a curved mesh Q_i = Ja^i . q depends on the phi^ of all of a node's faces, so those are found
 * for a whole point of the mesh at once, by elliptic/junctions.h. The steps before and after are
 * here.
 *
 * The relaxation shares none of these formulas, so that the two modes check each other. */
#include "elliptic/form.h"
#include "mesh/field.h"
#include "mesh/simd/geometry.h"

/* What the numerical fluxes add at a face node: phi^ - phi, and (q^ - q).n with n outward. */
typedef struct face_jump {
    vec phi, q;
} face_jump;

/* In the workspace: those of the lower or the upper face along the current axis. */
RDG_INLINE face_jump *jumps_on(const rdg_mesh *mesh, const rdg_workspace *work, int upper)
{
    return (face_jump *)work->faces + (ptrdiff_t)upper * mesh->face_nodes;
}

/* nu at a node, of a batch that is NULL if nu is uniform. */
RDG_INLINE vec nu_at(const vec *nu, ptrdiff_t node, vec uniform)
{
    return nu ? nu[node] : uniform;
}

RDG_INLINE const vec *nu_of(const rdg_operator *op, int64_t batch)
{
    return op->variable ? rdg_batch(op->mesh, op->nu.values, batch) : NULL;
}

RDG_INLINE void own_flux_along(const rdg_application *job, int64_t batch, int axis, int n)
{
    const rdg_operator *op = job->form->op;
    const rdg_mesh *mesh = op->mesh;
    const vec *phi = rdg_batch(mesh, job->phi, batch), *nu = nu_of(op, batch);
    vec *flux = rdg_batch_out(mesh, job->form->own_flux + axis * mesh->field_size, batch);
    const vec metric = rdg_metric(mesh, batch, axis) * op->anisotropy.diagonal[axis];
    const vec uniform = rdg_broadcast(op->nu.min);
    const ptrdiff_t stride = rdg_power(n, axis);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);
    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        rdg_load_line(n, phi + starts[k], stride, line);
        rdg_differentiate(n, mesh->basis.derivative, line, slope);
        RDG_UNROLL
        for (int i = 0; i < n; i++) {
            const ptrdiff_t node = starts[k] + i * stride;
            flux[node] = nu_at(nu, node, uniform) * metric * slope[i];
        }
    }
    if (job->problem && job->form->known_flux) {
        const vec *known = rdg_batch(mesh, job->form->known_flux + axis * mesh->field_size, batch);
        for (int node = 0; node < mesh->element_nodes; node++)
            flux[node] += known[node];
    }
}

static void interface_jumps(const rdg_application *job, int64_t batch, int side,
                            const rdg_workspace *work)
{
    const rdg_operator *op = job->form->op;
    const rdg_mesh *mesh = op->mesh;
    const double *flux_field = job->form->own_flux + side / 2 * mesh->field_size;
    const vec *phi = rdg_batch(mesh, job->phi, batch), *flux = rdg_batch(mesh, flux_field, batch);
    const rdg_halo *halo = &job->form->halo;
    const vec *phi_o = rdg_neighbours(halo, RDG_HALO_SCALAR, job->phi, batch, side, work->outer[0]);
    const vec *flux_o =
        rdg_neighbours(halo, RDG_HALO_NORMAL, flux_field, batch, side, work->outer[1]);
    const vec *nu = nu_of(op, batch);
    const vec *nu_o = nu ? rdg_neighbours(&op->nu_halo, RDG_HALO_SCALAR, op->nu.values, batch, side,
                                          work->outer[2])
                         : NULL;
    const double normal = side % 2 ? 1 : -1;
    const double per_length = op->anisotropy.root[side / 2] / op->length;
    const double lift = op->anisotropy.diagonal[side / 2] / mesh->basis.weights[0];
    const vec per_m = rdg_metric(mesh, batch, side / 2) * lift;
    const vec per_m_o = rdg_outer_metric(mesh, batch, side) * lift;
    const vec uniform = rdg_broadcast(op->nu.min);
    const vec uniform_inverse = 1 / (uniform * (2 * per_length + per_m + per_m_o));
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    face_jump *jumps = jumps_on(mesh, work, side % 2);
    for (int k = 0, count = mesh->face_nodes; k < count; k++) {
        const int i = own[k], o = outer[k];
        const vec nu_i = nu_at(nu, i, uniform);
        const vec stiffness = nu_i * (per_length + per_m);
        const vec stiffness_o = nu_at(nu_o, o, uniform) * (per_length + per_m_o);
        const vec imbalance = stiffness_o * (phi_o[o] - phi[i]) + normal * (flux_o[o] - flux[i]);
        const vec jump = nu ? imbalance / (stiffness + stiffness_o) : imbalance * uniform_inverse;
        jumps[k] = (face_jump){jump, nu_i * per_length * jump};
    }
}

/* Replaces the jumps of one lane whose face lies on the boundary:
 *
 *   Dirichlet:  phi^ = g, with theta Z for Z;     Robin:  phi^ = (K phi - G.n + g) / (K + alpha).
 */
static void boundary_jumps(const rdg_application *job, int64_t batch, int side, int lane,
                           const rdg_mixed_face *mixed, face_jump *jumps)
{
    const rdg_operator *op = job->form->op;
    const rdg_mesh *mesh = op->mesh;
    const rdg_boundary_law *boundary = &op->boundary[mixed->boundary[lane]];
    const double *flux = job->form->own_flux + side / 2 * mesh->field_size;
    const double normal = side % 2 ? 1 : -1;
    const double per_length = op->anisotropy.root[side / 2] / op->length;
    const double lift = op->anisotropy.diagonal[side / 2] / mesh->basis.weights[0];
    const double per_m = rdg_metric(mesh, batch, side / 2)[lane] * lift;
    const int *own = rdg_nodes_on(mesh, side);
    for (int k = 0; k < mesh->face_nodes; k++) {
        const int64_t i = (batch * mesh->element_nodes + own[k]) * RDG_LANES + lane;
        const int64_t on_side = mixed->face[lane] * mesh->face_nodes + k;
        const double nu = rdg_coefficient_at(&op->nu, i);
        const double g = job->problem ? job->problem->g[mixed->boundary[lane]][on_side] : 0;
        const double z = rdg_penalty(op, boundary->fixes_phi) * nu * per_length;
        double jump = g - job->phi[i];
        if (!boundary->fixes_phi) {
            const double alpha = boundary->alpha[on_side];
            jump = (g - alpha * job->phi[i] - normal * flux[i]) / (z + nu * per_m + alpha);
        }
        jumps[k].phi[lane] = jump;
        jumps[k].q[lane] = z * jump;
    }
}

static void face_jumps(const rdg_application *job, int64_t batch, int side,
                       const rdg_workspace *work)
{
    interface_jumps(job, batch, side, work);
    const rdg_mixed_face *mixed = rdg_mixed_face_of(job->form->op->mesh, batch, side);
    for (int lane = 0; mixed && mixed->on_boundary >> lane; lane++)
        if (mixed->on_boundary >> lane & 1U)
            boundary_jumps(job, batch, side, lane, mixed,
                           jumps_on(job->form->op->mesh, work, side % 2));
}

/* Forms the component of q along an axis and adds its part of div q to the workspace. Returns the
 * integral of its square over the reference element. */
RDG_INLINE vec divergence_along(const rdg_application *job, int64_t batch, int axis, int n,
                                const rdg_workspace *work)
{
    const rdg_operator *op = job->form->op;
    const rdg_mesh *mesh = op->mesh;
    const vec *flux = rdg_batch(mesh, job->form->own_flux + axis * mesh->field_size, batch);
    const vec *nu = nu_of(op, batch);
    vec *q_out = job->q ? rdg_batch_out(mesh, job->q + axis * mesh->field_size, batch) : NULL;
    vec *divergence = work->divergence, squares = {0};
    const face_jump *lower = jumps_on(mesh, work, 0), *upper = jumps_on(mesh, work, 1);
    const double lift = 1 / mesh->basis.weights[0], *weights = mesh->node_weights;
    const vec metric = rdg_metric(mesh, batch, axis), uniform = rdg_broadcast(op->nu.min);
    const vec per_m = lift * op->anisotropy.diagonal[axis] * metric;
    const ptrdiff_t stride = rdg_power(n, axis);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);
    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        const ptrdiff_t start = starts[k], end = start + (n - 1) * stride;
        vec q[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        rdg_load_line(n, flux + start, stride, q);
        q[0] -= nu_at(nu, start, uniform) * per_m * lower[k].phi;
        q[n - 1] += nu_at(nu, end, uniform) * per_m * upper[k].phi;
        rdg_differentiate(n, mesh->basis.derivative, q, slope);
        slope[0] += lift * lower[k].q;
        slope[n - 1] += lift * upper[k].q;
        RDG_UNROLL
        for (int i = 0; i < n; i++) {
            const ptrdiff_t node = start + i * stride;
            divergence[node] += metric * slope[i];
            squares += weights[node] * q[i] * q[i];
            if (q_out)
                q_out[node] = q[i];
        }
    }
    return squares;
}

/* ---- Curved meshes. ---- */

/* Takes the jumps phi^ - phi at the faces across an axis from the operator's face field. */
static void load_jumps(const rdg_form *form, int64_t batch, int axis, const rdg_workspace *work)
{
    const rdg_mesh *mesh = form->op->mesh;
    const int64_t first = rdg_first_slot(mesh, batch, 2 * axis);
    const vec *jump = (const vec *)form->junctions.values + first;
    const vec *z = (const vec *)form->junctions.impedances + first;
    for (int k = 0; k < 2 * mesh->face_nodes; k++) /* the upper face's follow the lower's */
        jumps_on(mesh, work, 0)[k] = (face_jump){jump[k], z[k] * jump[k]};
}

/* The workspace's gradient along an axis, D phi +- (phi^ - phi) / w_0. */
RDG_INLINE void gradient_along(const rdg_mesh *mesh, int n, int axis, const vec *phi,
                               const rdg_workspace *work)
{
    const double lift = 1 / mesh->basis.weights[0];
    const ptrdiff_t stride = rdg_power(n, axis);
    const face_jump *lower = jumps_on(mesh, work, 0), *upper = jumps_on(mesh, work, 1);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);
    vec *gradient = work->gradient[axis];
    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        const ptrdiff_t start = starts[k];
        rdg_load_line(n, phi + start, stride, line);
        rdg_differentiate(n, mesh->basis.derivative, line, slope);
        slope[0] -= lift * lower[k].phi;
        slope[n - 1] += lift * upper[k].phi;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            gradient[start + i * stride] = slope[i];
    }
}

/* Likewise, adds D Q + (Q^ - Q).n / w_0 to the workspace's divergence, which is J div q. */
RDG_INLINE void curved_divergence_along(const rdg_mesh *mesh, int n, int axis,
                                        const rdg_workspace *work)
{
    const double lift = 1 / mesh->basis.weights[0];
    const ptrdiff_t stride = rdg_power(n, axis);
    const face_jump *lower = jumps_on(mesh, work, 0), *upper = jumps_on(mesh, work, 1);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);
    vec *divergence = work->divergence;
    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        const ptrdiff_t start = starts[k];
        rdg_load_line(n, work->flux[axis] + start, stride, line);
        rdg_differentiate(n, mesh->basis.derivative, line, slope);
        slope[0] += lift * lower[k].q;
        slope[n - 1] += lift * upper[k].q;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            divergence[start + i * stride] += slope[i];
    }
}

/* From the workspace's gradient to its flux. Adds the integral of q^2 to `squares`. */
RDG_INLINE void flux_from_gradient(int d, const rdg_application *job, int64_t batch,
                                   const rdg_workspace *work, vec *squares)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    const vec *nu = rdg_batch(mesh, job->form->op->nu.values, batch);
    const vec *inverse_jacobian = rdg_batch(mesh, mesh->geometry.inverse_jacobian, batch);
    const double *tensor = job->form->op->anisotropy.entries;
    const vec *entries = tensor ? rdg_batch(mesh, tensor, batch) : NULL;
    const vec *known = job->problem && job->form->known_flux
                           ? rdg_batch(mesh, job->form->known_flux, batch)
                           : NULL;
    vec *out = job->q && squares ? rdg_batch_out(mesh, job->q, batch) : NULL;
    const ptrdiff_t field = mesh->field_size / RDG_LANES;
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        const vec *cofactors = rdg_cofactors(d, mesh, batch, i);
        vec q[RDG_AXES], square = {0};
        rdg_driving_gradient(d, cofactors, entries, field, i, work, q);
        RDG_UNROLL
        for (int a = 0; a < d; a++) {
            q[a] *= nu[i] * inverse_jacobian[i];
            if (known)
                q[a] += known[a * field + i];
            if (out)
                out[a * field + i] = q[a];
            square += q[a] * q[a];
        }
        rdg_project_flux(d, cofactors, q, i, work);
        if (squares)
            *squares += mesh->node_weights[i] * rdg_jacobian(mesh, batch, i) * square;
    }
}

static void form_flux(const rdg_application *job, int64_t batch, const rdg_workspace *work,
                      vec *squares)
{
    RDG_IN_DIMENSION(job->form->op->mesh, flux_from_gradient, job, batch, work, squares);
}

/* A Dirichlet face knows its jump from the start. A Robin face adds its own terms to the flux. */
static void apply_condition(const rdg_application *job, int64_t batch, int side, int lane,
                            bool with_flux)
{
    const rdg_operator *op = job->form->op;
    const rdg_mesh *mesh = op->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const rdg_boundary_law *boundary = &op->boundary[mixed->boundary[lane]];
    const vec *phi = rdg_batch(mesh, job->phi, batch);
    vec *values = (vec *)job->form->junctions.values + rdg_first_slot(mesh, batch, side);
    for (int k = 0; (with_flux || boundary->fixes_phi) && k < mesh->face_nodes; k++) {
        const int64_t on_side = mixed->face[lane] * mesh->face_nodes + k;
        const int node = rdg_nodes_on(mesh, side)[k];
        const double g = job->problem ? job->problem->g[mixed->boundary[lane]][on_side] : 0;
        if (boundary->fixes_phi)
            values[k][lane] = g - phi[node][lane];
        else if (g != 0 || boundary->alpha[on_side] != 0)
            values[k][lane] +=
                rdg_node_area(mesh, rdg_element_in(mesh, batch, lane), node, side / 2) *
                (boundary->alpha[on_side] * phi[node][lane] - g);
    }
}

/* Where phi jumps across a periodic pair, each side's phi^ lies half of that from the junction's
 * unknown. Adds this to the values, or as a flux, z times it. */
static void add_periodic_jumps(const rdg_application *job, int64_t batch, bool as_flux)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    const double *jumps = job->problem ? job->problem->jumps : NULL;
    for (int side = 0; jumps && side < 2 * mesh->dimension; side++) {
        const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
        vec *values = (vec *)job->form->junctions.values + rdg_first_slot(mesh, batch, side);
        const vec *z =
            (const vec *)job->form->junctions.impedances + rdg_first_slot(mesh, batch, side);
        for (int lane = 0; mixed && lane < RDG_LANES; lane++) {
            if (!(mixed->on_halo >> lane & 1U) || mixed->boundary[lane] < 0)
                continue;
            for (int k = 0; k < mesh->face_nodes; k++)
                values[k][lane] += (as_flux ? z[k][lane] : 1) * jumps[mixed->boundary[lane]] / 2;
        }
    }
}

/* Like a Neumann face, each side of a contact takes its g from the flux. */
static void add_sheet_sources(const rdg_application *job, int64_t batch, int side, vec *values)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    for (int lane = 0; mixed && mixed->on_halo >> lane; lane++) {
        const rdg_face face = {RDG_FACE_HALO, mixed->face[lane], mixed->boundary[lane], 0, 0};
        if (!(mixed->on_halo >> lane & 1U) || !rdg_is_contact(mesh, &face))
            continue;
        for (int k = 0; k < mesh->face_nodes; k++)
            values[k][lane] -= job->problem->g[face.boundary][rdg_data_index(mesh, &face, k)] *
                               rdg_node_area(mesh, rdg_element_in(mesh, batch, lane),
                                             rdg_nodes_on(mesh, side)[k], side / 2);
    }
}

/* Gives the junctions phi, and as their values the workspace's outward flux. Without a workspace it
 * leaves only the jumps that are known from the start. */
static void store_traces(const rdg_application *job, int64_t batch, const rdg_workspace *work)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    const vec *phi = rdg_batch(mesh, job->phi, batch);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        vec *values = (vec *)job->form->junctions.values + rdg_first_slot(mesh, batch, side);
        vec *traces = (vec *)job->form->junctions.phi + rdg_first_slot(mesh, batch, side);
        const int *nodes = rdg_nodes_on(mesh, side);
        const double normal = side % 2 ? 1 : -1;
        for (int k = 0; k < mesh->face_nodes; k++) {
            values[k] = work ? normal * work->flux[side / 2][nodes[k]] : (vec){0};
            if (work)
                traces[k] = phi[nodes[k]];
        }
        const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
        for (int lane = 0; mixed && mixed->on_boundary >> lane; lane++)
            if (mixed->on_boundary >> lane & 1U)
                apply_condition(job, batch, side, lane, work != NULL);
        if (mesh->has_contacts && work && job->problem)
            add_sheet_sources(job, batch, side, values);
    }
    add_periodic_jumps(job, batch, work != NULL);
}

/* With the jumps as they stand in the junctions' values. */
RDG_INLINE void curved_flux(const rdg_application *job, int64_t batch, int n,
                            const rdg_workspace *work, vec *squares)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    for (int axis = 0; axis < mesh->dimension; axis++) {
        load_jumps(job->form, batch, axis, work);
        gradient_along(mesh, n, axis, rdg_batch(mesh, job->phi, batch), work);
    }
    form_flux(job, batch, work, squares);
}

/* ---- All meshes. ---- */

/* out = M (f - sigma phi + div q), or without f its negative. Leaves the divergence zero. */
static void finish_batch(const rdg_application *job, int64_t batch, vec *divergence, vec *sums)
{
    const rdg_operator *op = job->form->op;
    const rdg_mesh *mesh = op->mesh;
    const vec *phi = rdg_batch(mesh, job->phi, batch), *nu = nu_of(op, batch);
    const vec *f = job->problem ? rdg_batch(mesh, job->problem->source, batch) : NULL;
    const vec *sigma = nu ? rdg_batch(mesh, op->sigma.values, batch) : NULL;
    vec *out = rdg_batch_out(mesh, job->out, batch);
    const vec *per_jacobian =
        mesh->curved ? rdg_batch(mesh, mesh->geometry.inverse_jacobian, batch) : NULL;
    const vec uniform_nu = rdg_broadcast(op->nu.min);
    const vec uniform_sigma = rdg_broadcast(op->sigma.min);
    vec dot = {0}, squares = {0}, flux_squares = {0};
    for (int i = 0, nodes = mesh->element_nodes; i < nodes; i++) {
        const vec mass = rdg_jacobian(mesh, batch, i) * mesh->node_weights[i], value = phi[i];
        const vec loss = (sigma ? sigma[i] : uniform_sigma) * value -
                         (per_jacobian ? per_jacobian[i] * divergence[i] : divergence[i]);
        const vec result = mass * (f ? f[i] - loss : loss),
                  scaled = nu_at(nu, i, uniform_nu) * value;
        out[i] = result;
        divergence[i] = (vec){0};
        dot += value * result;
        squares += mass * value * value;
        flux_squares += mass * scaled * scaled;
    }
    sums[RDG_PHI_DOT_OUT] += dot;
    sums[RDG_PHI_NORM] += squares;
    for (int axis = 0; axis < mesh->dimension; axis++)
        sums[RDG_Q_ROUNDING] +=
            flux_squares * rdg_metric(mesh, batch, axis) * rdg_metric(mesh, batch, axis);
}

RDG_INLINE void own_flux_share(const rdg_application *job, const rdg_share *share, int n)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    const rdg_workspace work = rdg_workspace_of(mesh, job->form->scratch, share->thread);
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        if (mesh->curved) {
            store_traces(job, batch, NULL);
            curved_flux(job, batch, n, &work, NULL);
            store_traces(job, batch, &work);
        }
        for (int axis = 0; !mesh->curved && axis < mesh->dimension; axis++)
            own_flux_along(job, batch, axis, n);
    }
}

RDG_INLINE void balance_share(const rdg_application *job, rdg_share *share, int n)
{
    const rdg_mesh *mesh = job->form->op->mesh;
    const rdg_workspace work = rdg_workspace_of(mesh, job->form->scratch, share->thread);
    vec sums[RDG_PRODUCTS] = {{0}};
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        if (mesh->curved) {
            add_periodic_jumps(job, batch, false);
            curved_flux(job, batch, n, &work, &sums[RDG_Q_NORM]);
        }
        for (int axis = 0; axis < mesh->dimension; axis++) {
            if (mesh->curved) {
                load_jumps(job->form, batch, axis, &work);
                curved_divergence_along(mesh, n, axis, &work);
                continue;
            }
            face_jumps(job, batch, 2 * axis, &work);
            face_jumps(job, batch, 2 * axis + 1, &work);
            sums[RDG_Q_NORM] +=
                rdg_jacobian(mesh, batch, 0) * divergence_along(job, batch, axis, n, &work);
        }
        finish_batch(job, batch, work.divergence, sums);
    }
    for (int k = 0; k < RDG_PRODUCTS; k++)
        share->sums[k] += rdg_sum_lanes(sums[k]);
}

RDG_INLINE void change_line(int n, const double *matrix, const vec *in, ptrdiff_t stride, vec *out)
{
    vec line[RDG_MAX_DEGREE + 1];
    rdg_load_line(n, in, stride, line);
    for (int i = 0; i < n; i++) {
        vec sum = {0};
        RDG_UNROLL
        for (int j = 0; j < n; j++)
            sum += matrix[i * n + j] * line[j];
        out[i * stride] = sum;
    }
}

RDG_INLINE void change_basis_share(const rdg_basis_change *job, const rdg_share *share, int n)
{
    const rdg_mesh *mesh = job->mesh;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        const vec *in = rdg_batch(mesh, job->in, batch);
        vec *out = rdg_batch_out(mesh, job->out, batch);
        for (int axis = 0; axis < mesh->dimension; axis++, in = out) {
            const int *starts = rdg_nodes_on(mesh, 2 * axis), stride = rdg_power(n, axis);
            for (int k = 0; k < mesh->face_nodes; k++)
                change_line(n, job->matrix, in + starts[k], stride, out + starts[k]);
        }
    }
}

#define DEFINE_KERNELS(n)                                                                          \
    static void own_flux_##n(const void *job, rdg_share *share)                                    \
    {                                                                                              \
        own_flux_share(job, share, n);                                                             \
    }                                                                                              \
    static void balance_##n(const void *job, rdg_share *share)                                     \
    {                                                                                              \
        balance_share(job, share, n);                                                              \
    }                                                                                              \
    static void change_basis_##n(const void *job, rdg_share *share)                                \
    {                                                                                              \
        change_basis_share(job, share, n);                                                         \
    }
RDG_FOR_EACH_N(DEFINE_KERNELS)

rdg_elliptic_kernels RDG_FOR_THIS_ISA(rdg_elliptic_kernels)(int n)
{
#define LIST_KERNELS(n) [n] = {own_flux_##n, balance_##n, change_basis_##n},
    static const rdg_elliptic_kernels kernels[] = {RDG_FOR_EACH_N(LIST_KERNELS)};
    return kernels[n];
}
