#include "analysis/resolution.h"

#include "analysis/norms.h"
#include "base/memory.h"

#include <float.h>
#include <math.h>

enum {
    DEFECT,
    FLUX,
    SUMS
};

typedef struct comparison {
    const rdg_problem *problem;
    const rdg_solution *solution;
    double *squares; /* of the defect, for each element */
} comparison;

/* A difference that the rounding of phi explains is not the mesh's fault. */
static void compare_batch(const comparison *job, int64_t batch, double *sums)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const int lanes = mesh->lanes;
    const double gain = 2 * DBL_EPSILON * mesh->basis.n * mesh->basis.n;
    double defect[RDG_MAX_LANES] = {0}, flux[RDG_MAX_LANES] = {0}, own[RDG_MAX_LANES];
    for (int axis = 0; axis < mesh->dimension; axis++)
        for (int node = 0; node < mesh->element_nodes; node++) {
            const int64_t at = (batch * mesh->element_nodes + node) * lanes;
            const double *q = job->solution->q[axis] + at, *phi = job->solution->phi + at;
            const double *metric = mesh->metric + (batch * mesh->dimension + axis) * lanes;
            rdg_own_flux(job->problem, job->solution->phi, batch, axis, node, own);
            for (int lane = 0; lane < lanes; lane++) {
                const double noise = gain * rdg_coefficient_at(&job->problem->nu, at + lane) *
                                     metric[lane] * fabs(phi[lane]);
                const double gap = fabs(q[lane] - own[lane]);
                defect[lane] += gap <= noise ? 0 : mesh->node_weights[node] * gap * gap;
                flux[lane] += mesh->node_weights[node] * q[lane] * q[lane];
            }
        }
    for (int64_t lane = 0, element = batch; element < mesh->elements;
         lane++, element += mesh->batches) {
        const double jacobian = mesh->jacobian[batch * lanes + lane];
        job->squares[element] = jacobian * defect[lane];
        sums[DEFECT] += jacobian * defect[lane];
        sums[FLUX] += jacobian * flux[lane];
    }
}

static void compare_share(const void *context, rdg_share *share)
{
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        compare_batch(context, batch, share->sums);
}

rdg_worst_element rdg_find_worst_element(const rdg_mesh *mesh, const double *values)
{
    int64_t own = 0, position[RDG_AXES];
    for (int64_t element = 1; element < mesh->elements; element++)
        own = values[element] > values[own] ? element : own;
    rdg_worst_element worst = {.value = values[own] > 0 ? values[own] : 0};
    rdg_team_max(&mesh->team, &worst.value, 1);
    double owner = values[own] == worst.value ? mesh->team.rank : -1;
    rdg_team_max(&mesh->team, &owner, 1);
    rdg_element_position(mesh, own, position);
    for (int a = 0; a < mesh->dimension && owner == mesh->team.rank; a++) {
        worst.lower[a] = mesh->axis[a].edges[position[a]];
        worst.upper[a] = mesh->axis[a].edges[position[a] + 1];
    }
    rdg_team_sum(&mesh->team, worst.lower, RDG_AXES);
    rdg_team_sum(&mesh->team, worst.upper, RDG_AXES);
    return worst;
}

rdg_status rdg_measure_resolution(const rdg_problem *problem, const rdg_solution *solution,
                                  rdg_resolution *resolution, double **parts, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    double *values = NULL, sums[SUMS];
    RDG_TEAM_NEW(&mesh->team, values, mesh->elements, error);
    rdg_sweep(mesh, compare_share, &(comparison){problem, solution, values}, SUMS, sums);
    const double scale = rdg_flux_scale(problem, solution->phi, sqrt(sums[FLUX]));
    for (int64_t element = 0; element < mesh->elements; element++)
        values[element] = rdg_relative(sqrt(values[element]), scale, scale);
    resolution->indicator = rdg_relative(sqrt(sums[DEFECT]), scale, scale);
    resolution->worst = rdg_find_worst_element(mesh, values);
    if (parts)
        *parts = values;
    else
        free(values);
    return RDG_OK;
}
