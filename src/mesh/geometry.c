/* Where elements, faces and nodes are, and what they weigh. Declared in mesh/mesh.h. */
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <math.h>

static const double LEAST_AREA = 1e-100;

rdg_mesh_summary rdg_summarise_mesh(const rdg_mesh *mesh)
{
    rdg_mesh_summary summary = {.spec = {.kind = mesh->box ? RDG_LATTICE : RDG_LOOSE,
                                         .dimension = mesh->dimension,
                                         .degree = mesh->basis.degree,
                                         .axisymmetric = mesh->axisymmetric},
                                .nodes = mesh->total_nodes,
                                .volume = mesh->volume,
                                .has_sides = !mesh->file_mesh,
                                .group_count = mesh->parts.group_count,
                                .groups = mesh->parts.groups,
                                .worst = mesh->geometry.worst};
    for (int a = 0, side = 0; a < RDG_AXES; a++, side += 2) {
        summary.lower[a] = mesh->lower[a];
        summary.upper[a] = mesh->upper[a];
        summary.spec.elements[a] = mesh->counts[a];
        summary.spec.periodic[a] = !mesh->file_mesh && side < mesh->parts.boundary_count &&
                                   mesh->parts.boundaries[side].joined;
    }
    return summary;
}

double rdg_revolution(const rdg_mesh *mesh, double x)
{
    const double axis = rdg_axis_radius(mesh);
    return mesh->axisymmetric ? 2 * M_PI * (x > axis ? x : 1e-4 * axis) : 1;
}

int64_t rdg_global_element(const rdg_mesh *mesh, int64_t element)
{
    if (mesh->topology.numbers)
        return mesh->topology.numbers[element];
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    return rdg_global_element_at(mesh, position);
}

rdg_bounds rdg_element_bounds(const rdg_mesh *mesh, int64_t element)
{
    if (!mesh->geometry.points)
        return rdg_box_element_bounds(mesh, element);
    rdg_bounds bounds = {0};
    const double *first = mesh->geometry.points + rdg_field_index(mesh, element, 0);
    for (int a = 0; a < mesh->dimension; a++, first += mesh->field_size) {
        bounds.lower[a] = bounds.upper[a] = *first;
        for (int64_t node = mesh->curved ? 1 : mesh->element_nodes - 1; node < mesh->element_nodes;
             node++) {
            const double x = first[node * mesh->lanes];
            bounds.lower[a] = x < bounds.lower[a] ? x : bounds.lower[a];
            bounds.upper[a] = x > bounds.upper[a] ? x : bounds.upper[a];
        }
    }
    return bounds;
}

void rdg_node_point(const rdg_mesh *mesh, const rdg_bounds *bounds, int64_t index, int node,
                    double point[RDG_AXES])
{
    point[1] = point[2] = 0;
    for (int a = 0; a < mesh->dimension; a++, node /= mesh->basis.n)
        point[a] = mesh->geometry.points
                       ? mesh->geometry.points[a * mesh->field_size + index]
                       : rdg_between(bounds, a, mesh->basis.nodes[node % mesh->basis.n]);
}

double rdg_element_width(const rdg_mesh *mesh, int64_t element, int axis)
{
    return 2 / mesh->geometry.metric[rdg_row_index(mesh, element, mesh->dimension, axis)];
}

rdg_element_size rdg_size_of(const rdg_mesh *mesh, int64_t element)
{
    rdg_element_size size = {0};
    if (!mesh->curved) {
        size.volume = rdg_node_jacobian(mesh, element, 0) * (1 << mesh->dimension);
        for (int a = 0; a < mesh->dimension; a++)
            size.length[a] = rdg_element_width(mesh, element, a);
        return size;
    }
    const int64_t first = rdg_field_index(mesh, element, 0), lanes = mesh->lanes;
    for (int node = 0; node < mesh->element_nodes; node++)
        size.volume += mesh->node_weights[node] * mesh->geometry.jacobian[first + node * lanes];
    for (int i = 0; i < mesh->dimension; i++) {
        const int64_t span = (int64_t)mesh->basis.degree * rdg_node_stride(mesh, i) * lanes;
        for (int k = 0; k < mesh->face_nodes; k++) {
            const double *x = mesh->geometry.points + first + rdg_face_node(mesh, 2 * i, k) * lanes;
            double square = 0;
            for (int a = 0; a < mesh->dimension; a++, x += mesh->field_size)
                square += (x[span] - x[0]) * (x[span] - x[0]);
            size.length[i] += sqrt(square) / mesh->face_nodes;
        }
    }
    return size;
}

double rdg_mesh_extent(const rdg_mesh *mesh, int axis)
{
    return mesh->upper[axis] - mesh->lower[axis];
}

double rdg_elements_along(const rdg_mesh *mesh, int axis)
{
    return round(!mesh->box ? pow((double)mesh->total_nodes, 1.0 / mesh->dimension) / mesh->basis.n
                            : rdg_mesh_extent(mesh, axis) / mesh->geometry.mean_width[axis]);
}

double rdg_node_jacobian(const rdg_mesh *mesh, int64_t element, int node)
{
    return rdg_jacobians(mesh, rdg_batch_of(mesh, element), node)[rdg_lane_of(mesh, element)];
}

double rdg_node_weight(const rdg_mesh *mesh, int64_t element, int node)
{
    return rdg_node_jacobian(mesh, element, node) * mesh->node_weights[node];
}

double rdg_node_cofactor(const rdg_mesh *mesh, int64_t element, int node, int axis,
                         double cofactor[RDG_AXES])
{
    const int64_t batch = rdg_batch_of(mesh, element), lane = rdg_lane_of(mesh, element);
    const int64_t d = mesh->dimension, lanes = mesh->lanes;
    cofactor[0] = cofactor[1] = cofactor[2] = 0;
    if (!mesh->curved)
        return cofactor[axis] = mesh->geometry.jacobian[batch * lanes + lane] *
                                mesh->geometry.metric[(batch * d + axis) * lanes + lane];
    const double *stored = mesh->geometry.cofactors +
                           ((batch * mesh->element_nodes + node) * d + axis) * d * lanes + lane;
    double square = LEAST_AREA * LEAST_AREA;
    for (int a = 0; a < d; a++) {
        cofactor[a] = stored[a * lanes];
        square += cofactor[a] * cofactor[a];
    }
    return sqrt(square);
}

double rdg_node_area(const rdg_mesh *mesh, int64_t element, int node, int axis)
{
    double cofactor[RDG_AXES];
    return rdg_node_cofactor(mesh, element, node, axis, cofactor);
}

double rdg_node_flux(const rdg_mesh *mesh, const double *vector, int64_t element, int node,
                     int axis)
{
    double cofactor[RDG_AXES], flux = 0;
    rdg_node_cofactor(mesh, element, node, axis, cofactor);
    vector += rdg_field_index(mesh, element, node);
    for (int a = 0; a < mesh->dimension; a++)
        flux += cofactor[a] * vector[a * mesh->field_size];
    return flux;
}

int rdg_node_stride(const rdg_mesh *mesh, int axis)
{
    return rdg_power(mesh->basis.n, axis);
}

int rdg_face_node(const rdg_mesh *mesh, int side, int k)
{
    const int stride = rdg_node_stride(mesh, side / 2), n = mesh->basis.n;
    return (k / stride * n + (side % 2 ? n - 1 : 0)) * stride + k % stride;
}

int rdg_line_number(const rdg_mesh *mesh, int axis, int node)
{
    const int stride = rdg_node_stride(mesh, axis);
    return node / (stride * mesh->basis.n) * stride + node % stride;
}

const char *rdg_side_name(int side)
{
    static const char *const names[RDG_SIDES] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    return names[side];
}

double rdg_face_weight(const rdg_mesh *mesh, rdg_element_side face, int k)
{
    const int node = rdg_face_node(mesh, face.side, k);
    return mesh->node_weights[node] / mesh->basis.weights[0] *
           rdg_node_area(mesh, face.element, node, face.side / 2);
}

double rdg_face_area(const rdg_mesh *mesh, rdg_element_side face)
{
    double area = 0;
    for (int k = 0; k < mesh->face_nodes; k++)
        area += rdg_face_weight(mesh, face, k);
    return area;
}

bool rdg_is_collapsed(const rdg_mesh *mesh, rdg_element_side face)
{
    return rdg_face_area(mesh, face) <
           1e-8 * rdg_face_area(mesh, (rdg_element_side){face.element, face.side ^ 1});
}

void rdg_face_normal(const rdg_mesh *mesh, rdg_element_side face, int k, double normal[RDG_AXES])
{
    const double area = rdg_node_cofactor(mesh, face.element, rdg_face_node(mesh, face.side, k),
                                          face.side / 2, normal);
    for (int a = 0; a < RDG_AXES; a++)
        normal[a] = (face.side % 2 ? normal[a] : 0 - normal[a]) / area;
}
