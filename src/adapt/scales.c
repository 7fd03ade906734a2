/* What `accuracy` is relative to. Declared in adapt/estimate.h. A figure that cancels to zero would
 * be beyond any accuracy, so each scale has a floor. */
#include "adapt/estimate.h"

#include "mesh/field.h"
#include "problem/scales.h"

#include <math.h>

/* A sum of parts of both signs counts as at least this share of those, while it may be zero. */
static const double LEAST_SUM = 0.01;

/* Beside a point source it is that of a linear phi with the same variance. */
static double range_of_phi(const rdg_assessment *cycle, const rdg_figures *local)
{
    const rdg_mesh *mesh = cycle->problem->mesh;
    const rdg_integrals *all = &cycle->figures->integrals[mesh->parts.group_count];
    if (cycle->problem->constant)
        return fmax(fabs(all->min), fabs(all->max));
    if (isfinite(local->integrals[mesh->parts.group_count].min +
                 local->integrals[mesh->parts.group_count].max))
        return all->max - all->min;
    return rdg_field_deviation(mesh, cycle->solution->phi, all->phi / all->volume) *
           sqrt(12 / all->volume);
}

double rdg_cancelled(const rdg_integrals *integrals, double range)
{
    return integrals->volume * fmin(range, fmin(integrals->max, -integrals->min)) / 2;
}

static rdg_integrals scale_integrals(const rdg_integrals *own, double earlier, double range,
                                     rdg_integrals floor)
{
    const double cancelled = rdg_cancelled(own, range);
    const bool may_be_zero =
        fabs(own->phi) <= 2 * fabs(own->phi - earlier) + LEAST_SUM * LEAST_SUM * cancelled;
    return (rdg_integrals){.phi = fmax(fabs(own->phi), may_be_zero
                                                           ? fmax(LEAST_SUM * cancelled, floor.phi)
                                                           : floor.phi * LEAST_SUM),
                           .energy = fmax(own->energy, floor.energy),
                           .min = range,
                           .max = range};
}

/* Of those figures that have a limit. */
static double largest_flux(const rdg_assessment *cycle, const rdg_figures *local)
{
    double largest = 0;
    for (int g = 0; g < cycle->problem->mesh->parts.group_count; g++)
        largest = isfinite(local->flux[g]) ? fmax(largest, fabs(cycle->figures->flux[g])) : largest;
    return largest;
}

/* A matrix that is zero, as that of a single terminal can be, goes by the domain's conductance. */
static void scale_matrix(const rdg_assessment *cycle, double *scales)
{
    const rdg_operator *op = cycle->problem->op;
    const int entries = cycle->terminal_count * cycle->terminal_count;
    double largest = 1e-6 * op->nu.min * op->mesh->volume / pow(rdg_longest_extent(op->mesh), 2);
    for (int k = 0; k < entries; k++)
        largest = cycle->touch[k] ? largest : fmax(largest, fabs(cycle->figures->matrix[k]));
    for (int k = 0; k < entries; k++)
        scales[k] = largest;
}

double rdg_find_scales(const rdg_assessment *cycle, const rdg_figures *earlier,
                       const rdg_figures *local, double mean_flux, rdg_figures *scales)
{
    const rdg_operator *op = cycle->problem->op;
    const rdg_mesh *mesh = op->mesh;
    const rdg_figures *figures = cycle->figures;
    const double range = range_of_phi(cycle, local);
    if (cycle->problem->constant)
        mean_flux = op->nu.mean * range / op->length;
    const double passing = mean_flux * mesh->volume / rdg_longest_extent(mesh);
    const double flux = fmax(largest_flux(cycle, local), LEAST_SUM * passing);
    const rdg_integrals all =
        scale_integrals(&figures->integrals[mesh->parts.group_count],
                        earlier->integrals[mesh->parts.group_count].phi, range,
                        (rdg_integrals){.energy = cycle->problem->constant ? passing * range : 0});
    const bool has_energy = isfinite(local->integrals[mesh->parts.group_count].energy);
    scales->integrals[mesh->parts.group_count] = all;
    for (int g = 0; g < mesh->parts.group_count; g++) {
        const rdg_integrals floor = {.phi = RDG_LEAST_SHARE * all.phi *
                                            figures->integrals[g].volume / mesh->volume,
                                     .energy = (cycle->problem->constant ? 1 : RDG_LEAST_SHARE) *
                                               (has_energy ? all.energy : passing * range)};
        scales->flux[g] = flux;
        /* An extreme at a singular edge of some wall would take ten times the nodes of all else. */
        scales->surfaces[g] = (rdg_surface){0, range, 0, 0, flux};
        scales->integrals[g] =
            scale_integrals(&figures->integrals[g], earlier->integrals[g].phi, range, floor);
    }
    scale_matrix(cycle, scales->matrix);
    for (int64_t i = 0; i < cycle->probe_count; i++) {
        const double *q = figures->probes[i].q;
        scales->probes[i].phi = range;
        for (int a = 0; a < mesh->dimension; a++)
            scales->probes[i].q[a] = fmax(sqrt(rdg_dot3(q, q)), mean_flux);
    }
    return range;
}
