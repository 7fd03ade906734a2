/* Faces form a cut if every cycle of elements crosses them an even number of times. Each face that
 * is no branch of the tree closes one cycle, and gives a random label to all faces on that. So the
 * labels of a cut cancel bitwise, and those of other faces do with a chance of 2^-64. */
#include "mesh/file/groups/cuts.h"

#include "base/hash.h"
#include "mesh/file/cells.h"

typedef struct candidate {
    double x;
    int64_t element;
} candidate;

typedef RDG_LIST(candidate) candidates;

double rdg_corner_x(const rdg_file_mesh *mesh, int64_t face, int place)
{
    const int sides = 2 * mesh->dimension, corner = rdg_side_corner((int)(face % sides), place);
    double point[3];
    for (int a = 0; a < 3; a++)
        point[a] = corner >> a & 1 ? 1 : -1;
    rdg_file_mesh_place(mesh, face / sides, 1, point, point);
    return point[0] + mesh->lower[0];
}

static int compare_candidates(const void *first, const void *second)
{
    const candidate *a = first, *b = second;
    return a->x != b->x ? RDG_COMPARE(b->x, a->x) : RDG_COMPARE(a->element, b->element);
}

/* The corner with the largest x lies neither on a hole nor on an axis of revolution. */
static rdg_status list_roots(const rdg_file_mesh *mesh, candidates *roots, rdg_error *error)
{
    const int sides = 2 * mesh->dimension;
    for (int64_t face = 0; face < mesh->elements * sides; face++)
        for (int place = 0; place < sides - 2 && !rdg_is_inner_face(mesh, face); place++)
            RDG_APPEND(*roots, ((candidate){rdg_corner_x(mesh, face, place), face / sides}), error);
    if (roots->items)
        qsort(roots->items, (size_t)roots->count, sizeof *roots->items, compare_candidates);
    return RDG_OK;
}

static uint64_t label_of(const rdg_file_mesh *mesh, int64_t face)
{
    return rdg_scramble((uint64_t)face) + rdg_scramble((uint64_t)rdg_twin_face(mesh, face));
}

/* Depth first. `next` is the first number that is free; returns it too. */
static int64_t span_piece(const rdg_file_mesh *mesh, int64_t root, int64_t next,
                          rdg_span_node *tree)
{
    const int sides = 2 * mesh->dimension;
    tree[root] = (rdg_span_node){root, next++, .branch = -1};
    for (int64_t element = root; !tree[root].end;) {
        rdg_span_node *node = &tree[element];
        const int side = node->sides_done++;
        if (side == sides) {
            node->end = next;
            element =
                element == root ? root : mesh->faces[element * sides + node->branch].neighbour;
            tree[element].cycles ^= node->cycles;
        } else if (side != node->branch && rdg_is_inner_face(mesh, element * sides + side)) {
            const rdg_file_face *face = &mesh->faces[element * sides + side];
            if (tree[face->neighbour].first)
                node->cycles ^= label_of(mesh, element * sides + side);
            else
                tree[element = face->neighbour] =
                    (rdg_span_node){root, next++, .branch = face->side};
        }
    }
    return next;
}

rdg_status rdg_span_mesh(const rdg_file_mesh *mesh, rdg_span_node **tree, rdg_error *error)
{
    RDG_NEW(*tree, mesh->elements, error);
    candidates roots = {0};
    const rdg_status status = list_roots(mesh, &roots, error);
    for (int64_t k = 0, next = 1; k < roots.count && status == RDG_OK; k++)
        if (!(*tree)[roots.items[k].element].first)
            next = span_piece(mesh, roots.items[k].element, next, *tree);
    free(roots.items);
    return status;
}

static int compare_keys(const void *first, const void *second)
{
    return RDG_COMPARE(*(const uint64_t *)first, *(const uint64_t *)second);
}

void rdg_sort_keys(uint64_t *keys, int64_t count)
{
    qsort(keys, (size_t)count, sizeof *keys, compare_keys);
}

static int64_t count_up_to(const uint64_t *sorted, int64_t count, uint64_t key)
{
    int64_t low = 0;
    while (low < count) {
        const int64_t middle = (low + count) / 2;
        if (sorted[middle] <= key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* The node whose branch an inner face is, or NULL. */
static const rdg_span_node *node_below(const rdg_file_mesh *mesh, const rdg_span_node *tree,
                                       int64_t face)
{
    const int sides = 2 * mesh->dimension;
    for (int turn = 0; turn < 2; turn++, face = rdg_twin_face(mesh, face))
        if (tree[face / sides].branch == face % sides)
            return &tree[face / sides];
    return NULL;
}

/* An element is beyond the cut if it is in an odd number of the subtrees that are cut off. */
bool rdg_is_cut(const rdg_file_mesh *mesh, const rdg_span_node *tree, int64_t count,
                const int64_t *faces, bool *beyond, uint64_t *room)
{
    const int sides = 2 * mesh->dimension;
    uint64_t labels = 0;
    int64_t ends = 0;
    for (int64_t k = 0; k < count; k++) {
        if (!rdg_is_inner_face(mesh, faces[k]))
            continue;
        const rdg_span_node *below = node_below(mesh, tree, faces[k]);
        labels ^= below ? below->cycles : label_of(mesh, faces[k]);
        if (below) {
            room[ends++] = (uint64_t)below->first;
            room[ends++] = (uint64_t)below->end;
        }
    }
    rdg_sort_keys(room, ends);
    for (int64_t k = 0; k < count; k++)
        beyond[k] = count_up_to(room, ends, (uint64_t)tree[faces[k] / sides].first) % 2;
    return labels == 0;
}
