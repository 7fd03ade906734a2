/* A step of Jacobi's method on the subcells. Declared in elliptic/multigrid/subcells.h. */
#include "elliptic/multigrid/subcells.h"
#include "mesh/simd/simd.h"

enum {
    NEIGHBOURHOOD = 1 << 16 /* bytes of x beyond a batch, in which most of its neighbours lie */
};

typedef uint32_t packed_vec __attribute__((vector_size(RDG_LANES * sizeof(uint32_t))));
typedef uint64_t wide_vec __attribute__((vector_size(sizeof(vec))));

RDG_INLINE const packed_vec *packed_batch(const rdg_mesh *mesh, const uint32_t *field,
                                          int64_t batch)
{
    return (const packed_vec *)field + batch * mesh->element_nodes;
}

/* `ahead` is that of a field of doubles. */
RDG_INLINE vec unpack(const packed_vec *packed, size_t ahead)
{
    rdg_prefetch(packed, ahead / 2);
    return (vec)(__builtin_convertvector(*packed, wide_vec) << 32);
}

/* In bytes. A batch takes short runs from many arrays, which the hardware does not foresee. */
RDG_INLINE size_t lookahead(const rdg_mesh *mesh, int per_batch)
{
    return (size_t)(mesh->element_nodes < 64 ? 2 : 1) * per_batch * sizeof(vec);
}

static void conduct_outward(const rdg_jacobi_step *job, int64_t batch, int side, vec *balance)
{
    const rdg_mesh *mesh = job->cells->mesh;
    const int64_t across = mesh->topology.links->across[batch * 2 * mesh->dimension + side];
    const int count = mesh->face_nodes, offset = rdg_subcell_offset(mesh, side);
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    const vec *x = rdg_batch(mesh, job->x, batch);
    const packed_vec *outward = (const packed_vec *)job->cells->packed.outward +
                                (batch * 2 * mesh->dimension + side) * count;
    const size_t ahead = lookahead(mesh, mesh->element_nodes),
                 slots = lookahead(mesh, 2 * mesh->dimension * count);
    if (across >= 0) {
        const vec *theirs = rdg_batch(mesh, job->x, across) + rdg_subcell_offset(mesh, side ^ 1);
        for (int k = 0; k < count; k++) {
            rdg_prefetch(theirs + outer[k], ahead);
            balance[own[k] + offset] +=
                unpack(outward + k, slots) * (theirs[outer[k]] - x[own[k] + offset]);
        }
        return;
    }
    const rdg_index_vec *indices = (const rdg_index_vec *)job->cells->across + ~across * count;
    for (int k = 0; k < count; k++) {
        const vec theirs = rdg_gather(job->x, indices + k);
        const vec conductance = unpack(outward + k, slots);
        rdg_prefetch(indices + k, slots / 2);
        const vec_bits sign = (vec_bits)conductance & INT64_MIN;
        balance[own[k] + offset] +=
            conductance * (theirs - (vec)((vec_bits)x[own[k] + offset] ^ sign));
    }
}

/* balance = r - B x. */
static void find_balance(const rdg_jacobi_step *job, int64_t batch, vec *restrict balance)
{
    const rdg_mesh *mesh = job->cells->mesh;
    const vec *x = rdg_batch(mesh, job->x, batch), *r = rdg_batch(mesh, job->r, batch);
    const packed_vec *ground = packed_batch(mesh, job->cells->packed.ground, batch);
    const int nodes = mesh->element_nodes;
    const size_t ahead = lookahead(mesh, nodes);
    for (int i = 0; i < nodes; i++) {
        rdg_prefetch(r + i, ahead);
        rdg_prefetch(x + i, NEIGHBOURHOOD);
        balance[i] = r[i] - unpack(ground + i, ahead) * x[i];
    }
    for (int a = 0, stride = 1; a < mesh->dimension; a++, stride *= mesh->basis.n) {
        const packed_vec *onward = packed_batch(mesh, job->cells->packed.onward[a], batch);
        for (int i = 0; i + 2 * stride < nodes; i++) {
            const vec flux = unpack(onward + i, ahead) * (x[i + stride] - x[i]);
            balance[i] += flux;
            balance[i + stride] -= flux;
        }
        conduct_outward(job, batch, 2 * a, balance);
        conduct_outward(job, batch, 2 * a + 1, balance);
    }
}

void RDG_FOR_THIS_ISA(rdg_jacobi_kernel)(const void *context, rdg_share *share)
{
    const rdg_jacobi_step *job = context;
    const rdg_mesh *mesh = job->cells->mesh;
    vec *balance = rdg_workspace_of(mesh, job->scratch, share->thread).gradient[0];
    const int nodes = mesh->element_nodes;
    const double weight = job->weight;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        const packed_vec *per_diagonal =
            packed_batch(mesh, job->cells->packed.inverse_diagonal, batch);
        const vec *r = rdg_batch(mesh, job->r, batch),
                  *x = job->x ? rdg_batch(mesh, job->x, batch) : NULL;
        vec *out = rdg_batch_out(mesh, job->out, batch);
        if (x)
            find_balance(job, batch, weight == 0 ? out : balance);
        for (int i = 0; weight != 0 && i < nodes; i++) {
            const vec step = weight * unpack(per_diagonal + i, lookahead(mesh, nodes));
            rdg_prefetch(out + i, lookahead(mesh, nodes));
            out[i] = x ? x[i] + step * balance[i] : step * r[i];
        }
    }
}
