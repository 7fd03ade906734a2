#include "mesh/file/cells.h"

#include <inttypes.h>
#include <stdio.h>

/* The numbering is Gmsh's, whose order of nodes follows from that of the faces. */
/* clang-format off */
static const rdg_cell_shape SHAPES[RDG_SHAPES] = {
    [RDG_POINT] = {.vertices = 1},
    [RDG_LINE] = {.dimension = 1, .vertices = 2, .vertex = {{0, 0, 0}, {1, 0, 0}}},
    [RDG_TRIANGLE] = {2, 2, 3, 3,
        {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
        {{2, {0, 1}}, {2, {1, 2}}, {2, {2, 0}}}},
    [RDG_QUADRILATERAL] = {2, 0, 4, 4,
        {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
        {{2, {0, 1}}, {2, {1, 2}}, {2, {2, 3}}, {2, {3, 0}}}},
    [RDG_TETRAHEDRON] = {3, 3, 4, 4,
        {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
        {{3, {0, 2, 1}}, {3, {0, 1, 3}}, {3, {0, 3, 2}}, {3, {3, 1, 2}}}},
    [RDG_PRISM] = {3, 2, 6, 5,
        {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
        {{3, {0, 2, 1}}, {3, {3, 4, 5}}, {4, {0, 1, 4, 3}}, {4, {0, 3, 5, 2}}, {4, {1, 2, 5, 4}}}},
    [RDG_HEXAHEDRON] = {3, 0, 8, 6,
        {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
        {{4, {0, 3, 2, 1}}, {4, {0, 1, 5, 4}}, {4, {0, 4, 7, 3}},
         {4, {1, 2, 6, 5}}, {4, {2, 3, 7, 6}}, {4, {4, 5, 6, 7}}}}};
/* clang-format on */

const rdg_cell_shape *rdg_shape(rdg_shape_name name)
{
    return &SHAPES[name];
}

unsigned rdg_face_mask(const rdg_cell_shape *shape, int face)
{
    unsigned mask = 0;
    for (int k = 0; k < shape->face[face].vertices; k++)
        mask |= 1U << shape->face[face].vertex[k];
    return mask;
}

rdg_cell_text rdg_format_cell(const rdg_file_mesh *mesh, const rdg_cell *cell)
{
    const int64_t *nodes = rdg_cell_nodes(mesh->shapes, cell);
    const int vertices = cell->kind->shape->vertices;
    double centre[3] = {0};
    for (int a = 0; a < 3; a++) {
        for (int v = 0; v < vertices; v++)
            centre[a] += mesh->shapes->nodes.items[nodes[v]].x[a];
        centre[a] /= vertices;
    }
    rdg_cell_text name;
    (void)snprintf(name.text, sizeof name.text, "element %" PRId64 " (%s)", cell->tag,
                   rdg_format_point(mesh->dimension, centre).text);
    return name;
}

bool rdg_meet_corners(int dimension, const int *corners, rdg_file_face *face)
{
    /* Each of the neighbour's axes is one bit. */
    const int first = corners[0] ^ corners[1];
    const int second = dimension == 3 ? corners[0] ^ corners[2] : 4;
    const int across = 7 ^ first ^ second;
    face->side = (uint8_t)(across / 2 * 2 + ((corners[0] & across) != 0));
    face->orientation = (uint8_t)((corners[0] & first ? RDG_REVERSE_FIRST : 0) |
                                  (corners[0] & second ? RDG_REVERSE_SECOND : 0) |
                                  (first > second ? RDG_SWAP_AXES : 0));
    return first * second * across == 1 * 2 * 4;
}
