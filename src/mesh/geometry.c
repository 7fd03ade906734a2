/* Where elements, faces and nodes are, and what they weigh. Declared in mesh/mesh.h. */
#include "mesh/mesh.h"

void rdg_element_position(const rdg_mesh *mesh, int64_t element, int64_t position[RDG_AXES])
{
    for (int a = 0; a < RDG_AXES; a++) {
        position[a] = mesh->axis[a].first + element % mesh->axis[a].count;
        element /= mesh->axis[a].count;
    }
}

int64_t rdg_element_number(const rdg_mesh *mesh, const int64_t position[RDG_AXES])
{
    int64_t element = 0;
    for (int a = mesh->dimension - 1; a >= 0; a--) {
        const int64_t local = position[a] - mesh->axis[a].first;
        if (local < 0 || local >= mesh->axis[a].count)
            return -1;
        element = element * mesh->axis[a].count + local;
    }
    return element;
}

uint64_t rdg_first_node_number(const rdg_mesh *mesh, int64_t element)
{
    int64_t position[RDG_AXES], number = 0;
    rdg_element_position(mesh, element, position);
    for (int a = mesh->dimension - 1; a >= 0; a--)
        number = number * mesh->axis[a].elements + position[a];
    return (uint64_t)(number * mesh->element_nodes);
}

int64_t rdg_element_across(const rdg_mesh *mesh, int64_t element, int side)
{
    const rdg_axis *axis = &mesh->axis[side / 2];
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    position[side / 2] += side % 2 ? 1 : -1;
    if (axis->periodic)
        position[side / 2] = (position[side / 2] + axis->elements) % axis->elements;
    return rdg_element_number(mesh, position);
}

double rdg_element_width(const rdg_mesh *mesh, int axis, int64_t position)
{
    return mesh->axis[axis].edges[position + 1] - mesh->axis[axis].edges[position];
}

double rdg_coordinate(const rdg_mesh *mesh, int axis, int64_t position, double reference)
{
    const double *edges = mesh->axis[axis].edges + position;
    return (1 - reference) / 2 * edges[0] + (1 + reference) / 2 * edges[1];
}

double rdg_mesh_extent(const rdg_mesh *mesh, int axis)
{
    return mesh->axis[axis].edges[mesh->axis[axis].elements] - mesh->axis[axis].edges[0];
}

double rdg_mesh_volume(const rdg_mesh *mesh)
{
    double volume = 1;
    for (int a = 0; a < mesh->dimension; a++)
        volume *= rdg_mesh_extent(mesh, a);
    return volume;
}

double rdg_node_weight(const rdg_mesh *mesh, int64_t element, int node)
{
    const int64_t batch = element % mesh->batches, lane = element / mesh->batches;
    return mesh->jacobian[batch * mesh->lanes + lane] * mesh->node_weights[node];
}

double rdg_cross_section(const rdg_mesh *mesh, int64_t element, int axis, int node)
{
    const int64_t batch = element % mesh->batches, lane = element / mesh->batches;
    return rdg_node_weight(mesh, element, node) *
           mesh->metric[(batch * mesh->dimension + axis) * mesh->lanes + lane] /
           mesh->basis.weights[node / rdg_node_stride(mesh, axis) % mesh->basis.n];
}

int rdg_node_stride(const rdg_mesh *mesh, int axis)
{
    return rdg_power(mesh->basis.n, axis);
}

const char *rdg_side_name(int side)
{
    static const char *const names[RDG_SIDES] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    return names[side];
}

static int64_t element_stride(const rdg_mesh *mesh, int axis)
{
    int64_t stride = 1;
    for (int a = 0; a < axis; a++)
        stride *= mesh->axis[a].count;
    return stride;
}

/* The number in a box of the entry that has number `face` on the box's lower or upper end. */
static int64_t from_face(int64_t face, int64_t stride, int64_t count, bool upper)
{
    return (face / stride * count + (upper ? count - 1 : 0)) * stride + face % stride;
}

int64_t rdg_side_faces(const rdg_mesh *mesh, int side)
{
    return mesh->elements / mesh->axis[side / 2].count;
}

int64_t rdg_face_element(const rdg_mesh *mesh, int side, int64_t face)
{
    return from_face(face, element_stride(mesh, side / 2), mesh->axis[side / 2].count, side % 2);
}

int rdg_face_node(const rdg_mesh *mesh, int side, int face_node)
{
    return (int)from_face(face_node, rdg_node_stride(mesh, side / 2), mesh->basis.n, side % 2);
}

int64_t rdg_element_face(const rdg_mesh *mesh, int side, int64_t element)
{
    const int64_t stride = element_stride(mesh, side / 2);
    return element / (stride * mesh->axis[side / 2].count) * stride + element % stride;
}

double rdg_face_weight(const rdg_mesh *mesh, int side, int64_t face, int face_node)
{
    return rdg_cross_section(mesh, rdg_face_element(mesh, side, face), side / 2,
                             rdg_face_node(mesh, side, face_node));
}

bool rdg_side_is_boundary(const rdg_mesh *mesh, int side)
{
    const rdg_axis *axis = &mesh->axis[side / 2];
    if (side / 2 >= mesh->dimension || axis->periodic)
        return false;
    return side % 2 ? axis->first + axis->count == axis->elements : axis->first == 0;
}
