/* Splitting cells into quadrilaterals or hexahedra, one at each vertex, and joining those. */
#include "mesh/file/build.h"

#include <string.h>

/* Axis a runs away from the a-th face at the vertex. So parallel edges already point alike. */
static void cut_part(const rdg_cell_shape *shape, int vertex, uint8_t *corner_mask)
{
    const int corners = 1 << shape->dimension;
    memset(corner_mask, (1 << shape->vertices) - 1, (size_t)corners);
    for (int f = 0, axis = 0; f < shape->faces; f++) {
        const unsigned face = rdg_face_mask(shape, f);
        if (!(face >> vertex & 1))
            continue;
        for (int c = 0; c < corners; c++)
            if (!(c >> axis & 1))
                corner_mask[c] &= face;
        axis++;
    }
}

static void take_whole(const rdg_cell_shape *shape, uint8_t *corner_mask)
{
    for (int v = 0; v < shape->vertices; v++) {
        const uint8_t *x = shape->vertex[v];
        corner_mask[x[0] + 2 * x[1] + 4 * x[2]] = (uint8_t)(1 << v);
    }
}

static void count_parts(const rdg_cell *cells, int64_t count, int64_t *first_part)
{
    bool split = false;
    for (int64_t c = 0; c < count; c++)
        split |= cells[c].kind->shape->simplex_axes > 0;
    for (int64_t c = 0; c < count; c++)
        first_part[c + 1] = first_part[c] + (split ? cells[c].kind->shape->vertices : 1);
}

static rdg_status make_parts(rdg_file_draft *draft, const int64_t *first_part, rdg_error *error)
{
    rdg_file_mesh *mesh = draft->mesh;
    rdg_file_shapes *shapes = mesh->shapes;
    const int64_t cells = shapes->cells[mesh->dimension].count;
    mesh->elements = first_part[cells];
    RDG_NEW(shapes->parts, mesh->elements, error);
    RDG_NEW(mesh->region, mesh->elements, error);
    RDG_NEW(mesh->tag, mesh->elements, error);
    for (int64_t c = 0; c < cells; c++) {
        const rdg_cell *cell = &shapes->cells[mesh->dimension].items[c];
        const rdg_group_class class_of = {.set = cell->set, .is_region = true};
        int region = 0;
        mesh->has_tetrahedra |= cell->kind->shape->simplex_axes == 3;
        RDG_TRY(rdg_number_class(&draft->classes, class_of, mesh, &region, error));
        for (int64_t e = first_part[c]; e < first_part[c + 1]; e++) {
            mesh->region[e] = region;
            mesh->tag[e] = cell->tag;
            shapes->parts[e].cell = c;
            if (mesh->elements > cells)
                cut_part(cell->kind->shape, (int)(e - first_part[c]), shapes->parts[e].corner_mask);
            else
                take_whole(cell->kind->shape, shapes->parts[e].corner_mask);
        }
    }
    return RDG_OK;
}

int rdg_face_under(const rdg_cell_shape *shape, const rdg_cell_part *part, int side)
{
    unsigned mask = 0;
    for (int place = 0; place < 1 << (shape->dimension - 1); place++)
        mask |= part->corner_mask[rdg_side_corner(side, place)];
    if (mask + 1 == 1U << shape->vertices)
        return -1;
    int face = 0;
    while (rdg_face_mask(shape, face) != mask)
        face++;
    return face;
}

static uint8_t map_mask(const uint8_t *image, unsigned mask)
{
    unsigned mapped = 0;
    for (; mask; mask &= mask - 1)
        mapped |= 1U << image[__builtin_ctz(mask)];
    return (uint8_t)mapped;
}

static bool has_side(const rdg_cell_part *part, int dimension, const uint8_t *masks,
                     rdg_file_face *face)
{
    int corners[3] = {0};
    for (int k = 0; k < dimension; k++) {
        const uint8_t *found = memchr(part->corner_mask, masks[k], RDG_CELL_VERTICES);
        if (!found)
            return false;
        corners[k] = (int)(found - part->corner_mask);
    }
    return rdg_meet_corners(dimension, corners, face);
}

/* `across` is NULL inside the cell. */
static rdg_status find_neighbour(const rdg_file_mesh *mesh, const int64_t *first_part,
                                 int64_t element, int side, const rdg_cell_face *across,
                                 rdg_error *error)
{
    const rdg_cell_part *parts = mesh->shapes->parts;
    const int64_t cell = parts[element].cell, other = across ? across->neighbour : cell;
    rdg_file_face *face = &mesh->faces[element * 2 * mesh->dimension + side];
    uint8_t masks[3] = {0};
    for (int k = 0; k < mesh->dimension; k++) {
        masks[k] = parts[element].corner_mask[rdg_side_corner(side, k)];
        masks[k] = across ? map_mask(across->image, masks[k]) : masks[k];
    }
    for (int64_t e = first_part[other]; e < first_part[other + 1]; e++)
        if ((across || e != element) && has_side(&parts[e], mesh->dimension, masks, face)) {
            face->neighbour = e;
            return RDG_OK;
        }
    const rdg_cell *cells = mesh->shapes->cells[mesh->dimension].items;
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "%s and %s share the vertices of a face, but not its edges: one is twisted",
                    rdg_format_cell(mesh, &cells[cell]).text,
                    rdg_format_cell(mesh, &cells[other]).text);
}

static rdg_status join_side(rdg_file_draft *draft, const int64_t *first_part, int64_t element,
                            int side, rdg_error *error)
{
    rdg_file_mesh *mesh = draft->mesh;
    const rdg_cell_part *part = &mesh->shapes->parts[element];
    const rdg_cell *cell = &mesh->shapes->cells[mesh->dimension].items[part->cell];
    rdg_file_face *face = &mesh->faces[element * 2 * mesh->dimension + side];
    *face = (rdg_file_face){.neighbour = -1, .boundary = -1};
    const int under = rdg_face_under(cell->kind->shape, part, side);
    if (under < 0)
        return find_neighbour(mesh, first_part, element, side, NULL, error);
    const rdg_cell_face *across = &draft->faces[part->cell * RDG_CELL_FACES + under];
    const rdg_group_class class_of = {.set = across->set,
                                      .kind = across->neighbour < 0 ? RDG_OUTER_BOUNDARY
                                              : across->is_periodic ? RDG_PERIODIC_PAIR
                                                                    : RDG_INNER_BOUNDARY};
    if (class_of.set || class_of.kind != RDG_INNER_BOUNDARY)
        RDG_TRY(rdg_number_class(&draft->classes, class_of, mesh, &face->boundary, error));
    return across->neighbour < 0 ? RDG_OK
                                 : find_neighbour(mesh, first_part, element, side, across, error);
}

static rdg_status join_parts(rdg_file_draft *draft, const int64_t *first_part, rdg_error *error)
{
    rdg_file_mesh *mesh = draft->mesh;
    RDG_NEW(mesh->faces, mesh->elements * 2 * mesh->dimension, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = 0; side < 2 * mesh->dimension; side++)
            RDG_TRY(join_side(draft, first_part, element, side, error));
    return RDG_OK;
}

rdg_status rdg_split_cells(rdg_file_draft *draft, rdg_error *error)
{
    const rdg_file_mesh *mesh = draft->mesh;
    const int64_t cells = mesh->shapes->cells[mesh->dimension].count;
    int64_t *first_part = NULL;
    RDG_NEW(first_part, cells + 1, error);
    count_parts(mesh->shapes->cells[mesh->dimension].items, cells, first_part);
    rdg_status status = make_parts(draft, first_part, error);
    if (status == RDG_OK)
        status = join_parts(draft, first_part, error);
    free(first_part);
    return status;
}
