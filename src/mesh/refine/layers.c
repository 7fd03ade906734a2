/* Layers around vertices and curves. Declared in mesh/refine/roots.h.
 *
 * The marked corners of a tile form a vertex or an edge, to which some axes are normal. The tile
 * becomes a *core*, which is a copy shrunk along those axes towards the marked corners, and for
 * each of those axes a trapezoid from the core's far side to its own:
 *
 *     +-----------+
 *     |    y    / |
 *     |       /   |      the trapezoids of the axes x and y,
 *     +-----+  x  |      around the core at the marked corner o
 *     |core |     |
 *     o-----+-----+
 *
 * A side that touches the mark is divided as its neighbour's is, and a far side stays whole. */
#include "base/hash.h"
#include "mesh/refine/roots.h"

enum {
    CORE = -1 /* in place of a trapezoid's axis */
};

/* One bit for each axis. */
typedef struct mark {
    int feature;
    unsigned normal; /* none if the tile has no marked corner */
    unsigned near;   /* the number of a marked corner */
    int64_t first;   /* of the tiles that it becomes: the core, then the trapezoids */
} mark;

typedef struct layering {
    const rdg_roots *roots;
    int *left;   /* the layers that each feature still needs */
    bool *waits; /* for another feature in one of its roots */
    rdg_file_mesh *from, *to;
    mark *marks;
} layering;

/* Vertices go first, as a curve's layers would leave them slivers. Any order serves among equals,
 * and a scrambled one keeps the queues short. */
static bool precedes(const rdg_roots *roots, int a, int b)
{
    if ((a < roots->vertices) != (b < roots->vertices))
        return a < b;
    return rdg_scramble((uint64_t)a) < rdg_scramble((uint64_t)b);
}

/* Returns whether any layer is still needed. */
static bool take_turns(const layering *job)
{
    const rdg_roots *roots = job->roots;
    bool any = false;
    for (int f = 0; f < roots->features; f++)
        job->waits[f] = job->left[f] == 0;
    for (int64_t root = 0; root < roots->count; root++) {
        const int *places = roots->feature + root * RDG_PLACES;
        for (int place = 0, first = -1; place < RDG_PLACES; place++) {
            const int f = places[place];
            if (f < 0 || f == first || job->left[f] == 0)
                continue;
            const bool leads = first < 0 || precedes(roots, f, first);
            if (first >= 0)
                job->waits[leads ? first : f] = true;
            first = leads ? f : first;
            any = true;
        }
    }
    return any;
}

static mark find_mark(const layering *job, const rdg_tile *tile)
{
    mark found = {.feature = -1};
    for (int corner = 0; corner < 1 << job->roots->dimension; corner++) {
        const int f = rdg_feature_at(job->roots, tile, corner);
        if (f >= 0 && !job->waits[f] && found.feature < 0)
            found = (mark){f, (1U << job->roots->dimension) - 1, (unsigned)corner, 0};
        if (f >= 0 && f == found.feature)
            found.normal &= ~(found.near ^ (unsigned)corner);
    }
    return found;
}

static bool is_normal(const mark *at, int axis)
{
    return at->normal >> axis & 1;
}

static bool is_far(const mark *at, int side)
{
    return is_normal(at, side / 2) && (int)(at->near >> side / 2 & 1) != side % 2;
}

static int64_t piece(const mark *at, int axis)
{
    return at->first + (axis == CORE ? 0 : 1 + __builtin_popcount(at->normal & ((1U << axis) - 1)));
}

/* Where the trapezoid of an axis meets that of a side's axis. The two trade those axes. */
static rdg_file_face slanted_face(int dimension, const mark *at, int axis, int side)
{
    rdg_file_face face = {.neighbour = piece(at, side / 2), .boundary = -1};
    int corners[3] = {0};
    for (int k = 0; k < dimension; k++) {
        const int corner = rdg_side_corner(side, k);
        const bool is_near = ((corner ^ (int)at->near) >> axis & 1) == 0;
        corners[k] = is_near ? corner ^ 1 << axis ^ 1 << (unsigned)side / 2 : corner;
    }
    (void)rdg_meet_corners(dimension, corners, &face);
    return face;
}

static rdg_file_face find_face(const layering *job, int64_t tile, int axis, int side)
{
    const int d = job->roots->dimension;
    const mark *at = &job->marks[tile];
    if (axis == CORE ? is_far(at, side) : side / 2 == axis && !is_far(at, side))
        return (rdg_file_face){piece(at, axis == CORE ? side / 2 : CORE), -1, (uint8_t)(side ^ 1),
                               0};
    if (side / 2 != axis && is_far(at, side))
        return slanted_face(d, at, axis, side);
    rdg_file_face face = job->from->faces[tile * 2 * d + side];
    if (face.neighbour < 0)
        return face;
    const mark *other = &job->marks[face.neighbour];
    int theirs = is_far(other, face.side) ? face.side / 2 : CORE;
    if (axis != CORE && side / 2 != axis)
        theirs = rdg_continued_side(side, &face, 2 * axis) / 2;
    face.neighbour = piece(other, theirs);
    return face;
}

static void place_corner(const rdg_tile *whole, const mark *at, int axis, int corner, double *point)
{
    const unsigned far = (unsigned)corner ^ at->near;
    const bool shrinks = axis == CORE || !(far >> axis & 1);
    const unsigned moved = shrinks ? at->normal & (axis == CORE ? far : far | 1U << axis) : 0;
    for (int a = 0; a < RDG_AXES; a++)
        point[a] = !(moved >> a & 1)   ? corner >> a & 1
                   : at->near >> a & 1 ? 1 - RDG_LAYER_RATIO
                                       : RDG_LAYER_RATIO;
    rdg_point_in_tile(whole, point, point);
}

/* All that comes from the core of a vertex shrinks with its next layer, and so counts as its own.
 */
static void make_piece(const layering *job, int64_t tile, int axis)
{
    const int sides = 2 * job->roots->dimension;
    const mark *at = &job->marks[tile];
    const int64_t number = piece(at, axis);
    const rdg_tile whole = rdg_inherit_tile(job->from, tile, job->to, number);
    rdg_tile *part = &job->to->tiles[number];
    *part = whole;
    for (int side = 0; side < sides; side++)
        job->to->faces[number * sides + side] = find_face(job, tile, axis, side);
    if (!at->normal)
        return;
    part->layer_of = at->feature;
    part->depth++;
    if (whole.feature < 0 || whole.feature == at->feature)
        part->feature = axis == CORE ? at->feature : -1;
    for (int corner = 0; corner < 8; corner++)
        place_corner(&whole, at, axis, corner, part->corner[corner]);
}

static rdg_status add_layer(layering *job, rdg_error *error)
{
    int64_t count = 0;
    RDG_NEW(job->marks, job->from->elements, error);
    for (int64_t tile = 0; tile < job->from->elements; tile++) {
        job->marks[tile] = find_mark(job, &job->from->tiles[tile]);
        job->marks[tile].first = count;
        count += 1 + __builtin_popcount(job->marks[tile].normal);
    }
    RDG_TRY(rdg_tiling_create(job->from, count, &job->to, error));
    for (int64_t tile = 0; tile < job->from->elements; tile++)
        for (int axis = CORE; axis < job->roots->dimension; axis++)
            if (axis == CORE || is_normal(&job->marks[tile], axis))
                make_piece(job, tile, axis);
    for (int f = 0; f < job->roots->features; f++)
        job->left[f] -= !job->waits[f];
    rdg_tiling_destroy(&job->from);
    free(job->marks);
    *job = (layering){job->roots, job->left, job->waits, .from = job->to};
    return RDG_OK;
}

/* A curve's layers stop short of its ends, which need one of their own to close them. */
static void cap_curves(const rdg_roots *roots, int *layers)
{
    for (int64_t i = 0; i < roots->count * RDG_PLACES; i++) {
        const int curve = roots->feature[i];
        for (int a = 0; a < RDG_AXES && curve >= roots->vertices && layers[curve] > 0; a++)
            for (int way = -1; way <= 1 && rdg_place_on((int)(i % RDG_PLACES), a) == 1; way += 2) {
                const int end = roots->feature[i + (int64_t)way * rdg_power(3, a)];
                if (end >= 0 && layers[end] == 0)
                    layers[end] = 1;
            }
    }
}

static rdg_status add_all(layering *job, const int *layers, rdg_error *error)
{
    RDG_NEW(job->left, job->roots->features, error);
    RDG_NEW(job->waits, job->roots->features, error);
    for (int f = 0; f < job->roots->features; f++)
        job->left[f] = layers[f];
    cap_curves(job->roots, job->left);
    while (take_turns(job))
        RDG_TRY(add_layer(job, error));
    return RDG_OK;
}

rdg_status rdg_add_layers(const rdg_roots *roots, const int *layers, rdg_file_mesh **tiling,
                          rdg_error *error)
{
    layering job = {roots, .from = *tiling};
    const rdg_status status = roots->features > 0 ? add_all(&job, layers, error) : RDG_OK;
    *tiling = job.from;
    rdg_tiling_destroy(&job.to);
    RDG_FREE(job.left, job.waits, job.marks);
    return status;
}
