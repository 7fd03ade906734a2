#include "elliptic/multigrid/subcells.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <string.h>

/* The neighbour's number for the k-th cell on our face. Along a reversed axis the Gauss cells swap
 * places, and the top mode stays last. */
static int touching_cell(const rdg_basis *basis, int orientation, int k)
{
    const int p = basis->degree;
    int at[2] = {k % basis->n, k / basis->n};
    for (int t = 0; t < 2; t++)
        if (orientation & (t == 0 ? RDG_REVERSE_FIRST : RDG_REVERSE_SECOND))
            at[t] = at[t] == p ? p : p - 1 - at[t];
    return (int)rdg_orient(orientation & RDG_SWAP_AXES, basis->n, at[0] + basis->n * at[1]);
}

/* A top mode of odd degree changes its sign along a reversed axis. */
bool rdg_subcell_flips(const rdg_mesh *mesh, const rdg_face *face, int k)
{
    const int p = mesh->basis.degree, n = mesh->basis.n;
    return p % 2 && ((face->orientation & RDG_REVERSE_FIRST && k % n == p) !=
                     (face->orientation & RDG_REVERSE_SECOND && k / n == p));
}

static void link_face(const rdg_subcells *cells, rdg_element_side own, int32_t *across)
{
    const rdg_mesh *mesh = cells->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    const int64_t first =
        face.kind == RDG_FACE_INNER
            ? rdg_field_index(mesh, face.index, rdg_subcell_offset(mesh, face.side))
            : 0;
    for (int k = 0; k < mesh->face_nodes; k++, across += mesh->lanes) {
        const int theirs = face.orientation ? touching_cell(&mesh->basis, face.orientation, k) : k;
        const int64_t index =
            face.kind == RDG_FACE_BOUNDARY ? mesh->field_size + cells->tail - 1
            : face.kind == RDG_FACE_HALO
                ? mesh->field_size + face.index * mesh->face_nodes + theirs
                : first + (int64_t)rdg_nodes_on(mesh, face.side)[theirs] * mesh->lanes;
        *across = (int32_t)index;
    }
}

static void link_share(const void *context, rdg_share *share)
{
    const rdg_subcells *cells = context;
    const rdg_mesh *mesh = cells->mesh;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        for (int side = 0; side < 2 * mesh->dimension; side++) {
            const int64_t mixed = ~mesh->topology.links->across[batch * 2 * mesh->dimension + side];
            RDG_FOR_LANES (lane, element, mesh, batch)
                if (mixed >= 0)
                    link_face(cells, (rdg_element_side){element, side},
                              cells->across + mixed * mesh->face_nodes * mesh->lanes + lane);
        }
}

rdg_status rdg_subcells_init(rdg_subcells *cells, const rdg_mesh *mesh, rdg_error *error)
{
    *cells = (rdg_subcells){mesh, .tail = mesh->topology.links->halo.sent * mesh->face_nodes + 1};
    RDG_TRY(rdg_check_short_indices(mesh->field_size + cells->tail, error));
    RDG_NEW(cells->ground, (2 + mesh->dimension) * mesh->field_size, error);
    cells->inverse_diagonal = cells->ground + mesh->field_size;
    for (int a = 0; a < mesh->dimension; a++)
        cells->onward[a] = cells->ground + (2 + a) * mesh->field_size;
    RDG_NEW(cells->outward, rdg_slot_count(mesh), error);
    RDG_NEW(cells->across, mesh->topology.links->mixed_count * mesh->face_nodes * mesh->lanes,
            error);
    RDG_NEW(cells->outgoing, cells->tail, error);
    rdg_sweep(mesh, link_share, cells, 0, NULL);
    return RDG_OK;
}

void rdg_subcells_release(rdg_subcells *cells)
{
    RDG_FREE(cells->ground, cells->outward, cells->across, cells->outgoing, cells->packed.ground,
             cells->packed.outward);
    *cells = (rdg_subcells){0};
}

static rdg_status pack(double **values, int64_t count, uint32_t **packed, rdg_error *error)
{
    RDG_NEW(*packed, count, error);
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, *values + i, sizeof bits);
        (*packed)[i] = (uint32_t)((bits + (UINT64_C(1) << 31)) >> 32); /* to the nearest */
    }
    free(*values);
    *values = NULL;
    return RDG_OK;
}

rdg_status rdg_subcells_pack(rdg_subcells *cells, rdg_error *error)
{
    const rdg_mesh *mesh = cells->mesh;
    RDG_TRY(pack(&cells->outward, rdg_slot_count(mesh), &cells->packed.outward, error));
    RDG_TRY(pack(&cells->ground, (2 + mesh->dimension) * mesh->field_size, &cells->packed.ground,
                 error));
    cells->inverse_diagonal = NULL;
    cells->packed.inverse_diagonal = cells->packed.ground + mesh->field_size;
    for (int a = 0; a < mesh->dimension; a++) {
        cells->onward[a] = NULL;
        cells->packed.onward[a] = cells->packed.ground + (2 + a) * mesh->field_size;
    }
    return RDG_OK;
}

int64_t rdg_subcell_across(const rdg_subcells *cells, rdg_element_side face, int k)
{
    const rdg_mesh *mesh = cells->mesh;
    const int64_t batch = rdg_batch_of(mesh, face.element), lane = rdg_lane_of(mesh, face.element);
    const int64_t across = mesh->topology.links->across[batch * 2 * mesh->dimension + face.side];
    if (across < 0)
        return cells->across[(~across * mesh->face_nodes + k) * mesh->lanes + lane];
    const int cell = rdg_nodes_on(mesh, face.side ^ 1)[k] + rdg_subcell_offset(mesh, face.side ^ 1);
    return (across * mesh->element_nodes + cell) * mesh->lanes + lane;
}

void rdg_subcells_exchange(const rdg_subcells *cells, bool per_axis, double *fields)
{
    const rdg_mesh *mesh = cells->mesh;
    double *out = cells->outgoing;
    for (int64_t f = 0; f < mesh->topology.links->halo.sent; f++) {
        const rdg_element_side face = mesh->topology.links->sent[f];
        const int64_t first =
            (per_axis ? face.side / 2 : 0) * mesh->field_size +
            rdg_field_index(mesh, face.element, rdg_subcell_offset(mesh, face.side));
        for (int k = 0; k < mesh->face_nodes; k++)
            *out++ = fields[first + (int64_t)rdg_nodes_on(mesh, face.side)[k] * mesh->lanes];
    }
    rdg_route_start(&mesh->topology.links->halo, mesh->face_nodes, cells->outgoing,
                    fields + (per_axis ? mesh->dimension : 1) * mesh->field_size);
    rdg_route_finish(&mesh->topology.links->halo);
}

double rdg_axis_value_across(const rdg_subcells *cells, const double *fields, rdg_element_side own,
                             const rdg_face *face, int k)
{
    const int field = face->kind == RDG_FACE_INNER ? face->side / 2 : cells->mesh->dimension - 1;
    return fields[field * cells->mesh->field_size + rdg_subcell_across(cells, own, k)];
}
