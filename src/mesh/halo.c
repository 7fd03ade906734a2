#include "mesh/halo.h"

#include "base/memory.h"
#include "mesh/box/partition.h"
#include "mesh/field.h"
#include "mesh/links.h"

#include <limits.h>
#include <mpi.h>

typedef struct messages {
    MPI_Request requests[2 * RDG_SIDES];
    int count;
} messages;

static int64_t side_size(const rdg_mesh *mesh, int side)
{
    return rdg_side_faces(mesh, side) * mesh->face_nodes;
}

static rdg_status init_side(rdg_halo *halo, int side, rdg_error *error)
{
    const rdg_mesh *mesh = halo->mesh;
    const int64_t size = side_size(mesh, side);
    if (RDG_HALO_PARTS * size > INT_MAX)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "a face between two ranks is too large for one "
                        "message; use more ranks");
    RDG_NEW(halo->outgoing[side], size * 2 * RDG_HALO_PARTS, error);
    for (int part = 0; part < RDG_HALO_PARTS; part++)
        halo->received[side][part] = halo->outgoing[side] + (RDG_HALO_PARTS + part) * size;
    RDG_NEW(halo->faces[side], rdg_side_faces(mesh, side), error);
    for (int64_t face = 0; face < rdg_side_faces(mesh, side); face++)
        halo->faces[side][face] = rdg_field_index(mesh, rdg_face_element(mesh, side, face), 0);
    return RDG_OK;
}

rdg_status rdg_halo_init(rdg_halo *halo, const rdg_mesh *mesh, rdg_error *error)
{
    *halo = (rdg_halo){.mesh = mesh};
    for (int side = 0; side < 2 * mesh->dimension; side++)
        if (rdg_rank_across(mesh, side) >= 0)
            RDG_TRY(init_side(halo, side, error));
    return RDG_OK;
}

void rdg_halo_release(rdg_halo *halo)
{
    for (int side = 0; side < RDG_SIDES; side++) {
        free(halo->outgoing[side]);
        free(halo->faces[side]);
    }
    *halo = (rdg_halo){0};
}

static void pack(const rdg_halo *halo, int side, const double *field, double *out)
{
    const rdg_mesh *mesh = halo->mesh;
    const int *nodes = mesh->links->face_node + (ptrdiff_t)side * mesh->face_nodes;
    for (int64_t face = 0, faces = rdg_side_faces(mesh, side); face < faces; face++)
        for (int k = 0; k < mesh->face_nodes; k++)
            *out++ = field[halo->faces[side][face] + (int64_t)nodes[k] * mesh->lanes];
}

/* A message's tag is the side that it leaves by: two ranks may meet on both sides. */
static void start(const rdg_halo *halo, const double *scalar, const double *vector,
                  messages *pending)
{
    const rdg_mesh *mesh = halo->mesh;
    MPI_Comm ranks = MPI_Comm_f2c(mesh->team.communicator);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const int other = rdg_rank_across(mesh, side);
        if (other < 0)
            continue;
        const int64_t size = side_size(mesh, side);
        const int count = (int)(vector ? 2 * size : size);
        MPI_Irecv(halo->received[side][0], count, MPI_DOUBLE, other, side ^ 1, ranks,
                  &pending->requests[pending->count++]);
        pack(halo, side, scalar, halo->outgoing[side]);
        if (vector)
            pack(halo, side, vector + side / 2 * mesh->field_size, halo->outgoing[side] + size);
        MPI_Isend(halo->outgoing[side], count, MPI_DOUBLE, other, side, ranks,
                  &pending->requests[pending->count++]);
    }
}

static void finish(messages *pending)
{
    MPI_Status statuses[2 * RDG_SIDES];
    MPI_Waitall(pending->count, pending->requests, statuses);
}

void rdg_halo_exchange(const rdg_halo *halo, const double *scalar, const double *vector)
{
    if (halo->mesh->team.ranks == 1)
        return;
    messages pending = {0};
    start(halo, scalar, vector, &pending);
    finish(&pending);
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
    const bool *touches = chosen->mesh->links->touches_halo;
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

void rdg_halo_sweep(const rdg_halo *halo, const double *scalar, const double *vector, rdg_task task,
                    const void *context, int sum_count, double *sums)
{
    const rdg_mesh *mesh = halo->mesh;
    if (mesh->team.ranks == 1) {
        rdg_sweep(mesh, task, context, sum_count, sums);
        return;
    }
    messages pending = {0};
    double inner[RDG_MAX_SUMS];
    start(halo, scalar, vector, &pending);
    rdg_sweep_locally(mesh, run_selected, &(selection){mesh, false, task, context}, sum_count,
                      inner);
    finish(&pending);
    rdg_sweep_locally(mesh, run_selected, &(selection){mesh, true, task, context}, sum_count, sums);
    for (int k = 0; k < sum_count; k++)
        sums[k] += inner[k];
    if (sum_count > 0)
        rdg_team_sum(&mesh->team, sums, sum_count);
}

double rdg_value_across(const rdg_mesh *mesh, const double *field, const double *received,
                        int64_t element, int side, int k)
{
    const int64_t neighbour = rdg_element_across(mesh, element, side);
    if (neighbour < 0)
        return received[rdg_element_face(mesh, side, element) * mesh->face_nodes + k];
    const int node = mesh->links->face_node[(side ^ 1) * mesh->face_nodes + k];
    return field[rdg_field_index(mesh, neighbour, node)];
}
