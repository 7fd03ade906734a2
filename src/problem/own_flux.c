/* The flux that phi alone gives, and the size of q. Declared in problem/solution.h. */
#include "mesh/field.h"
#include "problem/scales.h"
#include "problem/solution.h"

#include <math.h>
#include <string.h>

/* D phi along a reference axis, by differences, so that a constant gives 0. */
__attribute__((always_inline)) static inline void own_slope(int64_t n, const rdg_mesh *mesh,
                                                            const double *restrict phi, int axis,
                                                            double *restrict slope)
{
    const int64_t run = (int64_t)rdg_node_stride(mesh, axis) * mesh->lanes;
    const int64_t size = (int64_t)mesh->element_nodes * mesh->lanes;
    for (int64_t slab = 0; slab < size; slab += n * run)
        for (int64_t i = 0; i < n; i++) {
            const double *row = mesh->basis.derivative + i * n;
            for (int64_t k = slab; k < slab + run; k += 2) { /* the lanes are even */
                double sum[2] = {0};
                for (int64_t j = 0; j < n; j++)
                    for (int lane = 0; lane < 2; lane++)
                        sum[lane] += row[j] * (phi[k + j * run + lane] - phi[k + i * run + lane]);
                memcpy(slope + k + i * run, sum, sizeof sum);
            }
        }
}

/* From the slopes along the reference axes to nu grad phi, at an index into a field. */
static void turn_slopes(const rdg_operator *op, int64_t index, double *slopes, int64_t gap)
{
    const rdg_mesh *mesh = op->mesh;
    const int64_t d = mesh->dimension, lanes = mesh->lanes, lane = index & (lanes - 1);
    const double *cofactors = mesh->geometry.cofactors + (index - lane) * d * d + lane;
    double gradient[RDG_AXES] = {0}, turned[RDG_AXES];
    for (int64_t i = 0; i < d; i++)
        for (int64_t a = 0; a < d; a++)
            gradient[a] += cofactors[(i * d + a) * lanes] * slopes[i * gap];
    if (op->anisotropy.entries)
        rdg_apply_anisotropy(mesh, &op->anisotropy, index, gradient, turned);
    for (int64_t a = 0; a < d; a++)
        slopes[a * gap] = op->nu.values[index] * mesh->geometry.inverse_jacobian[index] *
                          (op->anisotropy.entries ? turned : gradient)[a];
}

void rdg_own_flux(const rdg_operator *op, const double *phi, int64_t batch, double *flux,
                  int64_t gap)
{
    const rdg_mesh *mesh = op->mesh;
    const int64_t lanes = mesh->lanes, size = mesh->element_nodes * lanes, first = batch * size;
    for (int a = 0; a < mesh->dimension; a++) {
        double *slope = flux + a * gap, factor[RDG_MAX_LANES];
        if (mesh->basis.n == 4) /* the default degree gets loops of a constant length */
            own_slope(4, mesh, phi + first, a, slope);
        else
            own_slope(mesh->basis.n, mesh, phi + first, a, slope);
        for (int64_t lane = 0; lane < lanes; lane++)
            factor[lane] = mesh->geometry.metric[(batch * mesh->dimension + a) * lanes + lane] *
                           op->anisotropy.diagonal[a];
        for (int64_t i = 0; !mesh->curved && i < size; i += lanes)
            for (int64_t lane = 0; lane < lanes; lane++)
                slope[i + lane] *= factor[lane] * rdg_coefficient_at(&op->nu, first + i + lane);
    }
    for (int64_t i = 0; mesh->curved && i < size; i++)
        turn_slopes(op, first + i, flux + i, gap);
}

void rdg_solution_guess_flux(const rdg_operator *op, rdg_solution *solution)
{
    const rdg_mesh *mesh = op->mesh;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        rdg_own_flux(op, solution->phi, batch,
                     solution->q[0] + batch * mesh->element_nodes * mesh->lanes, mesh->field_size);
}

double rdg_flux_scale(const rdg_problem *problem, const double *phi, double q_norm)
{
    const rdg_mesh *mesh = problem->mesh;
    if (problem->constant)
        return fmax(q_norm, problem->op->nu.mean * rdg_field_distance(mesh, phi, NULL) /
                                problem->op->length);
    /* By Poincare's inequality a resolved q is larger than this. The top mode alone has none. */
    const double variation = rdg_field_deviation(mesh, phi, rdg_field_mean(mesh, phi));
    const double nu = problem->op->nu.min * problem->op->anisotropy.least;
    const double wave = rdg_is_plain_box(mesh) ? INFINITY : sqrt(nu * problem->op->shape_stiffness);
    return fmax(q_norm, variation * fmin(wave, nu / rdg_longest_extent(mesh)));
}
