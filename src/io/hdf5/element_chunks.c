#include "io/hdf5/element_chunks.h"

#include "mesh/field.h"

#include <string.h>

enum {
    TILE = 128, /* nodes, rounded up to whole batches: they stay in the first cache */
    STAGGER = 8 /* doubles between the lanes of a store, or they would evict one another */
};

/* Two lanes. Every instruction set has these, and an even number of lanes. */
typedef double pair __attribute__((vector_size(2 * sizeof(double)), may_alias, aligned(8)));

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

int64_t rdg_chunk_limit(const rdg_mesh *mesh)
{
    return smaller(RDG_CHUNK_NODES / mesh->element_nodes, mesh->batches);
}

bool rdg_chunk_next(const rdg_mesh *mesh, rdg_chunk *chunk)
{
    const int64_t limit = rdg_chunk_limit(mesh);
    do {
        const int64_t turn = chunk->visited % mesh->lanes;
        const int64_t batch = chunk->visited / mesh->lanes * limit;
        if (batch >= mesh->batches)
            return false;
        chunk->visited++;
        const bool by_lane = mesh->batch_step == 1;
        chunk->first =
            by_lane ? rdg_element_in(mesh, batch, turn) : batch * mesh->lanes + turn * limit;
        chunk->count = smaller(by_lane ? smaller(limit, mesh->batches - batch) : limit,
                               mesh->elements - chunk->first);
    } while (chunk->count <= 0);
    return true;
}

static int64_t lane_size(const rdg_mesh *mesh)
{
    return rdg_chunk_limit(mesh) * mesh->element_nodes + STAGGER;
}

static int64_t tile_nodes(const rdg_mesh *mesh)
{
    return (int64_t)((TILE - 1) / mesh->element_nodes + 1) * mesh->element_nodes;
}

int64_t rdg_chunk_store_size(const rdg_mesh *mesh)
{
    return mesh->lanes * (lane_size(mesh) + tile_nodes(mesh));
}

/* In place, on `count` pairs shaped [slab][n][stride]. */
__attribute__((always_inline)) static inline void interpolate_lines(int n,
                                                                    const double *restrict matrix,
                                                                    int64_t stride, int64_t count,
                                                                    pair *restrict values)
{
    for (int64_t slab = 0; slab < count; slab += n * stride)
        for (pair *line = values + slab; line < values + slab + stride; line++) {
            pair old[RDG_MAX_NODES];
            for (int j = 0; j < n; j++)
                old[j] = line[j * stride];
            for (int i = 1; i < n - 1; i++) {
                pair sum = {0};
                for (int j = 0; j < n; j++)
                    sum += matrix[i * n + j] * old[j];
                line[i * stride] = sum;
            }
        }
}

/* The usual degrees get loops of a constant length. */
static void interpolate(const rdg_mesh *mesh, const double *matrix, int64_t nodes, double *tile)
{
    const int n = mesh->basis.n;
    const int64_t pairs = mesh->lanes / 2, count = nodes * pairs;
    for (int axis = 0; axis < mesh->dimension; axis++) {
        const int64_t stride = pairs * rdg_node_stride(mesh, axis);
        if (n == 4)
            interpolate_lines(4, matrix, stride, count, (pair *)tile);
        else if (n == 5)
            interpolate_lines(5, matrix, stride, count, (pair *)tile);
        else if (n == 6)
            interpolate_lines(6, matrix, stride, count, (pair *)tile);
        else if (n == 8)
            interpolate_lines(8, matrix, stride, count, (pair *)tile);
        else
            interpolate_lines(n, matrix, stride, count, (pair *)tile);
    }
}

/* The source at `nodes` nodes from the field's entry `start` on, still as [node][lane]. */
static const double *evaluate(const rdg_mesh *mesh, const rdg_chunk_source *source, int64_t start,
                              int64_t nodes, double *tile)
{
    if (!source->minus && !source->matrix)
        return source->plus + start;
    const int64_t count = nodes * mesh->lanes;
    memcpy(tile, source->plus + start, (size_t)count * sizeof *tile);
    for (int64_t i = 0; source->minus && i < count; i++)
        tile[i] -= source->minus[start + i];
    if (source->matrix)
        interpolate(mesh, source->matrix, nodes, tile);
    return tile;
}

/* From [node][lane] to [lane][node], with `gap` doubles from one lane to the next. */
static void separate_lanes(const rdg_mesh *mesh, const double *batch, int64_t gap, double *out)
{
    const int64_t lanes = mesh->lanes, nodes = mesh->element_nodes;
    for (int64_t lane = 0; lane < lanes; lane += 2)
        for (int64_t i = 0; i < nodes; i++) {
            out[lane * gap + i] = batch[i * lanes + lane];
            out[(lane + 1) * gap + i] = batch[i * lanes + lane + 1];
        }
}

double *rdg_chunk_values(const rdg_mesh *mesh, const rdg_chunk *chunk, rdg_chunk_source source,
                         double *store)
{
    const int64_t lanes = mesh->lanes, size = lane_size(mesh), step = tile_nodes(mesh);
    const int64_t turn = (chunk->visited - 1) % lanes, each = mesh->element_nodes;
    const int64_t limit = rdg_chunk_limit(mesh), start = rdg_field_index(mesh, chunk->first, 0);
    const int64_t total =
        turn == 0 ? smaller(limit, mesh->batches - rdg_batch_of(mesh, chunk->first)) * each : 0;
    const bool by_lane = mesh->batch_step == 1;
    for (int64_t done = 0; done < total; done += step) {
        const int64_t nodes = smaller(step, total - done);
        const double *tile =
            evaluate(mesh, &source, start + done * lanes, nodes, store + lanes * size);
        for (int64_t i = 0; i < nodes; i += each)
            separate_lanes(mesh, tile + i * lanes, by_lane ? size : each,
                           store + (done + i) * mesh->batch_step);
    }
    return store + turn * (by_lane ? size : limit * each);
}
