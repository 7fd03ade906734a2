#include "mesh/vanishing.h"

#include "mesh/field.h"

#include <math.h>

/* Of J to its mean, and the sine of a corner. Where both are smaller, the error of q is magnified
 * more than an extrapolation would do. */
static const double NEARLY_FLAT = 0.05;

static double plane_jacobian(const rdg_mesh *mesh, int64_t index)
{
    return mesh->geometry.jacobian[index] / rdg_revolution(mesh, mesh->geometry.points[index]);
}

static double sine_at(const rdg_mesh *mesh, int64_t index)
{
    double square = 1;
    for (int i = 0; i < mesh->dimension; i++)
        square *= rdg_cofactor_product(mesh, index, i, i);
    return pow(mesh->geometry.jacobian[index], mesh->dimension - 1) / sqrt(square) *
           rdg_revolution(mesh, mesh->geometry.points[index]);
}

bool rdg_find_flat_nodes(const rdg_mesh *mesh, int64_t element, rdg_flat_nodes *flat)
{
    flat->any = false;
    if (!mesh->curved || mesh->box)
        return false;
    const int64_t first = rdg_field_index(mesh, element, 0);
    double mean = 0;
    for (int64_t node = 0; node < mesh->element_nodes; node++)
        mean += mesh->node_weights[node] * plane_jacobian(mesh, first + node * mesh->lanes);
    mean /= 1 << mesh->dimension;
    for (int64_t node = 0; node < mesh->element_nodes; node++) {
        const int64_t index = first + node * mesh->lanes;
        const double jacobian = plane_jacobian(mesh, index);
        flat->at[node] = jacobian < 2 * RDG_LEAST_JACOBIAN * mean ||
                         (jacobian < NEARLY_FLAT * mean && sine_at(mesh, index) < NEARLY_FLAT);
        flat->any |= flat->at[node];
    }
    return flat->any;
}

/* The sound nodes on the line through a node, and their weights in a polynomial's value at that. */
typedef struct line {
    int count, node[RDG_MAX_NODES];
    double weight[RDG_MAX_NODES];
} line;

static line line_through(const rdg_mesh *mesh, const bool *flat, int node, int axis)
{
    const int stride = rdg_node_stride(mesh, axis), own = node / stride % mesh->basis.n;
    double places[RDG_MAX_NODES];
    line sound = {0};
    for (int k = 0; k < mesh->basis.n; k++)
        if (!flat[node + (k - own) * stride]) {
            places[sound.count] = mesh->basis.nodes[k];
            sound.node[sound.count++] = node + (k - own) * stride;
        }
    rdg_lagrange(sound.count, places, mesh->basis.nodes[own], sound.weight);
    return sound;
}

/* Takes the mean over the axes that have the most sound nodes. `q` points to the element's first.
 */
static void extrapolate(const rdg_mesh *mesh, const bool *flat, int node, double *q)
{
    line lines[RDG_AXES];
    int most = 0, best = 0;
    for (int i = 0; i < mesh->dimension; i++) {
        lines[i] = line_through(mesh, flat, node, i);
        best = lines[i].count > most ? 1 : best + (lines[i].count == most);
        most = lines[i].count > most ? lines[i].count : most;
    }
    for (int a = 0; most > 0 && a < mesh->dimension; a++, q += mesh->field_size) {
        double sum = 0;
        for (int i = 0; i < mesh->dimension; i++)
            for (int k = 0; lines[i].count == most && k < most; k++)
                sum += lines[i].weight[k] * q[(int64_t)lines[i].node[k] * mesh->lanes];
        q[(int64_t)node * mesh->lanes] = sum / best;
    }
}

void rdg_mend_flux(const rdg_mesh *mesh, double *q)
{
    rdg_flat_nodes flat = {0};
    for (int64_t element = 0; element < mesh->elements; element++)
        if (rdg_find_flat_nodes(mesh, element, &flat))
            for (int node = 0; node < mesh->element_nodes; node++)
                if (flat.at[node])
                    extrapolate(mesh, flat.at, node, q + rdg_field_index(mesh, element, 0));
}
