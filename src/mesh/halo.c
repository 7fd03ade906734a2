#include "mesh/halo.h"

#include "base/memory.h"
#include "mesh/field.h"

rdg_status rdg_halo_init(rdg_halo *halo, const rdg_mesh *mesh, bool vector, rdg_error *error)
{
    *halo = (rdg_halo){.mesh = mesh, .parts = 1 + vector};
    const int64_t size = mesh->topology.links->halo.sent * halo->parts * mesh->face_nodes;
    RDG_NEW(halo->outgoing, 2 * size, error);
    halo->received = halo->outgoing + size;
    return RDG_OK;
}

void rdg_halo_release(rdg_halo *halo)
{
    free(halo->outgoing);
    *halo = (rdg_halo){0};
}

/* What travels: a scalar field, and perhaps one field for each axis. */
typedef struct cargo {
    const void *scalar, *vector;
    bool single;  /* they hold floats */
    bool project; /* the vector, on the sender's cofactor */
    const double *jumps;
} cargo;

static double value_at(const cargo *load, const void *fields, int64_t index)
{
    return load->single ? ((const float *)fields)[index] : ((const double *)fields)[index];
}

static void start(const rdg_halo *halo, const cargo *load)
{
    const rdg_mesh *mesh = halo->mesh;
    const int count = mesh->face_nodes;
    double *out = halo->outgoing;
    for (int64_t f = 0; f < mesh->topology.links->halo.sent; f++) {
        const rdg_element_side face = mesh->topology.links->sent[f];
        const int64_t first = rdg_field_index(mesh, face.element, 0), lanes = mesh->lanes;
        const int *nodes = rdg_nodes_on(mesh, face.side), axis = face.side / 2;
        const int boundary = load->jumps ? rdg_face_of(mesh, face.element, face.side).boundary : -1;
        for (int k = 0; k < count; k++)
            *out++ = value_at(load, load->scalar, first + nodes[k] * lanes) -
                     (boundary < 0 ? 0 : load->jumps[boundary]);
        for (int k = 0; load->vector && k < count; k++)
            *out++ = load->project ? rdg_node_flux(mesh, load->vector, face.element, nodes[k], axis)
                                   : value_at(load, load->vector,
                                              axis * mesh->field_size + first + nodes[k] * lanes);
    }
    rdg_route_start(&mesh->topology.links->halo, halo->parts * count, halo->outgoing,
                    halo->received);
}

void rdg_halo_exchange(const rdg_halo *halo, const double *scalar, const double *per_axis)
{
    start(halo, &(cargo){.scalar = scalar, .vector = per_axis});
    rdg_route_finish(&halo->mesh->topology.links->halo);
}

void rdg_halo_exchange_flux(const rdg_halo *halo, const double *scalar, const double *flux,
                            const double *jumps)
{
    start(halo, &(cargo){scalar, flux, false, halo->mesh->curved, jumps});
    rdg_route_finish(&halo->mesh->topology.links->halo);
}

/* A task restricted to the batches that touch the halo, or to those that do not. */
typedef struct selection {
    const rdg_mesh *mesh;
    bool touching;
    rdg_task task;
    const void *context;
} selection;

static void run_selected(const void *context, rdg_share *share)
{
    const selection *chosen = context;
    const bool *touches = chosen->mesh->topology.links->touches_halo;
    const int64_t end = share->end_batch, size = chosen->mesh->field_size / chosen->mesh->batches;
    for (int64_t first = share->first_batch, last = first; first < end; first = last) {
        while (last < end && touches[last] == touches[first])
            last++;
        share->first_batch = first;
        share->end_batch = last;
        share->first = first * size;
        share->end = last * size;
        if (touches[first] == chosen->touching)
            chosen->task(chosen->context, share);
    }
}

static void sweep_meanwhile(const rdg_mesh *mesh, rdg_task task, const void *context, int sum_count,
                            double *sums)
{
    if (mesh->team.ranks == 1) {
        rdg_sweep(mesh, task, context, sum_count, sums);
        return;
    }
    double inner[RDG_MAX_SUMS];
    rdg_sweep_locally(mesh, run_selected, &(selection){mesh, false, task, context}, sum_count,
                      inner);
    rdg_route_finish(&mesh->topology.links->halo);
    rdg_sweep_locally(mesh, run_selected, &(selection){mesh, true, task, context}, sum_count, sums);
    for (int k = 0; k < sum_count; k++)
        sums[k] += inner[k];
    if (sum_count > 0)
        rdg_team_sum(&mesh->team, sums, sum_count);
}

void rdg_halo_sweep(const rdg_halo *halo, const double *scalar, const double *flux,
                    const double *jumps, rdg_task task, const void *context, int sum_count,
                    double *sums)
{
    start(halo, &(cargo){scalar, flux, false, halo->mesh->curved, jumps});
    sweep_meanwhile(halo->mesh, task, context, sum_count, sums);
}

void rdg_halo_sweep_single(const rdg_halo *halo, const float *scalar, const float *flux,
                           rdg_task task, const void *context)
{
    start(halo, &(cargo){.scalar = scalar, .vector = flux, .single = true});
    sweep_meanwhile(halo->mesh, task, context, 0, NULL);
}

static double value_on(const rdg_halo *halo, const double *fields, rdg_halo_part part,
                       const rdg_face *face, int k)
{
    const rdg_mesh *mesh = halo->mesh;
    if (face->kind == RDG_FACE_HALO)
        return rdg_received(halo, face->index, part)[k];
    if (part == RDG_HALO_NORMAL)
        fields += face->side / 2 * mesh->field_size;
    return fields[rdg_field_index(mesh, face->index, rdg_nodes_on(mesh, face->side)[k])];
}

double rdg_value_across(const rdg_halo *halo, const double *fields, rdg_halo_part part,
                        const rdg_face *face, int k)
{
    const int64_t theirs = rdg_orient(face->orientation, halo->mesh->basis.n, k);
    return value_on(halo, fields, part, face, (int)theirs);
}
