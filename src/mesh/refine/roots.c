#include "mesh/refine/roots.h"

#include <string.h>

static rdg_status copy_edges(rdg_roots *roots, const rdg_mesh_spec *spec, rdg_error *error)
{
    roots->count = 1;
    for (int a = 0; a < spec->dimension; a++) {
        roots->along[a] = spec->elements[a];
        roots->count *= spec->elements[a];
        roots->sheets += spec->elements[a];
        RDG_NEW(roots->edges[a], spec->elements[a] + 1, error);
        memcpy(roots->edges[a], spec->edges[a], (size_t)(spec->elements[a] + 1) * sizeof(double));
    }
    return RDG_OK;
}

static rdg_status copy_tiles(rdg_roots *roots, const rdg_mesh_spec *spec, rdg_error *error)
{
    const rdg_file_mesh *from = spec->file_mesh;
    const int sides = 2 * spec->dimension;
    roots->count = from->elements;
    RDG_TRY(rdg_tiling_create(from, from->elements, &roots->tiling, error));
    for (int64_t root = 0; root < roots->count; root++)
        roots->tiling->tiles[root] = rdg_inherit_tile(from, root, roots->tiling, root);
    for (int64_t f = 0; f < roots->count * sides; f++) {
        rdg_file_face *face = &roots->tiling->faces[f];
        *face = from->faces[f];
        if (face->boundary >= 0 && !spec->joined[face->boundary])
            face->neighbour = -1;
    }
    return RDG_OK;
}

/* Sides that continue each other form one of the two rims of a sheet. */
static void join_rims(const rdg_roots *roots, int64_t *rims)
{
    const int sides = 2 * roots->dimension;
    for (int64_t f = 0; f < roots->count * sides; f++)
        rims[f] = f;
    for (int64_t f = 0; f < roots->count * sides; f++) {
        const rdg_file_face *face = &roots->tiling->faces[f];
        const int side = (int)(f % sides);
        for (int ours = 0; ours < sides && face->neighbour >= 0; ours++)
            if (ours / 2 != side / 2)
                rdg_join_sets(rims, f - side + ours,
                              face->neighbour * sides + rdg_continued_side(side, face, ours));
    }
}

/* A sheet runs like the first axis that belongs to it. */
static rdg_status find_sheets(rdg_roots *roots, rdg_error *error)
{
    const int64_t axes = roots->count * roots->dimension;
    int64_t *rims = NULL;
    RDG_NEW(roots->sheet, axes, error);
    RDG_NEW(roots->is_twisted, axes, error);
    RDG_NEW(rims, 2 * axes, error);
    join_rims(roots, rims);
    for (int64_t axis = 0; axis < axes; axis++) {
        const int64_t lower = rdg_set_of(rims, 2 * axis);
        roots->sheet[axis] =
            lower / 2 == axis ? 2 * roots->sheets++ : roots->sheet[lower / 2] + lower % 2;
        roots->is_twisted[roots->sheet[axis] / 2] = lower == rdg_set_of(rims, 2 * axis + 1);
    }
    free(rims);
    return RDG_OK;
}

rdg_status rdg_roots_init(rdg_roots *roots, const rdg_mesh_spec *spec, rdg_error *error)
{
    *roots = (rdg_roots){.first = spec->first ? spec->first : spec, .dimension = spec->dimension};
    if (!spec->file_mesh)
        return copy_edges(roots, spec, error);
    RDG_TRY(copy_tiles(roots, spec, error));
    return find_sheets(roots, error);
}

void rdg_roots_release(rdg_roots *roots)
{
    rdg_tiling_destroy(&roots->tiling);
    RDG_FREE(roots->edges[0], roots->edges[1], roots->edges[2], roots->sheet, roots->is_twisted,
             roots->feature);
    *roots = (rdg_roots){0};
}

/* The k-th place on a side. */
static int64_t place_on_side(int side, int64_t k)
{
    const int64_t stride = rdg_power(3, side / 2);
    return (k / stride * 3 + (side % 2 ? 2 : 0)) * stride + k % stride;
}

rdg_status rdg_number_places(const rdg_roots *roots, int64_t **numbers, int64_t *count,
                             rdg_error *error)
{
    const int sides = 2 * roots->dimension;
    RDG_NEW(*numbers, roots->count * RDG_PLACES, error);
    int64_t *sets = *numbers;
    for (int64_t i = 0; i < roots->count * RDG_PLACES; i++)
        sets[i] = i;
    for (int64_t f = 0; f < roots->count * sides; f++) {
        const rdg_file_face *face = &roots->tiling->faces[f];
        for (int k = 0; face->neighbour >= 0 && k < rdg_power(3, roots->dimension - 1); k++)
            rdg_join_sets(sets, f / sides * RDG_PLACES + place_on_side((int)(f % sides), k),
                          face->neighbour * RDG_PLACES +
                              place_on_side(face->side, rdg_orient(face->orientation, 3, k)));
    }
    *count = 0;
    for (int64_t i = 0; i < roots->count * RDG_PLACES; i++) /* a parent has its number already */
        sets[i] = sets[i] == i ? (*count)++ : sets[sets[i]];
    return RDG_OK;
}

int rdg_feature_at(const rdg_roots *roots, const rdg_tile *tile, int corner)
{
    const rdg_tile *root = &roots->tiling->tiles[tile->root];
    int place = 0;
    for (int a = roots->dimension - 1; a >= 0; a--) {
        const double x = tile->corner[corner][a];
        place = 3 * place + (x == root->corner[0][a] ? 0 : x == root->corner[7][a] ? 2 : 1);
    }
    return roots->feature ? roots->feature[tile->root * RDG_PLACES + place] : -1;
}
