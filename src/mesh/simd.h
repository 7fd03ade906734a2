/* The vocabulary of the kernels. A kernel's file is compiled once per instruction set, with
 * RDG_LANES and RDG_ISA_NAME set by the build. */
#ifndef RDG_MESH_SIMD_H
#define RDG_MESH_SIMD_H

#include "mesh/links.h"
#include "mesh/sweep.h"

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

/* What the numerical fluxes add at a face node: phi^ - phi, and (q^ - q).n with n outward. */
typedef struct rdg_face_jump {
    vec phi, q;
} rdg_face_jump;

/* One thread's part of the memory from rdg_kernel_scratch(). */
typedef struct rdg_workspace {
    vec *divergence;         /* summed over the axes done so far; zero between batches */
    vec *outer[3];           /* room for rdg_neighbours() */
    rdg_face_jump *jumps[2]; /* at the lower and upper face along the current axis */
} rdg_workspace;

RDG_INLINE rdg_workspace rdg_workspace_of(const rdg_mesh *mesh, double *scratch, int thread)
{
    const ptrdiff_t nodes = mesh->element_nodes;
    vec *own = (vec *)(scratch + thread * rdg_kernel_scratch_size(mesh));
    rdg_face_jump *jumps = (rdg_face_jump *)(own + 4 * nodes);
    return (rdg_workspace){
        own, {own + nodes, own + 2 * nodes, own + 3 * nodes}, {jumps, jumps + mesh->face_nodes}};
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

/* The nodes on a side of an element. Those of a lower side start the lines along its axis. */
RDG_INLINE const int *rdg_nodes_on(const rdg_mesh *mesh, int side)
{
    return mesh->links->face_node + (ptrdiff_t)side * mesh->face_nodes;
}

/* The neighbours across a side, shaped like a batch in which only the nodes that touch us are
 * valid. Where they lie in several batches or with another rank, whose values are `received`, they
 * are gathered into `scratch`. */
RDG_INLINE const vec *rdg_neighbours(const rdg_mesh *mesh, const double *field,
                                     const double *received, int64_t batch, int side, vec *scratch)
{
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    if (!mixed)
        return rdg_batch(mesh, field, mesh->links->across[batch * 2 * mesh->dimension + side]);
    const int *touching = rdg_nodes_on(mesh, side ^ 1);
    const rdg_mixed_face face = *mixed;
    for (int k = 0, count = mesh->face_nodes; k < count; k++) {
        const double *node = field + (ptrdiff_t)touching[k] * RDG_LANES;
        vec gathered = {0};
        RDG_UNROLL
        for (int lane = 0; lane < RDG_LANES; lane++)
            gathered[lane] = node[face.neighbour[lane]];
        scratch[touching[k]] = gathered;
    }
    for (int lane = 0; face.on_halo >> lane; lane++)
        for (int k = 0; (face.on_halo >> lane & 1U) && k < mesh->face_nodes; k++)
            scratch[touching[k]][lane] = received[face.face[lane] * mesh->face_nodes + k];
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

#endif
