#include "relax/flux_table.h"

#include "base/memory.h"
#include "mesh/field.h"

static void weigh_face(const rdg_problem *problem, rdg_element_side own, int nodes, double *weights)
{
    const rdg_mesh *mesh = problem->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    const rdg_condition condition = rdg_condition_on(problem, &face);
    const double lift = 1 / mesh->basis.weights[0];
    const int64_t lanes = mesh->lanes;
    for (int k = 0; k < nodes; k++, weights += 3 * lanes) {
        const int node = rdg_nodes_on(mesh, own.side)[k], axis = own.side / 2;
        const double area = mesh->curved ? rdg_node_area(mesh, own.element, node, axis) : 1;
        const double z = rdg_impedance(problem, rdg_field_index(mesh, own.element, node), axis);
        if (condition == RDG_DIRICHLET) {
            weights[0] = lift;
            weights[2 * lanes] = problem->penalty * area * z;
            continue;
        }
        const double z_o =
            condition == RDG_ROBIN
                ? problem->boundary[face.boundary].alpha[face.index * mesh->face_nodes + k]
                : rdg_outer_impedance(problem, &face, k);
        weights[0] = lift * z_o / (z + z_o);
        weights[lanes] = lift / (area * (z + z_o));
        weights[2 * lanes] = area * z;
    }
}

rdg_status rdg_flux_table_init(rdg_flux_table *table, const rdg_problem *problem, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    bool alike = !problem->variable;
    for (int b = 0; b < mesh->boundary_count; b++)
        alike &= problem->boundary[b].robin.min == problem->boundary[b].robin.max;
    table->nodes = alike ? 1 : mesh->face_nodes;
    const int64_t sides =
        mesh->curved ? mesh->batches * 2 * mesh->dimension : mesh->links->mixed_count;
    RDG_NEW(table->weights, sides * table->nodes * 3 * mesh->lanes, error);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int side = 0; side < 2 * mesh->dimension; side++) {
            double *weights = rdg_flux_weights(table, mesh, batch, side);
            RDG_FOR_LANES (lane, element, mesh, batch)
                if (weights)
                    weigh_face(problem, (rdg_element_side){element, side}, table->nodes,
                               weights + lane);
        }
    return RDG_OK;
}
