/* What the kernel needs at the faces of a batch: see relax/system/flux_table.h. */
#ifndef RDG_RELAX_SYSTEM_KERNEL_FACES_H
#define RDG_RELAX_SYSTEM_KERNEL_FACES_H

#include "mesh/field.h"
#include "relax/system/kernel_streams.h"
#ifndef RDG_SINGLE
#include "mesh/simd/geometry.h"
#endif

typedef struct flux_weights {
    vec a, b, z;
} flux_weights;

typedef struct face {
    const vec *phi, *q; /* the neighbours', shaped like a batch; q is along our axis */
    const flux_weights *weights;
    ptrdiff_t step; /* from one node's weights to the next's: 0 if they are all alike */
} face;

#ifndef RDG_SINGLE
/* Copies the neighbours' phi and q on a side of a curved mesh to y, as [node][field]. Going lane by
 * lane finds each neighbour once. */
RDG_INLINE void copy_outer_state(int d, const rdg_stage *stage, int64_t batch, int side, vec *y)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const int64_t across = mesh->topology.links->across[batch * 2 * d + side],
                  field = mesh->field_size;
    const ptrdiff_t count = mesh->face_nodes;
    for (int k = 0; !mixed && k < count; k++) {
        RDG_UNROLL
        for (int c = 0; c <= d; c++)
            y[k * (1 + d) + c] =
                field_of(mesh, stage->state, c, across)[rdg_nodes_on(mesh, side ^ 1)[k]];
    }
    for (int lane = 0; mixed && lane < RDG_LANES; lane++) {
        const int *nodes = mesh->topology.links->touching + mixed->turn[lane] * count;
        const double *restrict theirs = (const double *)stage->state + mixed->neighbour[lane];
        double *restrict copy = (double *)y + lane;
        for (int k = 0; k < count; k++) {
            RDG_UNROLL
            for (int c = 0; c <= d; c++, copy += RDG_LANES)
                *copy = theirs[c * field + (ptrdiff_t)nodes[k] * RDG_LANES];
        }
    }
}

/* Puts their phi, and their Q along our axis, into the workspace as if they lay like us. On a
 * boundary both are zero. */
RDG_INLINE void gather_curved(int d, const rdg_stage *stage, int64_t batch, int side,
                              const rdg_workspace *work)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const vec_bits inner = mixed ? rdg_neighbour_lanes(mixed) >= 0 : ~(vec_bits){0};
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    const vec *weights = (const vec *)rdg_flux_weights(&stage->system->fluxes, mesh, batch, side);
    const vec *y = work->faces;
    copy_outer_state(d, stage, batch, side, work->faces);
    for (int k = 0, count = mesh->face_nodes; k < count; k++, y += 1 + d) {
        vec flux = {0};
        RDG_UNROLL
        for (int c = 0; c < 3; c++) /* of the next batch */
            rdg_prefetch(weights++, (size_t)2 * d * 3 * count * sizeof(vec));
        RDG_UNROLL
        for (int a = 0; a < d; a++)
            flux += rdg_cofactors(d, mesh, batch, own[k])[side / 2 * d + a] * y[1 + a];
        work->outer[0][outer[k]] = (vec)((vec_bits)y[0] & inner);
        work->outer[1][outer[k]] = (vec)((vec_bits)flux & inner);
    }
    rdg_take_halo(&stage->system->halo, RDG_HALO_SCALAR, batch, side, work->outer[0]);
    rdg_take_halo(&stage->system->halo, RDG_HALO_NORMAL, batch, side, work->outer[1]);
}
#endif

/* The value g of a boundary condition stands in for one lane's neighbour. */
static void put_boundary_values(const rdg_problem *problem, int64_t batch, int side, int lane,
                                const rdg_workspace *work)
{
    const rdg_mesh *mesh = problem->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const double *g = problem->g[mixed->boundary[lane]] + mixed->face[lane] * mesh->face_nodes;
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    const bool robin = !problem->op->boundary[mixed->boundary[lane]].fixes_phi;
    const double sign = robin && side % 2 == 0 ? -1 : 1;
    for (int k = 0; k < mesh->face_nodes; k++) {
        if (g[k] == 0)
            continue;
        const double area =
            robin && mesh->curved
                ? rdg_node_area(mesh, rdg_element_in(mesh, batch, lane), own[k], side / 2)
                : 1;
        work->outer[robin][outer[k]][lane] = (real)(sign * area * g[k]);
    }
}

/* Changes the neighbours' Q into what the contacts on a side let through. */
static void pass_contacts(const rdg_stage *stage, int64_t batch, int side,
                          const rdg_workspace *work)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_mixed_face *mixed = rdg_mixed_face_of(mesh, batch, side);
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    for (int lane = 0; mixed && mixed->on_halo >> lane; lane++) {
        const rdg_face across = {RDG_FACE_HALO, mixed->face[lane], mixed->boundary[lane], 0, 0};
        if (!(mixed->on_halo >> lane & 1U) || !rdg_is_contact(mesh, &across))
            continue;
        const double *passing =
            stage->system->fluxes.transmission + across.index * mesh->face_nodes;
        const double *g = problem->g[across.boundary] + rdg_data_index(mesh, &across, 0);
        for (int k = 0; k < mesh->face_nodes; k++) {
            double flux = passing[k] * work->outer[1][outer[k]][lane];
            if (!stage->homogeneous && g[k] != 0)
                flux += (side % 2 ? 1 : -1) * (1 + passing[k]) * g[k] *
                        rdg_node_area(mesh, rdg_element_in(mesh, batch, lane), own[k], side / 2);
            work->outer[1][outer[k]][lane] = (real)flux;
        }
    }
}

/* Gathers the neighbours into the workspace. The two sides of an axis use different nodes of it. */
static void gather_neighbours(const rdg_stage *stage, int64_t batch, int side,
                              const rdg_workspace *work)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const real *phi = stage->state, *q = phi + (1 + side / 2) * mesh->field_size;
    if (!mesh->curved) {
        rdg_neighbours(&stage->system->halo, RDG_HALO_SCALAR, phi, batch, side, work->outer[0]);
        rdg_neighbours(&stage->system->halo, RDG_HALO_NORMAL, q, batch, side, work->outer[1]);
    }
#ifndef RDG_SINGLE
    if (mesh->curved)
        RDG_IN_DIMENSION(mesh, gather_curved, stage, batch, side, work);
#endif
    if (mesh->has_contacts)
        pass_contacts(stage, batch, side, work);
    const rdg_mixed_face *mixed = stage->homogeneous ? NULL : rdg_mixed_face_of(mesh, batch, side);
    for (int lane = 0; mixed && mixed->on_boundary >> lane; lane++)
        if (mixed->on_boundary >> lane & 1U)
            put_boundary_values(problem, batch, side, lane, work);
}

static const flux_weights *read_weights(const rdg_stage *stage, const double *stored,
                                        flux_weights *room)
{
    if (sizeof(real) == sizeof(double))
        return (const flux_weights *)stored;
    const double_vec *wide = (const double_vec *)stored;
    const double unit = stage->unit, per_unit = 1 / unit;
    for (int k = 0; k < stage->system->fluxes.nodes; k++, wide += 3)
        room[k] =
            (flux_weights){narrow(wide[0]), narrow(wide[1] * unit), narrow(wide[2] * per_unit)};
    return room;
}

RDG_INLINE flux_weights weigh_interface(real lift, vec z, vec z_o)
{
    const vec b = lift / (z + z_o);
    return (flux_weights){b * z_o, b, z};
}

/* What is the same for all the plain sides of a straight mesh. */
typedef struct plain_sides {
    double z_per_nu[RDG_AXES];
    flux_weights uniform[RDG_AXES]; /* unless nu varies */
    real lift;
} plain_sides;

RDG_INLINE plain_sides describe_plain_sides(const rdg_stage *stage)
{
    const rdg_problem *problem = stage->system->problem;
    plain_sides plain = {.lift = (real)(1 / problem->mesh->basis.weights[0])};
    for (int a = 0; a < RDG_AXES; a++) {
        plain.z_per_nu[a] =
            problem->op->anisotropy.root[a] / (problem->op->length * unit_of(stage));
        const vec z = rdg_broadcast((real)(problem->op->nu.min * plain.z_per_nu[a]));
        plain.uniform[a] = weigh_interface(plain.lift, z, z);
    }
    return plain;
}

RDG_INLINE face face_on(const rdg_stage *stage, const plain_sides *plain, int64_t batch, int side,
                        const rdg_workspace *work)
{
    const rdg_problem *problem = stage->system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const double *stored = rdg_flux_weights(&stage->system->fluxes, mesh, batch, side);
    flux_weights *room = (flux_weights *)work->faces + (ptrdiff_t)(side % 2) * mesh->face_nodes;
    if (stored) {
        gather_neighbours(stage, batch, side, work);
        return (face){work->outer[0], work->outer[1], read_weights(stage, stored, room),
                      stage->system->fluxes.nodes > 1};
    }
    const int64_t across = mesh->topology.links->across[batch * 2 * mesh->dimension + side];
    const vec *phi = field_of(mesh, stage->state, 0, across),
              *q = field_of(mesh, stage->state, 1 + side / 2, across);
    if (!problem->op->variable)
        return (face){phi, q, &plain->uniform[side / 2], 0};
    const double_vec *nu = doubles_of(mesh, problem->op->nu.values, batch),
                     *nu_o = doubles_of(mesh, problem->op->nu.values, across);
    const int *own = rdg_nodes_on(mesh, side), *outer = rdg_nodes_on(mesh, side ^ 1);
    const double factor = plain->z_per_nu[side / 2];
    for (int k = 0, count = mesh->face_nodes; k < count; k++)
        room[k] = weigh_interface(plain->lift, narrow(nu[own[k]] * factor),
                                  narrow(nu_o[outer[k]] * factor));
    return (face){phi, q, room, 1};
}

#endif
