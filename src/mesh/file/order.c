/* Ordering cells along a Hilbert curve. */
#include "base/hash.h"
#include "mesh/file/build.h"

#include <math.h>

typedef struct ranked_cell {
    uint64_t distance; /* along the curve */
    const rdg_cell *cell;
    const int64_t *nodes;
} ranked_cell;

/* At each level the curve visits the halves of a cube in Gray-code order. Skilling's method finds
 * the turn of the curve inside each by reflecting or exchanging the coordinates' lower bits. */
static uint64_t hilbert_distance(int dimension, int bits, uint64_t *x)
{
    uint64_t distance = 0;
    for (int level = bits - 1; level >= 0; level--) {
        const uint64_t lower_bits = (UINT64_C(1) << level) - 1;
        for (int a = 0; a < dimension; a++) {
            const uint64_t bit = x[a] >> level & 1;
            const uint64_t exchanged = (x[0] ^ x[a]) & lower_bits & (bit - 1);
            distance = distance << 1 | ((distance & 1) ^ bit);
            x[0] ^= exchanged | (lower_bits & -bit);
            x[a] ^= exchanged;
        }
    }
    return distance;
}

/* Sums of integers do not depend on the order of the vertices. The odd fraction keeps round
 * coordinates off the grid, where the last digit of a text file would decide. */
static ranked_cell rank_cell(const rdg_file_mesh *mesh, const rdg_cell *cell, double width)
{
    const rdg_file_shapes *shapes = mesh->shapes;
    const int64_t *nodes = rdg_cell_nodes(shapes, cell);
    const int bits = mesh->dimension == 2 ? 31 : 21, vertices = cell->kind->shape->vertices;
    const double steps = ldexp(1, bits) - 0.618;
    uint64_t centre[3] = {0};
    for (int a = 0; a < mesh->dimension && width > 0; a++) {
        for (int v = 0; v < vertices; v++)
            centre[a] += (uint64_t)((shapes->nodes.items[nodes[v]].x[a] - shapes->origin[a]) /
                                    width * steps);
        centre[a] /= (uint64_t)vertices;
    }
    return (ranked_cell){hilbert_distance(mesh->dimension, bits, centre), cell, nodes};
}

static int compare_cells(const void *first, const void *second)
{
    const ranked_cell *a = first, *b = second;
    if (a->distance != b->distance)
        return RDG_COMPARE(a->distance, b->distance);
    if (a->cell->kind != b->cell->kind)
        return RDG_COMPARE(a->cell->kind, b->cell->kind);
    for (int n = 0; n < a->cell->kind->nodes; n++)
        if (a->nodes[n] != b->nodes[n])
            return RDG_COMPARE(a->nodes[n], b->nodes[n]);
    return 0;
}

/* Format 2.2 repeats a cell for each of its groups, and reverses it if the group does. `place_of`
 * has the cells that may be repeated, by their nodes in any order. */
static rdg_status keep_cell(rdg_file_draft *draft, const ranked_cell *ranked, bool may_repeat,
                            rdg_map *place_of, rdg_cell *cells, int64_t *kept, rdg_error *error)
{
    const rdg_cell *cell = ranked->cell;
    uint64_t key = 0;
    for (int n = 0; may_repeat && n < cell->kind->nodes; n++)
        key += rdg_scramble((uint64_t)ranked->nodes[n]);
    const int64_t place = may_repeat ? rdg_map_get(place_of, key) : -1;
    if (place >= 0) {
        cells[place].tag = cell->tag < cells[place].tag ? cell->tag : cells[place].tag;
        return rdg_unite_sets(&draft->groups, cell->set, &cells[place].set, error);
    }
    cells[(*kept)++] = *cell;
    return may_repeat ? rdg_map_put(place_of, key, *kept - 1, error) : RDG_OK;
}

static rdg_status replace_cells(rdg_file_draft *draft, const ranked_cell *ranked, rdg_error *error)
{
    rdg_file_shapes *shapes = draft->mesh->shapes;
    const int dimension = draft->mesh->dimension;
    const int64_t given = shapes->cells[dimension].count;
    rdg_cell *cells = NULL;
    RDG_NEW(cells, given, error);
    rdg_status status = RDG_OK;
    rdg_map place_of = {0};
    int64_t kept = 0;
    for (int64_t c = 0; c < given && status == RDG_OK; c++) {
        const bool tied = (c > 0 && ranked[c - 1].distance == ranked[c].distance) ||
                          (c + 1 < given && ranked[c + 1].distance == ranked[c].distance);
        status = keep_cell(draft, &ranked[c], tied, &place_of, cells, &kept, error);
    }
    free(place_of.slots);
    free(shapes->cells[dimension].items);
    shapes->cells[dimension].items = cells;
    shapes->cells[dimension].count = shapes->cells[dimension].capacity = kept;
    return status;
}

rdg_status rdg_order_cells(rdg_file_draft *draft, double width, rdg_error *error)
{
    const rdg_file_mesh *mesh = draft->mesh;
    const int64_t count = mesh->shapes->cells[mesh->dimension].count;
    ranked_cell *ranked = NULL;
    RDG_NEW(ranked, count, error);
    for (int64_t c = 0; c < count; c++)
        ranked[c] = rank_cell(mesh, &mesh->shapes->cells[mesh->dimension].items[c], width);
    qsort(ranked, (size_t)count, sizeof *ranked, compare_cells);
    const rdg_status status = replace_cells(draft, ranked, error);
    free(ranked);
    return status;
}
