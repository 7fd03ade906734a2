#include "elliptic/multigrid/roughness.h"

#include "mesh/field.h"
#include "mesh/frame.h"
#include "mesh/vanishing.h"
#include "problem/scales.h"

#include <math.h>

/* Where J vanishes, the nodes are coupled far more strongly than the subcells see. */
static const double FLAT_ROUGHNESS = 1e4;

static double ratio(double a, double b)
{
    return a > b ? a / b : b / a;
}

/* The largest ratio between adjacent nodes of nu, or of the stiffness sigma + nu k^2 of a wave
 * across the element. Smooth coefficients, however steep, keep it small. */
static double largest_jump(const rdg_operator *op, int64_t element, int axis, double k_squared)
{
    const rdg_mesh *mesh = op->mesh;
    const int64_t first = rdg_field_index(mesh, element, 0);
    const int64_t stride = (int64_t)rdg_node_stride(mesh, axis) * mesh->lanes;
    const double *nu = op->nu.values, *sigma = op->sigma.values;
    double largest = 1;
    for (int k = 0; k < mesh->face_nodes; k++) {
        int64_t i = first + (int64_t)rdg_face_node(mesh, 2 * axis, k) * mesh->lanes;
        for (int step = 0; step < mesh->basis.degree; step++, i += stride) {
            const int64_t j = i + stride;
            double jump = ratio(nu[i], nu[j]);
            if (sigma[i] != sigma[j])
                jump =
                    fmax(jump, ratio(sigma[i] + nu[i] * k_squared, sigma[j] + nu[j] * k_squared));
            largest = jump > largest ? jump : largest;
        }
    }
    return largest;
}

/* The subcells leave out the penalty on jumps, Z. That matters where it exceeds the face node's
 * own stiffness nu / m: on coarse meshes of thin boxes, whose L_r is small, or with a large theta.
 * `stiffness` is what every mode has anyway, over nu. */
static double penalty_excess(const rdg_operator *op, int64_t element, int axis, double stiffness)
{
    const rdg_mesh *mesh = op->mesh;
    const bool penalised = op->penalty > 1 && rdg_ends_at_fixed_phi(op, element, axis);
    const double m = mesh->basis.weights[0] * rdg_element_width(mesh, element, axis) /
                     (2 * op->anisotropy.root[axis]);
    const double softening =
        op->softening ? op->softening[axis * mesh->field_size + rdg_field_index(mesh, element, 0)]
                      : 1;
    const double penalty = (penalised ? op->penalty : 1) / op->length * softening;
    return 1 + 2 * penalty / (1 / m + m * stiffness);
}

double rdg_roughness(const rdg_operator *op, int64_t element)
{
    const rdg_mesh *mesh = op->mesh;
    const double stiffness = rdg_lowest_stiffness(op) / op->nu.min;
    rdg_flat_nodes flat;
    double roughness = rdg_find_flat_nodes(mesh, element, &flat) ? FLAT_ROUGHNESS : 1;
    for (int a = 0; a < mesh->dimension; a++) {
        const double k = M_PI / rdg_element_width(mesh, element, a);
        roughness = fmax(roughness, penalty_excess(op, element, a, stiffness));
        if (op->nu.min < op->nu.max || op->sigma.min < op->sigma.max)
            roughness = fmax(roughness, largest_jump(op, element, a, k * k));
    }
    return roughness;
}

/* The root of the product of G's diagonal over its determinant, with G from the mean cofactors. */
double rdg_skewness(const rdg_operator *op, int64_t element)
{
    const rdg_mesh *mesh = op->mesh;
    if (!mesh->curved)
        return 1;
    const int64_t d = mesh->dimension, lanes = mesh->lanes;
    const double *cofactors =
        mesh->geometry.cofactors + rdg_row_index(mesh, element, mesh->element_nodes * d * d, 0);
    double mean[RDG_AXES][RDG_AXES] = {{0}}, stretched[RDG_AXES], diagonal = 1;
    for (int node = 0; node < mesh->element_nodes; node++)
        for (int i = 0; i < d; i++)
            for (int a = 0; a < d; a++, cofactors += lanes)
                mean[i][a] += mesh->node_weights[node] * *cofactors;
    rdg_frame conductance = RDG_UNIT_FRAME;
    for (int i = 0; i < d; i++) {
        rdg_apply_anisotropy(mesh, &op->anisotropy, rdg_field_index(mesh, element, 0), mean[i],
                             stretched);
        for (int j = 0; j < d; j++)
            conductance.tangent[i][j] = rdg_dot3(stretched, mean[j]) / rdg_dot3(mean[i], mean[i]);
        diagonal *= conductance.tangent[i][i];
    }
    rdg_complete_frame(&conductance);
    return sqrt(diagonal / conductance.jacobian);
}
