#include "io/stretch.h"

#include "dg/field.h"

enum {
    TILE = 32 /* nodes; short, so that the loads of the next tile start early */
};

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

int64_t rdg_stretch_limit(const rdg_mesh *mesh)
{
    return smaller(RDG_STRETCH_NODES / mesh->element_nodes, mesh->batches);
}

bool rdg_stretch_next(const rdg_mesh *mesh, rdg_stretch *stretch)
{
    const int64_t limit = rdg_stretch_limit(mesh);
    do {
        const int64_t lane = stretch->visited % mesh->lanes;
        const int64_t batch = stretch->visited / mesh->lanes * limit;
        if (batch >= mesh->batches)
            return false;
        stretch->visited++;
        stretch->first = lane * mesh->batches + batch;
        stretch->count =
            smaller(limit, smaller(mesh->batches - batch, mesh->elements - stretch->first));
    } while (stretch->count <= 0);
    return true;
}

int64_t rdg_stretch_store_size(const rdg_mesh *mesh)
{
    return mesh->lanes * rdg_stretch_limit(mesh) * mesh->element_nodes;
}

double *rdg_stretch_values(const rdg_mesh *mesh, const rdg_stretch *stretch, const double *field,
                           double *store)
{
    const int64_t nodes = mesh->element_nodes, lanes = mesh->lanes;
    const int64_t lane_size = rdg_stretch_limit(mesh) * nodes;
    const int64_t own_lane = stretch->first / mesh->batches;
    if (own_lane == 0) {
        field += rdg_field_index(mesh, stretch->first, 0);
        for (int64_t start = 0; start < stretch->count * nodes; start += TILE) {
            const int64_t end = smaller(start + TILE, stretch->count * nodes);
            for (int64_t lane = 0; lane < lanes; lane++)
                for (int64_t i = start; i < end; i++)
                    store[lane * lane_size + i] = field[i * lanes + lane];
        }
    }
    return store + own_lane * lane_size;
}
