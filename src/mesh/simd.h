/* The vocabulary of the kernels. A kernel's file is compiled once per instruction set, with
 * RDG_LANES and RDG_ISA_NAME set by the build. */
#ifndef RDG_MESH_SIMD_H
#define RDG_MESH_SIMD_H

#include "mesh/halo.h"

#include <stddef.h>
#ifdef __AVX512F__
#include <immintrin.h>
#endif

/* One node of each element of a batch. Arithmetic on it reads like arithmetic on a double. */
typedef double vec __attribute__((vector_size(RDG_LANES * sizeof(double))));

#ifdef RDG_SANITIZE /* instrumenting every unrolled copy would take the compiler many minutes */
#define RDG_INLINE static __attribute__((noinline, unused))
#define RDG_UNROLL
#else
#define RDG_INLINE static inline __attribute__((always_inline))
#define RDG_UNROLL _Pragma("GCC unroll 16")
#endif

#define RDG_JOIN_TOKENS(name, suffix) name##_##suffix
#define RDG_JOIN(name, suffix) RDG_JOIN_TOKENS(name, suffix)
#define RDG_FOR_THIS_ISA(name) RDG_JOIN(name, RDG_ISA_NAME)

/* Calls X(n) for every number of nodes along a line. With n constant the compiler unrolls a
 * kernel's loops and keeps the line in registers. */
/* clang-format off */
#define RDG_FOR_EACH_N(X) \
    X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15) X(16)
/* clang-format on */

/* Calls function(d, ...) with the dimension d as a constant. */
#define RDG_IN_DIMENSION(mesh, function, ...)                                                      \
    ((mesh)->dimension == 3   ? function(3, __VA_ARGS__)                                           \
     : (mesh)->dimension == 2 ? function(2, __VA_ARGS__)                                           \
                              : function(1, __VA_ARGS__))

/* What the numerical fluxes add at a face node: phi^ - phi, and (q^ - q).n with n outward. */
typedef struct rdg_face_jump {
    vec phi, q;
} rdg_face_jump;

/* One thread's part of the memory from rdg_kernel_scratch(). */
typedef struct rdg_workspace {
    vec *divergence;         /* summed over the axes done so far; zero between batches */
    vec *outer[3];           /* room for rdg_neighbours() */
    rdg_face_jump *jumps[2]; /* at the lower and upper face along the current axis */
    vec *gradient[RDG_AXES]; /* on a curved mesh: of phi along each reference axis */
    vec *flux[RDG_AXES];     /* on a curved mesh: Q_i = Ja^i . q */
} rdg_workspace;

RDG_INLINE rdg_workspace rdg_workspace_of(const rdg_mesh *mesh, double *scratch, int thread)
{
    const ptrdiff_t nodes = mesh->element_nodes;
    vec *own = (vec *)(scratch + thread * rdg_kernel_scratch_size(mesh));
    rdg_face_jump *jumps = (rdg_face_jump *)(own + 4 * nodes);
    rdg_workspace work = {.divergence = own,
                          .outer = {own + nodes, own + 2 * nodes, own + 3 * nodes},
                          .jumps = {jumps, jumps + mesh->face_nodes}};
    for (ptrdiff_t i = 0; mesh->curved && i < RDG_AXES; i++) {
        work.gradient[i] = (vec *)(work.jumps[1] + mesh->face_nodes) + 2 * i * nodes;
        work.flux[i] = work.gradient[i] + nodes;
    }
    return work;
}

RDG_INLINE vec rdg_broadcast(double value)
{
    return value - (vec){0};
}

/* A result that will have left the cache before it is read again can go straight to memory, which
 * spares reading its old contents. That pays only where a vector fills a cache line. */
RDG_INLINE void rdg_store(vec *target, vec value, bool past_cache)
{
#ifdef __AVX512F__
    if (past_cache) {
        _mm512_stream_pd((double *)target, value);
        return;
    }
#endif
    (void)past_cache;
    *target = value;
}

RDG_INLINE void rdg_prefetch(const vec *address)
{
    __builtin_prefetch(address, 0, 2); /* for reading, into the second-level cache */
}

/* Makes such stores visible to other threads. */
RDG_INLINE void rdg_finish_stores(void)
{
#ifdef __AVX512F__
    _mm_sfence();
#endif
}

RDG_INLINE double rdg_sum_lanes(vec v)
{
    double sum = 0;
    for (int lane = 0; lane < RDG_LANES; lane++)
        sum += v[lane];
    return sum;
}

/* The nodes of one batch of a field. */
RDG_INLINE const vec *rdg_batch(const rdg_mesh *mesh, const double *field, int64_t batch)
{
    return (const vec *)field + batch * mesh->element_nodes;
}

RDG_INLINE vec *rdg_batch_out(const rdg_mesh *mesh, double *field, int64_t batch)
{
    return (vec *)field + batch * mesh->element_nodes;
}

/* 2 / h along an axis, for the batch itself and for its neighbours across a side. */
RDG_INLINE vec rdg_metric(const rdg_mesh *mesh, int64_t batch, int axis)
{
    return ((const vec *)mesh->metric)[batch * mesh->dimension + axis];
}

RDG_INLINE vec rdg_outer_metric(const rdg_mesh *mesh, int64_t batch, int side)
{
    return ((const vec *)mesh->links->outer_metric)[batch * 2 * mesh->dimension + side];
}

/* Where one side of a batch starts in a face field, in vectors. */
RDG_INLINE int64_t rdg_first_slot(const rdg_mesh *mesh, int64_t batch, int side)
{
    return (batch * 2 * mesh->dimension + side) * mesh->face_nodes;
}

/* J at a node. */
RDG_INLINE vec rdg_jacobian(const rdg_mesh *mesh, int64_t batch, int node)
{
    return ((const vec *)mesh->jacobian)[mesh->curved ? batch * mesh->element_nodes + node : batch];
}

/* Of a curved mesh in d dimensions: Ja^i at a node, as [i][component]. */
RDG_INLINE const vec *rdg_cofactors(int d, const rdg_mesh *mesh, int64_t batch, int node)
{
    return (const vec *)mesh->cofactors + (batch * mesh->element_nodes + node) * d * d;
}

/* Sets the workspace's flux at a node from the physical components of q. */
RDG_INLINE void rdg_project_flux(int d, const vec *cofactors, const vec *q, int node,
                                 const rdg_workspace *work)
{
    RDG_UNROLL
    for (int i = 0; i < d; i++) {
        vec flux = {0};
        RDG_UNROLL
        for (int a = 0; a < d; a++)
            flux += cofactors[i * d + a] * q[a];
        work->flux[i][node] = flux;
    }
}

/* The physical components of A grad phi at a node, times J. `entries` are those of A at the batch's
 * first node, in fields `field` apart, or NULL for the unit matrix: see problem/anisotropy.h. */
RDG_INLINE void rdg_driving_gradient(int d, const vec *cofactors, const vec *entries,
                                     ptrdiff_t field, int node, const rdg_workspace *work, vec *out)
{
    vec gradient[RDG_AXES] = {{0}};
    RDG_UNROLL
    for (int a = 0; a < d; a++) {
        RDG_UNROLL
        for (int i = 0; i < d; i++)
            gradient[a] += cofactors[i * d + a] * work->gradient[i][node];
        out[a] = entries ? (vec){0} : gradient[a];
    }
    if (!entries)
        return;
    RDG_UNROLL
    for (int a = 0; a < d; a++) {
        RDG_UNROLL
        for (int b = 0; b <= a; b++, entries += field) {
            out[a] += entries[node] * gradient[b];
            if (b < a)
                out[b] += entries[node] * gradient[a];
        }
    }
}

/* Fills in the lanes of the scratch that lie in the halo. A flux changes its sign if the
 * neighbour's axis points against ours. */
RDG_INLINE void rdg_take_halo(const rdg_halo *halo, rdg_halo_part part, int64_t batch, int side,
                              vec *scratch)
{
    const rdg_mesh *mesh = halo->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    for (int lane = 0; mixed && mixed->on_halo >> lane; lane++) {
        if (!(mixed->on_halo >> lane & 1U))
            continue;
        const int *touching = rdg_nodes_on(mesh, side ^ 1), turn = mixed->turn[lane];
        const double *received = rdg_received(halo, mixed->face[lane], part);
        const double sign =
            part == RDG_HALO_NORMAL && turn / RDG_ORIENTATIONS % 2 == side % 2 ? -1 : 1;
        for (int k = 0; k < mesh->face_nodes; k++)
            scratch[touching[k]][lane] =
                sign * received[rdg_orient(turn % RDG_ORIENTATIONS, mesh->basis.n, k)];
    }
}

/* Of a straight mesh: the neighbours across a side, shaped like a batch in which only the nodes
 * that touch us are valid. Where they lie in several batches, or in the halo, which has exchanged
 * the field as that part, they are gathered into `scratch`. Lanes on a boundary mean nothing. */
RDG_INLINE const vec *rdg_neighbours(const rdg_halo *halo, rdg_halo_part part, const double *field,
                                     int64_t batch, int side, vec *scratch)
{
    const rdg_mesh *mesh = halo->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    if (!mixed)
        return rdg_batch(mesh, field, mesh->links->across[batch * 2 * mesh->dimension + side]);
    const int *touching = rdg_nodes_on(mesh, side ^ 1);
    for (int k = 0, count = mesh->face_nodes; k < count; k++) {
        const double *node = field + (ptrdiff_t)touching[k] * RDG_LANES;
        vec gathered = {0};
        RDG_UNROLL
        for (int lane = 0; lane < RDG_LANES; lane++)
            gathered[lane] = node[mixed->neighbour[lane]];
        scratch[touching[k]] = gathered;
    }
    rdg_take_halo(halo, part, batch, side, scratch);
    return scratch;
}

RDG_INLINE void rdg_load_line(int n, const vec *first, ptrdiff_t stride, vec *line)
{
    RDG_UNROLL
    for (int i = 0; i < n; i++)
        line[i] = first[i * stride];
}

/* slope = D u on the reference interval. D annihilates constants, so it is applied to u - u_0: the
 * same work, and the rounding error scales with the variation of u instead of its size. */
RDG_INLINE void rdg_differentiate(int n, const double *derivative, const vec *u, vec *slope)
{
    RDG_UNROLL
    for (int j = 1; j < n; j++) {
        const vec rise = u[j] - u[0];
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            slope[i] =
                j == 1 ? derivative[i * n + j] * rise : slope[i] + derivative[i * n + j] * rise;
    }
}

/* On a curved mesh: the workspace's gradient along an axis, D phi +- (phi^ - phi) / w_0. */
RDG_INLINE void rdg_gradient_along(const rdg_mesh *mesh, int n, int axis, const vec *phi,
                                   const rdg_workspace *work)
{
    const double lift = 1 / mesh->basis.weights[0];
    const ptrdiff_t stride = rdg_power(n, axis);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);
    vec *gradient = work->gradient[axis];
    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        const ptrdiff_t start = starts[k];
        rdg_load_line(n, phi + start, stride, line);
        rdg_differentiate(n, mesh->basis.derivative, line, slope);
        slope[0] -= lift * work->jumps[0][k].phi;
        slope[n - 1] += lift * work->jumps[1][k].phi;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            gradient[start + i * stride] = slope[i];
    }
}

/* Likewise, adds D Q + (Q^ - Q).n / w_0 to the workspace's divergence, which is J div q. */
RDG_INLINE void rdg_divergence_along(const rdg_mesh *mesh, int n, int axis,
                                     const rdg_workspace *work)
{
    const double lift = 1 / mesh->basis.weights[0];
    const ptrdiff_t stride = rdg_power(n, axis);
    const int *starts = rdg_nodes_on(mesh, 2 * axis);
    vec *divergence = work->divergence;
    for (int k = 0, lines = mesh->face_nodes; k < lines; k++) {
        vec line[RDG_MAX_DEGREE + 1], slope[RDG_MAX_DEGREE + 1];
        const ptrdiff_t start = starts[k];
        rdg_load_line(n, work->flux[axis] + start, stride, line);
        rdg_differentiate(n, mesh->basis.derivative, line, slope);
        slope[0] += lift * work->jumps[0][k].q;
        slope[n - 1] += lift * work->jumps[1][k].q;
        RDG_UNROLL
        for (int i = 0; i < n; i++)
            divergence[start + i * stride] += slope[i];
    }
}

#endif
