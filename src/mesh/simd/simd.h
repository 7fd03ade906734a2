/* The vocabulary of the kernels. A kernel's file is compiled once per instruction set, with
 * RDG_LANES and RDG_ISA_NAME set by the build. With RDG_SINGLE it computes in single precision. */
#ifndef RDG_MESH_SIMD_SIMD_H
#define RDG_MESH_SIMD_SIMD_H

#include "mesh/halo.h"

#include <stddef.h>
#include <string.h>

#ifdef RDG_SINGLE
typedef float real;
typedef int32_t real_bits;
#else
typedef double real;
typedef int64_t real_bits;
#endif

/* One node of each element of a batch. Arithmetic on it reads like arithmetic on a number. */
typedef real vec __attribute__((vector_size(RDG_LANES * sizeof(real))));
typedef real_bits vec_bits __attribute__((vector_size(sizeof(vec))));
typedef int32_t rdg_index_vec __attribute__((vector_size(RDG_LANES * sizeof(int32_t))));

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

/* One thread's part of the memory from rdg_kernel_scratch(). */
typedef struct rdg_workspace {
    vec *divergence;         /* summed over the axes done so far; zero between batches */
    vec *outer[3];           /* room for rdg_neighbours() */
    vec *faces;              /* room for three vectors at each node of two faces */
    vec *gradient[RDG_AXES]; /* of phi along each reference axis */
    vec *flux[RDG_AXES];     /* on a curved mesh: Q_i = Ja^i . q */
} rdg_workspace;

RDG_INLINE rdg_workspace rdg_workspace_of(const rdg_mesh *mesh, double *scratch, int thread)
{
    const ptrdiff_t nodes = mesh->element_nodes;
    vec *own = (vec *)(scratch + thread * rdg_kernel_scratch_size(mesh));
    rdg_workspace work = {.divergence = own,
                          .outer = {own + nodes, own + 2 * nodes, own + 3 * nodes},
                          .faces = own + 4 * nodes};
    for (ptrdiff_t i = 0; i < RDG_AXES; i++) {
        work.gradient[i] = work.faces + (ptrdiff_t)6 * mesh->face_nodes + i * nodes;
        work.flux[i] = work.gradient[i] + RDG_AXES * nodes;
    }
    return work;
}

RDG_INLINE vec rdg_broadcast(real value)
{
    return value - (vec){0};
}

/* For reading, into the second-level cache. The address need not be valid. */
RDG_INLINE void rdg_prefetch(const void *node, size_t ahead)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)((uintptr_t)node + ahead), 0, 2);
}

RDG_INLINE double rdg_sum_lanes(vec v)
{
    double sum = 0;
    for (int lane = 0; lane < RDG_LANES; lane++)
        sum += v[lane];
    return sum;
}

/* Written out, the lanes are joined in pairs; in a loop each would wait for the last. */
RDG_INLINE vec rdg_gather(const real *field, const rdg_index_vec *indices)
{
    const int32_t *at = (const int32_t *)indices;
    return (vec)
    {
        field[at[0]], field[at[1]],
#if RDG_LANES > 2
            field[at[2]], field[at[3]],
#endif
#if RDG_LANES > 4
            field[at[4]], field[at[5]], field[at[6]], field[at[7]],
#endif
    };
}

/* The nodes of one batch of a field. */
RDG_INLINE const vec *rdg_batch(const rdg_mesh *mesh, const real *field, int64_t batch)
{
    return (const vec *)field + batch * mesh->element_nodes;
}

RDG_INLINE vec *rdg_batch_out(const rdg_mesh *mesh, real *field, int64_t batch)
{
    return (vec *)field + batch * mesh->element_nodes;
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
                (real)(sign * received[rdg_orient(turn % RDG_ORIENTATIONS, mesh->basis.n, k)]);
    }
}

/* The lane of each neighbour; -1 on a boundary and in the halo. */
RDG_INLINE vec_bits rdg_neighbour_lanes(const rdg_mixed_face *mixed)
{
    rdg_index_vec lanes;
    memcpy(&lanes, mixed->lane, sizeof lanes);
    return __builtin_convertvector(lanes, vec_bits);
}

/* Takes each lane from another. Where that is -1, the result is zero. */
RDG_INLINE vec rdg_permute(vec v, vec_bits lanes)
{
#ifdef __clang__
    vec permuted = {0};
    RDG_UNROLL
    for (int lane = 0; lane < RDG_LANES; lane++)
        permuted[lane] = v[(lanes & (RDG_LANES - 1))[lane]];
#else
    const vec permuted = __builtin_shuffle(v, lanes);
#endif
    return (vec)((vec_bits)permuted & (lanes >= 0));
}

/* Of a straight mesh: the neighbours across a side, shaped like a batch in which only the nodes
 * that touch us are valid. Where they lie in other lanes, or in the halo, which has exchanged the
 * field as that part, they are gathered into `scratch`. Lanes on a boundary are zero. */
RDG_INLINE const vec *rdg_neighbours(const rdg_halo *halo, rdg_halo_part part, const real *field,
                                     int64_t batch, int side, vec *scratch)
{
    const rdg_mesh *mesh = halo->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    if (!mixed)
        return rdg_batch(mesh, field,
                         mesh->topology.links->across[batch * 2 * mesh->dimension + side]);
    const int *touching = rdg_nodes_on(mesh, side ^ 1), count = mesh->face_nodes;
    const vec_bits lanes = rdg_neighbour_lanes(mixed);
    const vec *source = mixed->batch < 0 ? NULL : rdg_batch(mesh, field, mixed->batch);
    for (int k = 0; source && k < count; k++)
        scratch[touching[k]] = rdg_permute(source[touching[k]], lanes);
    for (int k = 0; !source && k < count; k++) {
        const real *node = field + (ptrdiff_t)touching[k] * RDG_LANES;
        vec gathered = {0};
        RDG_UNROLL
        for (int lane = 0; lane < RDG_LANES; lane++) /* NOLINTNEXTLINE(clang-analyzer-core.*) */
            gathered[lane] = node[mixed->neighbour[lane]];
        scratch[touching[k]] = (vec)((vec_bits)gathered & (lanes >= 0));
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
RDG_INLINE void rdg_differentiate(int n, const real *derivative, const vec *u, vec *slope)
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
