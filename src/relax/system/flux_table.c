#include "relax/system/flux_table.h"

#include "base/memory.h"
#include "mesh/field.h"

static void weigh_face(const rdg_operator *op, const rdg_flux_table *table, rdg_element_side own,
                       double *weights)
{
    const rdg_mesh *mesh = op->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    const double lift = 1 / mesh->basis.weights[0];
    const int64_t lanes = mesh->lanes;
    for (int k = 0; k < table->nodes; k++, weights += 3 * lanes) {
        const int node = rdg_nodes_on(mesh, own.side)[k];
        const double area = mesh->curved ? rdg_node_area(mesh, own.element, node, own.side / 2) : 1;
        const rdg_face_law law = rdg_law_at(op, own, &face, k);
        const double z_o = rdg_outer_impedance(op, &face, k);
        weights[0] = law.fixes_phi ? lift : lift * z_o / (law.z + z_o);
        weights[lanes] = law.fixes_phi ? 0 : lift / (area * (law.z + z_o));
        weights[2 * lanes] = area * law.z;
        if (rdg_is_contact(mesh, &face))
            table->transmission[face.index * mesh->face_nodes + k] = rdg_transmission(op, &face, k);
    }
}

rdg_status rdg_flux_table_init(rdg_flux_table *table, const rdg_operator *op, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    bool alike = !op->variable;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        alike &= op->boundary[b].robin.min == op->boundary[b].robin.max;
    table->nodes = alike ? 1 : mesh->face_nodes;
    const int64_t sides =
        mesh->curved ? mesh->batches * 2 * mesh->dimension : mesh->topology.links->mixed_count;
    RDG_NEW(table->weights, sides * table->nodes * 3 * mesh->lanes, error);
    if (mesh->has_contacts)
        RDG_NEW(table->transmission, mesh->topology.links->halo.sent * mesh->face_nodes, error);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int side = 0; side < 2 * mesh->dimension; side++) {
            double *weights = rdg_flux_weights(table, mesh, batch, side);
            RDG_FOR_LANES (lane, element, mesh, batch)
                if (weights)
                    weigh_face(op, table, (rdg_element_side){element, side}, weights + lane);
        }
    return RDG_OK;
}
