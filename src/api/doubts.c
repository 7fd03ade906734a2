#include "api/handles.h"
#include "mesh/field.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* A removed mean below this share of the data is put down to the quadrature. */
static const double HARMLESS_SHARE = 0.01;

/* The relative changes from which on a data file, and an expression, count as not resolved. */
static const double MATERIAL_AVERAGING = 0.02, MATERIAL_SAMPLING = 0.05;

/* A diffusivity also does so if an element's mean of 1/nu shrinks by this factor. */
static const double MATERIAL_BARRIER = 2;

static const double LARGEST_INDICATOR = 0.1;

/* The points of the finer sampling: of check, and of every run on a side whose nodes find nothing.
 */
static const double VOLUME_POINTS = 4e6, SIDE_POINTS = 2.5e5, GLANCE_POINTS = 1e4;

/* Data on one side that is this much smaller than that on another may be mere rounding. */
static const double NEGLIGIBLE_SIDE = 1e-9;

typedef struct phrase {
    char text[256];
} phrase;

static phrase describe_element(int dimension, const rdg_worst_element *element)
{
    phrase place = {""};
    for (int a = 0; a < dimension; a++) {
        const size_t used = strlen(place.text);
        const double width = element->upper[a] - element->lower[a];
        const int digits = 4 + (int)fmax(0, fmin(12, log10(fabs(element->lower[a]) / width)));
        (void)snprintf(place.text + used, sizeof place.text - used, "%s%c = %.*g to %.*g",
                       a > 0 ? ", " : "", 'x' + a, digits, element->lower[a], digits,
                       element->upper[a]);
    }
    return place;
}

/* The configuration's datum, or NULL if the host has replaced it. */
static const rdg_datum *own_datum(const rdg_solver *solver, rdg_quantity quantity)
{
    const char *const marks[] = {solver->marks.source, solver->marks.diffusivity,
                                 solver->marks.reaction};
    return marks[quantity] ? NULL : rdg_volume_datum(&solver->config->problem, quantity);
}

/* Likewise for the value on a side, or its alpha. */
static const rdg_datum *own_side_datum(const rdg_solver *solver, int side, bool alpha)
{
    const rdg_side_spec *spec = &solver->config->problem.side[side];
    if (alpha ? solver->marks.alpha[side] : solver->marks.value[side])
        return NULL;
    return alpha ? &spec->alpha : &spec->value;
}

static bool is_expression(const rdg_datum *datum)
{
    return datum && datum->kind == RDG_DATUM_FUNCTION;
}

static const char *warn_of_mean(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_problem *problem = solver->problem;
    if (!problem->singular || solver->config->remove_mean ||
        problem->removed_share <= HARMLESS_SHARE)
        return NULL;
    return rdg_warn(
        warnings,
        "the source and the boundary flux do not balance, so the problem as given has "
        "no solution. A mean of %.6g (%.3g%% of the data's size) was removed from the "
        "source. If that is intended, set problem.remove_mean to true; if the data does "
        "balance, refine the mesh.",
        problem->removed_mean, 100 * problem->removed_share);
}

static void warn_of_averaging(const rdg_mesh *mesh, const rdg_datum *datum, rdg_quantity quantity,
                              const rdg_grid_survey *survey, rdg_warnings *warnings)
{
    const bool reciprocal = rdg_volume_range(quantity) == RDG_POSITIVE;
    const double *grid = survey->grid_mean, *nodal = survey->nodal_mean;
    const double change[] = {fabs(nodal[0] - grid[0]) / grid[reciprocal ? 0 : 1],
                             fabs(nodal[1] - grid[1]) / grid[1]};
    const int k = change[1] > change[0] * (1 + 1e-9);
    phrase loss = {""}, counts = {""};
    if (change[k] > MATERIAL_AVERAGING)
        (void)snprintf(loss.text, sizeof loss.text,
                       "The mean of %s is %.4g in the file, but %.4g at the nodes",
                       k == 0       ? "its values"
                       : reciprocal ? "1/nu"
                                    : "their magnitude",
                       grid[k], nodal[k]);
    else if (survey->barrier > MATERIAL_BARRIER)
        (void)snprintf(loss.text, sizeof loss.text,
                       "In one element the mean of 1/nu is %.2g times as large in the file as at "
                       "the nodes",
                       survey->barrier);
    if (!*loss.text || rdg_mesh_follows_grid(mesh, datum))
        return;
    for (int a = 0; a < mesh->dimension; a++) {
        const size_t used = strlen(counts.text);
        (void)snprintf(counts.text + used, sizeof counts.text - used, "%s%" PRId64,
                       a > 0 ? " x " : "", rdg_grid_intervals(datum, a));
    }
    rdg_warn(warnings,
             "%s: the mesh does not resolve the data file. %s, so the results may be far off. Set "
             "mesh.elements: data, for the %s elements that match the file.",
             datum->origin, loss.text, counts.text);
}

static void warn_of_gap(const rdg_solver *solver, const rdg_datum *datum, const char *where,
                        const rdg_sampling_gap *gap, double least_size, rdg_warnings *warnings)
{
    if (!datum || !(gap->missed > MATERIAL_SAMPLING * fmax(gap->size, least_size)))
        return;
    rdg_warn(warnings,
             "%s: the nodes do not resolve this expression. %s%s is %.6g at the nodes, but about "
             "%.4g with much finer sampling, and %.2g%% of it is missed or misplaced. The largest "
             "part lies in the element with %s. Add breakpoints around it, or raise mesh.elements.",
             datum->origin, gap->reciprocal ? "The integral of 1/nu" : "Its integral", where,
             gap->nodal, gap->fine, fmin(99, 100 * gap->missed / gap->size),
             describe_element(solver->mesh->dimension, &gap->worst).text);
}

/* Of data on a side that would matter to the solution. */
static double usual_integral(const rdg_solver *solver, int side)
{
    const rdg_problem *problem = solver->problem;
    const double depth = rdg_mesh_extent(solver->mesh, side / 2);
    const double per_phi =
        problem->side[side].condition == RDG_DIRICHLET ? 1 : problem->nu.min / depth;
    return per_phi * problem->magnitude * rdg_mesh_volume(solver->mesh) / depth;
}

static void warn_of_sides(const rdg_solver *solver, bool alpha, rdg_warnings *warnings)
{
    double largest = 0;
    for (int side = 0; side < RDG_SIDES; side++)
        largest = fmax(largest, solver->doubts.side_gap[side][alpha].size);
    for (int side = 0; side < 2 * solver->mesh->dimension; side++) {
        char where[16];
        (void)snprintf(where, sizeof where, " over %s", rdg_side_name(side));
        warn_of_gap(solver, own_side_datum(solver, side, alpha), where,
                    &solver->doubts.side_gap[side][alpha],
                    NEGLIGIBLE_SIDE * fmax(largest, alpha ? 0 : usual_integral(solver, side)),
                    warnings);
    }
}

static void report_datum(rdg_solver *solver, rdg_quantity quantity)
{
    rdg_doubts *doubts = &solver->doubts;
    const rdg_datum *datum = own_datum(solver, quantity);
    const rdg_grid_survey *survey = &doubts->survey[quantity];
    if (datum && rdg_is_grid(datum)) {
        rdg_data_file *file = &doubts->files[solver->report.data_file_count++];
        *file = (rdg_data_file){rdg_volume_key(quantity), solver->config->data_file[quantity],
                                .min = survey->min, .max = survey->max};
        memcpy(file->size, datum->grid_size, sizeof file->size);
        warn_of_averaging(solver->mesh, datum, quantity, survey, &doubts->warnings);
    }
    const bool vanishes = quantity == RDG_SOURCE
                              ? solver->problem->sourceless
                              : quantity == RDG_REACTION && solver->problem->sigma.max == 0;
    if (is_expression(datum) && vanishes)
        rdg_warn(&doubts->warnings,
                 "%s: it depends on position, but is zero at every node. If it acts between the "
                 "nodes, add breakpoints around it or raise mesh.elements; the check command "
                 "samples more finely, and may find it. If it is meant to be zero, write 0.",
                 datum->origin);
}

/* The modes share their steady state, so one warning serves both. */
static void warn_of_resolution(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_resolution *found = NULL;
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_report_run(&solver->report, mode);
        if (run && (run->outcome == RDG_CONVERGED || run->outcome == RDG_ROUNDOFF))
            found = &solver->state[mode].resolution;
    }
    if (!found || !(found->indicator > LARGEST_INDICATOR))
        return;
    const rdg_problem *problem = solver->problem;
    const double layer = sqrt(problem->nu.min / problem->sigma.max);
    phrase cause = {""};
    for (int a = 0; a < solver->mesh->dimension; a++)
        if (layer * solver->mesh->basis.n < found->worst.upper[a] - found->worst.lower[a])
            (void)snprintf(cause.text, sizeof cause.text,
                           " The reaction makes layers as thin as %.1g, towards which mesh.grading "
                           "should shrink the elements.",
                           layer);
    rdg_warn(
        warnings,
        "the mesh does not resolve the solution: the resolution indicator is %.2g, above %g, so "
        "the results may be far off. It is largest in the element with %s. Add "
        "breakpoints there, or raise mesh.elements or mesh.degree; the converge command shows "
        "the error. Where q is infinite, as at a jump in Dirichlet data, no mesh cures this.%s",
        found->indicator, LARGEST_INDICATOR,
        describe_element(solver->mesh->dimension, &found->worst).text, cause.text);
}

void rdg_report_doubts(rdg_solver *solver)
{
    rdg_doubts *doubts = &solver->doubts;
    rdg_report *report = &solver->report;
    rdg_warnings *warnings = &doubts->warnings;
    warnings->count = report->data_file_count = 0;
    for (int i = 0; i < solver->config->warnings.count; i++)
        rdg_warn(warnings, "%s", solver->config->warnings.text[i]);
    report->warning = warn_of_mean(solver, warnings);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        report_datum(solver, quantity);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        warn_of_gap(solver, own_datum(solver, quantity), "", &doubts->gap[quantity], 0, warnings);
    warn_of_sides(solver, false, warnings);
    warn_of_sides(solver, true, warnings);
    warn_of_resolution(solver, warnings);
    for (int i = 0; i < warnings->count; i++)
        doubts->texts[i] = warnings->text[i];
    report->warning_count = warnings->count;
    report->warnings = doubts->texts;
    report->data_files = doubts->files;
}

static bool vanishes_on_side(const rdg_solver *solver, int side, bool alpha)
{
    const rdg_side *data = &solver->problem->side[side];
    const double *values = alpha ? data->alpha : data->value;
    return rdg_is_zero(&solver->mesh->team, values,
                       values ? rdg_side_faces(solver->mesh, side) * solver->mesh->face_nodes : 0);
}

static rdg_status sample_sides(rdg_solver *solver, bool all, rdg_error *error)
{
    for (int side = 0; side < 2 * solver->mesh->dimension; side++)
        for (int alpha = 0; alpha < 2; alpha++) {
            const rdg_sampling_task task = {own_side_datum(solver, side, alpha), RDG_ANY_SIGN, side,
                                            .points = all ? SIDE_POINTS : GLANCE_POINTS};
            if (is_expression(task.datum) && (all || vanishes_on_side(solver, side, alpha)))
                RDG_TRY(rdg_sample_finely(solver->mesh, &task,
                                          &solver->doubts.side_gap[side][alpha], error));
        }
    return RDG_OK;
}

rdg_status rdg_glance_at_sides(rdg_solver *solver, rdg_error *error)
{
    return sample_sides(solver, false, error);
}

rdg_status rdg_solver_check_sampling(rdg_solver *solver, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        const rdg_sampling_task task = {own_datum(solver, quantity), rdg_volume_range(quantity),
                                        RDG_IN_VOLUME, VOLUME_POINTS,
                                        solver->problem->least_conducting_nu / 10};
        if (is_expression(task.datum))
            RDG_TRY(rdg_sample_finely(solver->mesh, &task, &solver->doubts.gap[quantity], error));
    }
    RDG_TRY(sample_sides(solver, true, error));
    rdg_report_doubts(solver);
    return RDG_OK;
}
