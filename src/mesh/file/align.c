/* Turning the elements' axes.
 *
 * Axis a of element e has the number dimension e + a. Each pair of faces makes the axes along it
 * parallel, and parallel axes form trees. A turn first reverses some axes, and then may exchange
 * the first two, which changes the handedness but the direction of no edge. */
#include "mesh/file/cells.h"

enum {
    EXCHANGE = 8 /* in a turn, whose bit a reverses axis a */
};

/* Twice an axis' parent, plus 1 if they point opposite ways. A root is its own parent. */
typedef int64_t link;

/* The link from an axis to its root. It halves the path on the way. */
static link find_root(link *links, int64_t axis)
{
    int64_t opposite = 0;
    while (links[axis] / 2 != axis) {
        links[axis] = links[links[axis] / 2] ^ (links[axis] & 1);
        opposite ^= links[axis] & 1;
        axis = links[axis] / 2;
    }
    return 2 * axis + opposite;
}

/* Within one tree the directions are settled, even if the class is twisted like a Moebius band. */
static void unite(link *links, int64_t axis, int64_t other, int opposite)
{
    const link a = find_root(links, axis), b = find_root(links, other);
    if (a / 2 != b / 2)
        links[(a > b ? a : b) / 2] = (a > b ? b : a) / 2 * 2 + ((a ^ b ^ opposite) & 1);
}

static int axis_along(int side, int k)
{
    return k + (k >= side / 2);
}

static void link_axes(const rdg_file_mesh *mesh, link *links)
{
    const int d = mesh->dimension;
    for (int64_t axis = 0; axis < mesh->elements * d; axis++)
        links[axis] = 2 * axis;
    const rdg_file_face *face = mesh->faces;
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = 0; side < 2 * d; side++, face++)
            for (int k = 0; k < d - 1 && face->neighbour >= element; k++) {
                const int theirs = face->orientation & RDG_SWAP_AXES ? 1 - k : k;
                unite(links, element * d + axis_along(side, k),
                      face->neighbour * d + axis_along(face->side, theirs),
                      (face->orientation & (k ? RDG_REVERSE_SECOND : RDG_REVERSE_FIRST)) != 0);
            }
}

static rdg_status choose_turns(const rdg_file_mesh *mesh, uint8_t *turns, rdg_error *error)
{
    link *links = NULL;
    RDG_NEW(links, mesh->elements * mesh->dimension, error);
    link_axes(mesh, links);
    for (int64_t element = 0; element < mesh->elements; element++) {
        unsigned turn = 0;
        for (int a = 0; a < mesh->dimension; a++)
            turn |= (unsigned)(find_root(links, element * mesh->dimension + a) & 1) << a;
        const bool is_left = mesh->shapes->is_left_handed[element] ^ __builtin_parity(turn);
        turns[element] = (uint8_t)(turn | (is_left ? EXCHANGE : 0));
    }
    free(links);
    return RDG_OK;
}

static int turn_corner(int turn, int corner)
{
    corner ^= turn % EXCHANGE;
    return turn & EXCHANGE ? (corner & 4) | (corner & 1) << 1 | (corner & 2) >> 1 : corner;
}

static int turn_side(int turn, int side)
{
    side ^= turn >> side / 2 & 1;
    return turn & EXCHANGE && side < 4 ? side ^ 2 : side;
}

static rdg_file_face turn_face(int dimension, int side, rdg_file_face face, int ours, int theirs)
{
    const int bit = 1 << turn_side(ours, side) / 2;
    int corners[4] = {0};
    for (int place = 0; place < 1 << (dimension - 1); place++) {
        const int corner = turn_corner(ours, rdg_side_corner(side, place));
        const int met = rdg_side_corner(face.side, (int)rdg_orient(face.orientation, 2, place));
        corners[(corner & (bit - 1)) | (corner >> 1 & ~(bit - 1))] = turn_corner(theirs, met);
    }
    (void)rdg_meet_corners(dimension, corners, &face);
    return face;
}

static void turn_element(rdg_file_mesh *mesh, const uint8_t *turns, int64_t element)
{
    const int d = mesh->dimension, turn = turns[element];
    rdg_file_face *faces = &mesh->faces[element * 2 * d], old[RDG_CELL_FACES];
    for (int side = 0; side < 2 * d; side++)
        old[side] = faces[side].neighbour < 0
                        ? faces[side]
                        : turn_face(d, side, faces[side], turn, turns[faces[side].neighbour]);
    for (int side = 0; side < 2 * d; side++)
        faces[turn_side(turn, side)] = old[side];
    rdg_cell_part *part = &mesh->shapes->parts[element];
    const rdg_cell_part before = *part;
    for (int corner = 0; corner < 1 << d; corner++)
        part->corner_mask[turn_corner(turn, corner)] = before.corner_mask[corner];
    mesh->shapes->is_left_handed[element] = false;
}

rdg_status rdg_file_mesh_align(rdg_file_mesh *mesh, rdg_error *error)
{
    uint8_t *turns = NULL;
    RDG_NEW(turns, mesh->elements, error);
    const rdg_status status = choose_turns(mesh, turns, error);
    for (int64_t element = 0; element < mesh->elements && status == RDG_OK; element++)
        turn_element(mesh, turns, element);
    free(turns);
    return status;
}
