/* The operator's energy is the integral of G^2 / nu, plus at each face, with J = phi_o - phi and
 * G taken along the outward normal,
 *
 *   interface:  (K K_o J^2 + 2 J (K G_o + K_o G) - (G_o - G)^2) / (K + K_o)
 *   Robin:      the same with K_o = alpha and phi_o = G_o = 0
 *   Dirichlet:  K phi^2 - 2 G phi,  with theta Z for Z in K. */
#include "elliptic/separable/line_stiffness.h"

#include "mesh/box/view.h"

#include <string.h>

/* The end of a line in the element at `position`. */
static rdg_line_end describe_end(const rdg_operator *op, int side, int64_t position)
{
    const rdg_axis *axis = &op->mesh->box->axis[side / 2];
    const int64_t next = position + (side % 2 ? 1 : -1);
    if (!axis->periodic && (next < 0 || next == axis->elements))
        return (rdg_line_end){.fixes_phi = op->boundary[side].fixes_phi,
                              .alpha = op->boundary[side].robin.min};
    const int64_t wrapped = (next + axis->elements) % axis->elements;
    return (rdg_line_end){.width = rdg_width_at(op->mesh, side / 2, wrapped)};
}

rdg_line rdg_uniform_line(const rdg_operator *op, int axis, int64_t position)
{
    rdg_line line = {.axis = axis, .width = rdg_width_at(op->mesh, axis, position)};
    for (int end = 0; end < 2; end++)
        line.end[end] = describe_end(op, 2 * axis + end, position);
    return line;
}

/* How J, G and G_o depend on the value at one node. */
typedef struct trace {
    double jump, flux, outer_flux;
} trace;

static double face_energy(trace u, trace v, double k, double k_o)
{
    const double mean_u = k * u.outer_flux + k_o * u.flux, mean_v = k * v.outer_flux + k_o * v.flux;
    return (k * k_o * u.jump * v.jump + u.jump * mean_v + v.jump * mean_u -
            (u.outer_flux - u.flux) * (v.outer_flux - v.flux)) /
           (k + k_o);
}

static void add_face(const rdg_operator *op, const rdg_line *line, int upper,
                     rdg_line_blocks *blocks)
{
    const rdg_basis *basis = &op->mesh->basis;
    const rdg_line_end *end = &line->end[upper];
    const int n = basis->n, at = upper ? n - 1 : 0, at_o = n - 1 - at;
    const bool inner = end->width > 0;
    const double normal = upper ? 1 : -1, lift = 2 / basis->weights[0];
    const double nu = op->nu.min * op->anisotropy.diagonal[line->axis];
    const double z = rdg_impedance(op, 0, line->axis);
    const double k = rdg_penalty(op, end->fixes_phi) * z + nu * lift / line->width;
    const double k_o = inner ? z + nu * lift / end->width : end->alpha;
    const double slope = normal * nu * 2 / line->width;
    const double slope_o = inner ? normal * nu * 2 / end->width : 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            const trace u = {-(i == at), slope * basis->derivative[at * n + i], 0};
            const trace v = {-(j == at), slope * basis->derivative[at * n + j], 0};
            const trace v_o = {j == at_o, 0, slope_o * basis->derivative[at_o * n + j]};
            blocks->own[i * n + j] += end->fixes_phi
                                          ? k * u.jump * v.jump + u.jump * v.flux + v.jump * u.flux
                                          : face_energy(u, v, k, k_o);
            blocks->outer[upper][i * n + j] = inner ? face_energy(u, v_o, k, k_o) : 0;
        }
}

void rdg_line_stiffness(const rdg_operator *op, const rdg_line *line, rdg_line_blocks *blocks)
{
    const rdg_basis *basis = &op->mesh->basis;
    const int n = basis->n;
    memset(blocks->own, 0, (size_t)n * n * sizeof *blocks->own);
    for (int k = 0; k < n; k++) {
        const double *row = basis->derivative + (ptrdiff_t)k * n;
        const double weight =
            basis->weights[k] * op->nu.min * op->anisotropy.diagonal[line->axis] * 2 / line->width;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                blocks->own[i * n + j] += weight * row[i] * row[j];
    }
    add_face(op, line, 0, blocks);
    add_face(op, line, 1, blocks);
}
