#include "mesh/refine/layout.h"

#include <math.h>

/* Cuts that are this close, for their distance from the sheet's rim, count as one. */
static const double SAME_CUT = 1e-13;

static int compare_cuts(const void *first, const void *second)
{
    const rdg_cut *a = first, *b = second;
    return a->sheet != b->sheet ? RDG_COMPARE(a->sheet, b->sheet) : RDG_COMPARE(a->share, b->share);
}

/* Adds the start of every strip that there is already. A twisted sheet must stay symmetric. */
static rdg_status complete_cuts(const rdg_roots *roots, const rdg_layout *earlier,
                                rdg_refinement *all, rdg_error *error)
{
    for (int64_t k = all->cuts.count - 1; k >= 0 && roots->tiling; k--) {
        const rdg_cut mirrored = {all->cuts.items[k].sheet, 1 - all->cuts.items[k].share};
        if (roots->is_twisted[mirrored.sheet])
            RDG_APPEND(all->cuts, mirrored, error);
    }
    for (int64_t sheet = 0; sheet < roots->sheets; sheet++) {
        RDG_APPEND(all->cuts, ((rdg_cut){sheet, 0}), error);
        for (int64_t strip = earlier ? earlier->first[sheet] + 1 : 0;
             earlier && strip < earlier->first[sheet + 1]; strip++)
            RDG_APPEND(all->cuts, ((rdg_cut){sheet, earlier->start[strip]}), error);
    }
    qsort(all->cuts.items, (size_t)all->cuts.count, sizeof(rdg_cut), compare_cuts);
    return RDG_OK;
}

static rdg_status form_strips(rdg_layout *layout, const rdg_refinement *all, rdg_error *error)
{
    RDG_NEW(layout->first, layout->roots->sheets + 1, error);
    RDG_NEW(layout->start, all->cuts.count, error);
    for (int64_t k = 0, strips = 0; k < all->cuts.count; k++) {
        const rdg_cut *cut = &all->cuts.items[k];
        if (k == 0 || cut->sheet != cut[-1].sheet || cut->share - cut[-1].share > SAME_CUT)
            layout->start[strips++] = cut->share;
        layout->first[cut->sheet + 1] = strips;
    }
    return RDG_OK;
}

double rdg_share_of_sheet(const rdg_layout *layout, int64_t sheet, int64_t strip, double share)
{
    const double end = strip + 1 < layout->first[sheet + 1] ? layout->start[strip + 1] : 1;
    return share == 1 ? end : layout->start[strip] + share * (end - layout->start[strip]);
}

/* ---- A box. ---- */

static rdg_status lay_out_box(rdg_layout *layout, rdg_error *error)
{
    const rdg_roots *roots = layout->roots;
    const int64_t *first = layout->first;
    for (int a = 0; a < roots->dimension; first += roots->along[a++]) {
        const double *ends = roots->edges[a];
        const int64_t count = layout->spec.elements[a] = first[roots->along[a]] - first[0];
        RDG_NEW(layout->edges[a], count + 1, error);
        for (int64_t i = 0; i < roots->along[a]; i++)
            for (int64_t strip = first[i]; strip < first[i + 1]; strip++)
                layout->edges[a][strip - first[0]] =
                    ends[i] + (ends[i + 1] - ends[i]) * layout->start[strip];
        layout->edges[a][count] = ends[roots->along[a]];
        layout->spec.edges[a] = layout->edges[a];
    }
    return RDG_OK;
}

static rdg_descent descent_in_box(const rdg_layout *layout, int64_t number)
{
    const rdg_roots *roots = layout->roots;
    rdg_descent descent = {0};
    int64_t first = 0, stride = 1;
    for (int a = 0; a < roots->dimension; first += roots->along[a++]) {
        descent.strip[a] = layout->first[first] + number % layout->spec.elements[a];
        number /= layout->spec.elements[a];
        int64_t low = first, end = first + roots->along[a];
        while (end - low > 1) {
            const int64_t middle = low + (end - low) / 2;
            *(layout->first[middle] <= descent.strip[a] ? &low : &end) = middle;
        }
        descent.sheet[a] = low;
        descent.root += stride * (low - first);
        stride *= roots->along[a];
    }
    return descent;
}

/* ---- A mesh file. A root's tiles form a lattice, its first axis running fastest. ---- */

static int64_t strips_along(const rdg_layout *layout, int64_t root, int axis)
{
    const int d = layout->roots->dimension;
    const int64_t sheet = axis < d ? layout->roots->sheet[root * d + axis] / 2 : -1;
    return sheet < 0 ? 1 : layout->first[sheet + 1] - layout->first[sheet];
}

static int64_t tile_at(const rdg_layout *layout, const int64_t *first_tile, int64_t root,
                       const int64_t *position)
{
    int64_t number = 0;
    for (int a = RDG_AXES - 1; a >= 0; a--)
        number = number * strips_along(layout, root, a) + position[a];
    return first_tile[root] + number;
}

static rdg_file_face find_face(const rdg_layout *layout, const int64_t *first_tile, int64_t root,
                               const int64_t *position, int side)
{
    const int d = layout->roots->dimension, axis = side / 2;
    int64_t next[RDG_AXES] = {position[0], position[1], position[2]};
    next[axis] += side % 2 ? 1 : -1;
    if (next[axis] >= 0 && next[axis] < strips_along(layout, root, axis))
        return (rdg_file_face){tile_at(layout, first_tile, root, next), -1, (uint8_t)(side ^ 1), 0};
    rdg_file_face face = layout->roots->tiling->faces[root * 2 * d + side];
    for (int a = 0; a < d && face.neighbour >= 0; a++) {
        const int rim = a == axis ? face.side : rdg_continued_side(side, &face, 2 * a);
        const int64_t depth = a == axis ? 0 : position[a];
        next[rim / 2] = rim % 2 ? strips_along(layout, face.neighbour, rim / 2) - 1 - depth : depth;
    }
    face.neighbour = face.neighbour < 0 ? -1 : tile_at(layout, first_tile, face.neighbour, next);
    return face;
}

static void make_tile(const rdg_layout *layout, const int64_t *first_tile, int64_t root,
                      int64_t number)
{
    const int d = layout->roots->dimension;
    const rdg_tile whole = rdg_inherit_tile(layout->roots->tiling, root, layout->tiling, number);
    rdg_tile *tile = &layout->tiling->tiles[number];
    *tile = (rdg_tile){.element = whole.element, .root = root, .feature = -1, .layer_of = -1};
    int64_t position[RDG_AXES] = {0}, rest = number - first_tile[root];
    double ends[RDG_AXES][2] = {{0, 1}, {0, 1}, {0, 1}};
    for (int a = 0; a < d; rest /= strips_along(layout, root, a++)) {
        const int64_t code = layout->roots->sheet[root * d + a], sheet = code / 2;
        position[a] = rest % strips_along(layout, root, a);
        tile->strip[a] = code % 2 ? layout->first[sheet + 1] - 1 - position[a]
                                  : layout->first[sheet] + position[a];
        for (int end = 0; end < 2; end++) {
            const double share = rdg_share_of_sheet(layout, sheet, tile->strip[a], end);
            ends[a][end ^ code % 2] = code % 2 ? 1 - share : share;
        }
    }
    for (int c = 0; c < 8; c++)
        rdg_point_in_tile(&whole, (double[]){ends[0][c & 1], ends[1][c >> 1 & 1], ends[2][c >> 2]},
                          tile->corner[c]);
    for (int side = 0; side < 2 * d; side++)
        layout->tiling->faces[number * 2 * d + side] =
            find_face(layout, first_tile, root, position, side);
}

static rdg_status divide_roots(rdg_layout *layout, int64_t *first_tile, rdg_error *error)
{
    const rdg_roots *roots = layout->roots;
    for (int64_t root = 0; root < roots->count; root++) {
        int64_t tiles = 1;
        for (int a = 0; a < roots->dimension; a++)
            if (!rdg_multiply(tiles, strips_along(layout, root, a), &tiles) ||
                tiles > INT64_MAX / RDG_SIDES - first_tile[root])
                return RDG_FAIL(error, RDG_ERROR_MEMORY, "the refined mesh has too many elements");
        first_tile[root + 1] = first_tile[root] + tiles;
    }
    RDG_TRY(rdg_tiling_create(roots->tiling, first_tile[roots->count], &layout->tiling, error));
    for (int64_t root = 0; root < roots->count; root++)
        for (int64_t tile = first_tile[root]; tile < first_tile[root + 1]; tile++)
            make_tile(layout, first_tile, root, tile);
    return RDG_OK;
}

static rdg_status lay_out_tiles(rdg_layout *layout, rdg_error *error)
{
    int64_t *first_tile = NULL;
    RDG_NEW(first_tile, layout->roots->count + 1, error);
    const rdg_status status = divide_roots(layout, first_tile, error);
    free(first_tile);
    RDG_TRY(status);
    RDG_TRY(rdg_add_layers(layout->roots, layout->layers, &layout->tiling, error));
    layout->spec.file_mesh = layout->tiling;
    layout->spec.elements[0] = layout->tiling->elements;
    layout->spec.divisions = 1;
    return RDG_OK;
}

/* ---- Both. ---- */

rdg_descent rdg_descent_of(const rdg_layout *layout, int64_t number)
{
    if (!layout->tiling)
        return descent_in_box(layout, number);
    const int d = layout->roots->dimension;
    const rdg_tile *tile = &layout->tiling->tiles[number];
    rdg_descent descent = {.root = tile->root, .tile = tile};
    for (int a = 0; a < d; a++) {
        descent.sheet[a] = layout->roots->sheet[tile->root * d + a] / 2;
        descent.is_reversed[a] = layout->roots->sheet[tile->root * d + a] % 2;
        descent.strip[a] = tile->strip[a];
    }
    return descent;
}

rdg_status rdg_layout_create(const rdg_roots *roots, const rdg_layout *earlier,
                             rdg_refinement *refinement, rdg_layout **layout, rdg_error *error)
{
    RDG_NEW(*layout, 1, error);
    rdg_layout *made = *layout;
    *made = (rdg_layout){.roots = roots, .spec = *roots->first};
    made->spec.first = roots->first;
    made->spec.degree = refinement->degree;
    RDG_TRY(complete_cuts(roots, earlier, refinement, error));
    RDG_TRY(form_strips(made, refinement, error));
    RDG_NEW(made->layers, roots->features, error);
    for (int f = 0; f < roots->features; f++)
        made->layers[f] =
            (earlier ? earlier->layers[f] : 0) + (refinement->layers ? refinement->layers[f] : 0);
    return (roots->tiling ? lay_out_tiles : lay_out_box)(made, error);
}

void rdg_layout_destroy(rdg_layout **layout)
{
    rdg_layout *old = *layout;
    if (!old)
        return;
    rdg_tiling_destroy(&old->tiling);
    RDG_FREE(old->first, old->start, old->layers, old->edges[0], old->edges[1], old->edges[2], old);
    *layout = NULL;
}
