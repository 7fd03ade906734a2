/* The geometry of a batch, for the kernels in double precision. */
#ifndef RDG_MESH_SIMD_GEOMETRY_H
#define RDG_MESH_SIMD_GEOMETRY_H

#include "mesh/simd/simd.h"

/* 2 / h along an axis, for the batch itself and for its neighbours across a side. */
RDG_INLINE vec rdg_metric(const rdg_mesh *mesh, int64_t batch, int axis)
{
    return ((const vec *)mesh->geometry.metric)[batch * mesh->dimension + axis];
}

RDG_INLINE vec rdg_outer_metric(const rdg_mesh *mesh, int64_t batch, int side)
{
    return ((const vec *)mesh->topology.links->outer_metric)[batch * 2 * mesh->dimension + side];
}

/* Where one side of a batch starts in a face field, in vectors. */
RDG_INLINE int64_t rdg_first_slot(const rdg_mesh *mesh, int64_t batch, int side)
{
    return (batch * 2 * mesh->dimension + side) * mesh->face_nodes;
}

/* J at a node. */
RDG_INLINE vec rdg_jacobian(const rdg_mesh *mesh, int64_t batch, int node)
{
    return ((const vec *)
                mesh->geometry.jacobian)[mesh->curved ? batch * mesh->element_nodes + node : batch];
}

/* Of a curved mesh in d dimensions: Ja^i at a node, as [i][component]. */
RDG_INLINE const vec *rdg_cofactors(int d, const rdg_mesh *mesh, int64_t batch, int node)
{
    return (const vec *)mesh->geometry.cofactors + (batch * mesh->element_nodes + node) * d * d;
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

#endif
