#include "analysis/figures/integrals.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

enum {
    SUMS = 3,    /* the volume, phi and the energy */
    EXTREMES = 2 /* -phi and phi */
};

typedef struct tally {
    double (*sums)[SUMS], (*extremes)[EXTREMES]; /* of each region */
} tally;

/* q . grad phi = q . nu^-1 q, at a node of each lane. */
static void find_energies(const rdg_operator *op, const rdg_solution *solution, int64_t at,
                          double *energies)
{
    const rdg_mesh *mesh = op->mesh;
    for (int lane = 0; lane < mesh->lanes; lane++) {
        double q[RDG_AXES] = {0};
        for (int a = 0; a < mesh->dimension; a++)
            q[a] = solution->q[a][at + lane];
        energies[lane] = op->anisotropy.most > 1
                             ? rdg_inverse_form(mesh, &op->anisotropy, at + lane, q)
                             : q[0] * q[0] + q[1] * q[1] + q[2] * q[2];
        energies[lane] /= rdg_coefficient_at(&op->nu, at + lane);
    }
}

static void add_batch(const rdg_operator *op, const rdg_solution *solution, int64_t batch,
                      const tally *totals)
{
    const rdg_mesh *mesh = op->mesh;
    double sums[SUMS][RDG_MAX_LANES] = {{0}}, low[RDG_MAX_LANES], high[RDG_MAX_LANES];
    for (int lane = 0; lane < RDG_MAX_LANES; lane++)
        high[lane] = -(low[lane] = INFINITY);
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t at = (batch * mesh->element_nodes + node) * mesh->lanes;
        const double *jacobian = rdg_jacobians(mesh, batch, node), *phi = solution->phi + at;
        double energies[RDG_MAX_LANES] = {0};
        find_energies(op, solution, at, energies);
        for (int lane = 0; lane < mesh->lanes; lane++) {
            const double weight = mesh->node_weights[node] * jacobian[lane];
            sums[0][lane] += weight;
            sums[1][lane] += weight * phi[lane];
            sums[2][lane] += weight * energies[lane];
            low[lane] = phi[lane] < low[lane] ? phi[lane] : low[lane];
            high[lane] = phi[lane] > high[lane] ? phi[lane] : high[lane];
        }
    }
    RDG_FOR_LANES (lane, element, mesh, batch) {
        const int region = rdg_region_of(mesh, element);
        for (int k = 0; k < SUMS; k++)
            totals->sums[region][k] += sums[k][lane];
        totals->extremes[region][0] = fmax(totals->extremes[region][0], -low[lane]);
        totals->extremes[region][1] = fmax(totals->extremes[region][1], high[lane]);
    }
}

static void include(const tally *totals, int region, rdg_integrals *whole)
{
    if (totals->sums[region][0] == 0)
        return;
    whole->volume += totals->sums[region][0];
    whole->phi += totals->sums[region][1];
    whole->energy += totals->sums[region][2];
    whole->min = fmin(whole->min, -totals->extremes[region][0]);
    whole->max = fmax(whole->max, totals->extremes[region][1]);
}

static rdg_status measure(const rdg_operator *op, const rdg_solution *solution, tally *totals,
                          rdg_integrals *integrals, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    const int regions = mesh->parts.region ? mesh->parts.region_count : 1,
              domain = mesh->parts.group_count;
    RDG_TEAM_NEW(&mesh->team, totals->sums, regions, error);
    RDG_TEAM_NEW(&mesh->team, totals->extremes, regions, error);
    for (int region = 0; region < regions; region++)
        totals->extremes[region][0] = totals->extremes[region][1] = -INFINITY;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        add_batch(op, solution, batch, totals);
    rdg_team_sum(&mesh->team, *totals->sums, SUMS * regions);
    rdg_team_max(&mesh->team, *totals->extremes, EXTREMES * regions);
    for (int g = 0; g <= domain; g++) {
        const double start = g == domain || mesh->parts.groups[g].is_region ? 0 : NAN;
        integrals[g] = (rdg_integrals){start, start, start, NAN, NAN};
        for (int k = 0; start == 0 && k < (g == domain ? regions : rdg_member_count(mesh, g)); k++)
            include(totals, g == domain ? k : rdg_member(mesh, g, k), &integrals[g]);
    }
    return RDG_OK;
}

rdg_status rdg_measure_integrals(const rdg_operator *op, const rdg_solution *solution,
                                 rdg_integrals *integrals, rdg_error *error)
{
    tally totals = {0};
    const rdg_status status = measure(op, solution, &totals, integrals, error);
    RDG_FREE(totals.sums, totals.extremes);
    return status;
}
