#include "analysis/resolution.h"

#include "analysis/norms.h"
#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/vanishing.h"

#include <float.h>
#include <math.h>

enum {
    DEFECT,
    FLUX,
    ELEMENTS, /* that count */
    SUMS
};

typedef struct comparison {
    const rdg_problem *problem;
    const rdg_solution *solution;
    double *squares; /* of the defect, for each element */
    double *scratch;
} comparison;

/* A difference that the rounding of phi or a vanishing J explains is not the mesh's fault. */
static void compare_batch(const comparison *job, int64_t batch, double *own, double *sums)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const int64_t lanes = mesh->lanes, size = mesh->element_nodes * lanes;
    const double gain =
        2 * DBL_EPSILON * mesh->basis.n * mesh->basis.n * job->problem->op->anisotropy.most;
    double defect[RDG_MAX_LANES] = {0}, flux[RDG_MAX_LANES] = {0};
    double metric[RDG_AXES][RDG_MAX_LANES] = {{0}}; /* in a curved element, all axes add to each */
    for (int a = 0; a < mesh->dimension; a++)
        for (int i = 0; i < mesh->dimension; i++)
            for (int lane = 0; (i == a || mesh->curved) && lane < lanes; lane++)
                metric[a][lane] +=
                    mesh->geometry.metric[(batch * mesh->dimension + i) * lanes + lane];
    rdg_flat_nodes flat[RDG_MAX_LANES];
    bool any_flat = false;
    RDG_FOR_LANES (lane, element, mesh, batch)
        any_flat |= rdg_find_flat_nodes(mesh, element, &flat[lane]);
    rdg_own_flux(job->problem->op, job->solution->phi, batch, own, size);
    for (int node = 0; node < mesh->element_nodes; node++, own += lanes) {
        const int64_t at = batch * size + node * lanes;
        double weight[RDG_MAX_LANES] = {0}, noise[RDG_MAX_LANES] = {0};
        for (int lane = 0; lane < lanes; lane++) {
            weight[lane] = mesh->node_weights[node] * rdg_jacobians(mesh, batch, node)[lane];
            noise[lane] = gain * rdg_coefficient_at(&job->problem->op->nu, at + lane) *
                          fabs(job->solution->phi[at + lane]);
        }
        if (any_flat)
            RDG_FOR_LANES (lane, element, mesh, batch)
                weight[lane] *= !(flat[lane].any && flat[lane].at[node]);
        for (int a = 0; a < mesh->dimension; a++) {
            const double *q = job->solution->q[a] + at;
#pragma omp simd
            for (int lane = 0; lane < lanes; lane++) {
                const double gap = fabs(q[lane] - own[a * size + lane]);
                const double counted = gap <= noise[lane] * metric[a][lane] ? 0 : gap;
                defect[lane] += weight[lane] * counted * counted;
                flux[lane] += weight[lane] * q[lane] * q[lane];
            }
        }
    }
    RDG_FOR_LANES (lane, element, mesh, batch) {
        if (job->problem->near_source && job->problem->near_source[element])
            continue; /* q is infinite there, on any mesh */
        sums[ELEMENTS] += 1;
        job->squares[element] = defect[lane];
        sums[DEFECT] += defect[lane];
        sums[FLUX] += flux[lane];
    }
}

static void compare_share(const void *context, rdg_share *share)
{
    const comparison *job = context;
    double *own = job->scratch + share->thread * rdg_kernel_scratch_size(job->problem->mesh);
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        compare_batch(job, batch, own, share->sums);
}

rdg_worst_element rdg_find_worst_element(const rdg_mesh *mesh, int64_t own, double value)
{
    rdg_worst_element worst = {.value = value > 0 ? value : 0};
    rdg_team_max(&mesh->team, &worst.value, 1);
    worst.bounds = rdg_element_bounds(mesh, own);
    rdg_team_share(&mesh->team, value == worst.value, &worst.bounds, sizeof worst.bounds);
    return worst;
}

rdg_status rdg_measure_resolution(const rdg_problem *problem, const rdg_solution *solution,
                                  rdg_resolution *resolution, double **parts, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    double *values = NULL, *scratch = NULL, sums[SUMS];
    RDG_TEAM_NEW(&mesh->team, values, mesh->elements, error);
    const rdg_status status =
        rdg_team_agree(&mesh->team, rdg_kernel_scratch(mesh, &scratch, error), error);
    if (status != RDG_OK) {
        RDG_FREE(values, scratch);
        return status;
    }
    rdg_sweep(mesh, compare_share, &(comparison){problem, solution, values, scratch}, SUMS, sums);
    free(scratch);
    const double scale = rdg_flux_scale(problem, solution->phi, sqrt(sums[FLUX]));
    int64_t own = 0;
    for (int64_t element = 0; element < mesh->elements; element++) {
        values[element] = rdg_relative(sqrt(values[element]), scale, scale);
        own = values[element] > values[own] ? element : own;
    }
    resolution->indicator =
        sums[ELEMENTS] > 0 ? rdg_relative(sqrt(sums[DEFECT]), scale, scale) : NAN;
    resolution->worst = rdg_find_worst_element(mesh, own, values[own]);
    *parts = values;
    return RDG_OK;
}
