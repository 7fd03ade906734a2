#include "mesh/links.h"

#include "base/memory.h"
#include "mesh/field.h"

/* A face of ours, RDG_SIDES times its element's global number + side, and where in the halo its
 * neighbour's values arrive. */
typedef struct arrival {
    int64_t face, place;
} arrival;

typedef struct linker {
    const rdg_builder *builder;
    rdg_mesh *mesh;
    int64_t halo_count;
    struct departure {
        rdg_element_side from;
        int64_t to;
    } * departures;
    int *ranks;
    double *messages;
    arrival *arrivals; /* by face */
} linker;

static bool is_in_halo(const linker *job, const rdg_neighbour *next)
{
    const bool changes = job->mesh->curved || job->builder->spec->has_jumps;
    return next->number >= 0 &&
           (next->rank != job->mesh->team.rank || (changes && next->boundary >= 0));
}

/* Notes the batch that a side leads into, or else that it is mixed. Counts the special faces. */
static void classify(linker *job, int64_t batch, int side)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t f = batch * 2 * mesh->dimension + side;
    int64_t across = -1;
    bool plain = true;
    for (int lane = 0; lane < mesh->lanes; lane++) {
        const int64_t element = rdg_element_in(mesh, batch, lane);
        /* Padding sees only itself, and so stays zero. */
        rdg_neighbour next = {-1, 0, mesh->team.rank, element, side ^ 1, 0, 1};
        if (element < mesh->elements)
            next = rdg_neighbour_of(job->builder, element, side);
        if (next.boundary >= 0)
            mesh->parts.boundaries[next.boundary].count++;
        if (!mesh->curved)
            mesh->topology.links->outer_metric[f * mesh->lanes + lane] = 2 / next.width;
        const bool in_halo = element < mesh->elements && is_in_halo(job, &next);
        job->halo_count += in_halo;
        mesh->topology.links->touches_halo[batch] |= in_halo;
        across = lane == 0 ? rdg_batch_of(mesh, next.element) : across;
        plain &= next.boundary < 0 && !in_halo && next.side == (side ^ 1) &&
                 next.orientation == 0 && next.element == rdg_element_in(mesh, across, lane);
    }
    mesh->topology.links->across[f] = plain ? across : ~mesh->topology.links->mixed_count++;
}

static rdg_status classify_faces(linker *job, rdg_error *error)
{
    rdg_mesh *mesh = job->mesh;
    const int sides = 2 * mesh->dimension, nodes = mesh->face_nodes;
    RDG_NEW(mesh->topology.links, 1, error);
    rdg_links *links = mesh->topology.links;
    RDG_NEW(links->touching, (int64_t)sides * RDG_ORIENTATIONS * nodes, error);
    for (int turn = 0; turn < sides * RDG_ORIENTATIONS; turn++)
        for (int k = 0;
             k < nodes && (mesh->dimension == 3 || turn % RDG_ORIENTATIONS < mesh->dimension); k++)
            links->touching[turn * nodes + k] =
                rdg_face_node(mesh, turn / RDG_ORIENTATIONS,
                              (int)rdg_orient(turn % RDG_ORIENTATIONS, mesh->basis.n, k));
    RDG_NEW(links->across, mesh->batches * sides, error);
    RDG_NEW(links->outer_metric, mesh->curved ? 0 : mesh->batches * sides * mesh->lanes, error);
    RDG_NEW(links->touches_halo, mesh->batches, error);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int side = 0; side < sides; side++)
            classify(job, batch, side);
    return RDG_OK;
}

static void describe_lane(linker *job, int64_t element, int side, rdg_mixed_face *face)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t lane = rdg_lane_of(mesh, element);
    face->neighbour[lane] = rdg_field_index(mesh, element, 0);
    face->turn[lane] = (uint8_t)((side ^ 1) * RDG_ORIENTATIONS);
    if (element >= mesh->elements)
        return;
    const rdg_neighbour next = rdg_neighbour_of(job->builder, element, side);
    face->boundary[lane] = next.boundary;
    if (next.boundary >= 0) {
        rdg_boundary *boundary = &mesh->parts.boundaries[next.boundary];
        face->face[lane] = boundary->count;
        boundary->face[boundary->count++] = RDG_SIDES * element + side;
    }
    if (next.number < 0) {
        face->on_boundary |= 1U << lane;
        return;
    }
    face->turn[lane] = (uint8_t)(next.side * RDG_ORIENTATIONS + next.orientation);
    if (!is_in_halo(job, &next)) {
        face->neighbour[lane] = rdg_field_index(mesh, next.element, 0);
        return;
    }
    face->on_halo |= 1U << lane;
    job->ranks[job->halo_count] = next.rank;
    job->departures[job->halo_count++] =
        (struct departure){{element, side}, RDG_SIDES * next.number + next.side};
}

static void find_lanes(const rdg_mesh *mesh, rdg_mixed_face *face)
{
    const int64_t size = (int64_t)mesh->element_nodes * mesh->lanes;
    bool first = true;
    for (int lane = 0; lane < mesh->lanes; lane++) {
        const bool own = !((face->on_boundary | face->on_halo) >> lane & 1U);
        face->lane[lane] = own ? (int32_t)(face->neighbour[lane] % size) : -1;
        if (own)
            face->batch = first || face->batch == face->neighbour[lane] / size
                              ? face->neighbour[lane] / size
                              : -1;
        first &= !own;
    }
}

/* In the order of the elements, which the faces of a boundary keep. */
static rdg_status describe_mixed_faces(linker *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_NEW(mesh->topology.links->mixed, mesh->topology.links->mixed_count, error);
    RDG_NEW(mesh->topology.links->sent, job->halo_count, error);
    RDG_NEW(mesh->topology.links->on_boundary, job->halo_count, error);
    RDG_NEW(job->departures, job->halo_count, error);
    RDG_NEW(job->ranks, job->halo_count, error);
    RDG_NEW(job->messages, 2 * job->halo_count, error);
    RDG_NEW(job->arrivals, job->halo_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        RDG_NEW(mesh->parts.boundaries[b].face, mesh->parts.boundaries[b].count, error);
        mesh->parts.boundaries[b].count = 0;
    }
    job->halo_count = 0;
    for (int64_t element = 0; element < mesh->batches * mesh->lanes; element++) {
        const int64_t *across =
            mesh->topology.links->across + rdg_batch_of(mesh, element) * 2 * mesh->dimension;
        for (int side = 0; side < 2 * mesh->dimension; side++)
            if (across[side] < 0)
                describe_lane(job, element, side, &mesh->topology.links->mixed[~across[side]]);
    }
    for (int64_t k = 0; k < mesh->topology.links->mixed_count; k++)
        find_lanes(mesh, &mesh->topology.links->mixed[k]);
    return RDG_OK;
}

static int by_face(const void *a, const void *b)
{
    return RDG_COMPARE(((const arrival *)a)->face, ((const arrival *)b)->face);
}

/* Each face tells its neighbour's rank which face it is meant for. */
static void match_halo(const linker *job)
{
    const rdg_mesh *mesh = job->mesh;
    rdg_links *links = mesh->topology.links;
    const int64_t count = job->halo_count;
    for (int64_t k = 0; k < count; k++) {
        links->sent[links->halo.place[k]] = job->departures[k].from;
        job->messages[links->halo.place[k]] = (double)job->departures[k].to;
    }
    rdg_route_start(&links->halo, 1, job->messages, job->messages + count);
    rdg_route_finish(&links->halo);
    for (int64_t k = 0; k < count; k++)
        job->arrivals[k] = (arrival){(int64_t)job->messages[count + k], k};
    qsort(job->arrivals, (size_t)count, sizeof *job->arrivals, by_face);
    for (int64_t k = 0; k < count; k++) {
        const rdg_element_side own = links->sent[k];
        const arrival key = {.face = RDG_SIDES * rdg_global_element(mesh, own.element) + own.side};
        const arrival *found = bsearch(&key, job->arrivals, (size_t)count, sizeof key, by_face);
        const int64_t across =
            links->across[rdg_batch_of(mesh, own.element) * 2 * mesh->dimension + own.side];
        int64_t *number = &links->mixed[~across].face[rdg_lane_of(mesh, own.element)];
        links->on_boundary[found->place] = *number;
        *number = found->place;
    }
}

static rdg_status link_faces(linker *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, classify_faces(job, error), error));
    RDG_TRY(rdg_team_agree(&mesh->team, describe_mixed_faces(job, error), error));
    RDG_TRY(rdg_route_init(&mesh->topology.links->halo, &mesh->team, job->halo_count, job->ranks,
                           2 * mesh->face_nodes, error));
    match_halo(job);
    return RDG_OK;
}

rdg_status rdg_link_faces(const rdg_builder *builder, rdg_error *error)
{
    linker job = {.builder = builder, .mesh = builder->mesh};
    const rdg_status status = link_faces(&job, error);
    RDG_FREE(job.departures, job.ranks, job.messages, job.arrivals);
    return status;
}

void rdg_unlink_faces(rdg_mesh *mesh)
{
    rdg_links_destroy(&mesh->topology.links);
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        free(mesh->parts.boundaries[b].face);
        mesh->parts.boundaries[b].face = NULL;
        mesh->parts.boundaries[b].count = 0;
    }
}

void rdg_links_destroy(rdg_links **links)
{
    if (!*links)
        return;
    rdg_route_release(&(*links)->halo);
    RDG_FREE((*links)->across, (*links)->mixed, (*links)->outer_metric, (*links)->touches_halo,
             (*links)->touching, (*links)->sent, (*links)->on_boundary, *links);
    *links = NULL;
}

rdg_face rdg_face_of(const rdg_mesh *mesh, int64_t element, int side)
{
    const int64_t batch = rdg_batch_of(mesh, element), lane = rdg_lane_of(mesh, element);
    const int64_t across = mesh->topology.links->across[batch * 2 * mesh->dimension + side];
    if (across >= 0)
        return (rdg_face){.index = rdg_element_in(mesh, across, lane), .side = side ^ 1};
    const rdg_mixed_face *mixed = &mesh->topology.links->mixed[~across];
    rdg_face face = {RDG_FACE_INNER, mixed->face[lane], mixed->boundary[lane],
                     mixed->turn[lane] / RDG_ORIENTATIONS, mixed->turn[lane] % RDG_ORIENTATIONS};
    if (mixed->on_boundary >> lane & 1U)
        face.kind = RDG_FACE_BOUNDARY;
    else if (mixed->on_halo >> lane & 1U)
        face.kind = RDG_FACE_HALO;
    else
        face.index = rdg_element_at(mesh, mixed->neighbour[lane]);
    return face;
}
