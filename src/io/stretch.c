#include "io/stretch.h"

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

int64_t rdg_stretch_limit(const rdg_mesh *mesh)
{
    return smaller(RDG_STRETCH_NODES / mesh->element_nodes, mesh->batches);
}

/* The lanes of a batch share their cache lines (see dg/field.h). Visiting the same batches in each
 * lane in turn reads a field from memory once, not once per lane. */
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
