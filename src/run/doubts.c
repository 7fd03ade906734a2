#include "mesh/field.h"
#include "mesh/search/locate.h"
#include "problem/level.h"
#include "problem/sampling/point_sources.h"
#include "run/conductors/conductors.h"
#include "run/nonlinear/nonlinear.h"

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

/* And from which on the quadrature has the volumes wrong. */
static const double MATERIAL_VOLUME = 1e-3;

static const double LARGEST_INDICATOR = 0.1, LARGEST_RIPPLE = 0.01;

/* Data on one side that is this much smaller than that on another may be mere rounding. */
static const double NEGLIGIBLE_SIDE = 1e-9;

typedef struct phrase {
    char text[256];
} phrase;

static phrase describe_element(int dimension, const rdg_bounds *element)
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
    return solver->marks.volume[quantity] ? NULL
                                          : rdg_volume_datum(&solver->config->problem, quantity);
}

bool rdg_is_replaced(const rdg_solver *solver, const rdg_sampling *sampling)
{
    if (sampling->quantity < RDG_VOLUME_DATA)
        return !own_datum(solver, sampling->quantity);
    for (int g = 0; solver->marked_text && g < solver->mesh->parts.group_count; g++)
        if (solver->marks.group[g][sampling->quantity == RDG_SIDE_ALPHA] &&
            rdg_governs(solver->mesh, g, sampling->place))
            return true;
    return false;
}

static const char *warn_of_mean(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_problem *problem = solver->problem;
    if (!problem->op->singular || problem->op->pieces || solver->config->remove_mean ||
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

static void warn_of_findings(const rdg_mesh *mesh, rdg_warnings *warnings)
{
    for (const rdg_finding *found = mesh->parts.findings;
         found < mesh->parts.findings + mesh->parts.finding_count; found++) {
        const char *item = found->of_faces ? "face" : "element";
        if (found->chosen == 0)
            rdg_warn(warnings, "%s: it selects nothing, as it holds at the centre of no %s%s.%s",
                     found->origin, item, found->of_faces ? " that it may take" : " that is left",
                     found->cut > 0 ? " It is finer than the mesh." : "");
        else if (found->cut > 0)
            rdg_warn(
                warnings,
                "%s: it cuts through %.0f %s%s, such as the one around %s. Each counts whole or "
                "not at all, by its centre, so the shape is only approximate. %s",
                found->origin, found->cut, item, found->cut > 1 ? "s" : "",
                rdg_format_point(mesh->dimension, found->point).text,
                mesh->file_mesh
                    ? "Draw that outline in Gmsh."
                    : "Put breakpoints on its edges; an image needs mesh.elements: data, "
                      "and a curved shape a mesh from Gmsh.");
    }
}

static bool is_zero(const rdg_datum *datum)
{
    return datum->kind == RDG_DATUM_CONSTANT && datum->constant == 0;
}

/* The axis has no area either. */
static void warn_of_idle_conditions(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_mesh *mesh = solver->mesh;
    const rdg_boundary_spec *entries = solver->config->problem.boundary;
    for (int k = 0; k < mesh->parts.finding_count; k++)
        if (mesh->parts.findings[k].chosen == 0)
            return; /* that has been said */
    for (int k = 0; k < solver->config->entry_count; k++) {
        const rdg_boundary_spec *given = &entries[k];
        bool idle = given->by_name && (given->condition != RDG_JOINED || given->is_contact) &&
                    !(given->condition == RDG_ROBIN && !given->is_open && is_zero(&given->value) &&
                      is_zero(&given->alpha));
        bool on_axis = false;
        for (int earlier = k - 1; idle && earlier >= 0; earlier--)
            idle = entries[earlier].value.origin != given->value.origin;
        for (const rdg_boundary *b = mesh->parts.boundaries;
             idle && b < mesh->parts.boundaries + mesh->parts.boundary_count; b++)
            if (entries[b->entry].value.origin == given->value.origin) {
                idle &= b->on_axis || b->empty;
                on_axis |= b->on_axis;
            }
        if (idle)
            rdg_warn(
                warnings, "%s: it has no effect, since %s", given->value.origin,
                on_axis
                    ? "the axis has no area. For a thin wire, start the mesh at the wire's radius."
                    : "holes or later entries have taken all its faces.");
    }
}

static void warn_of_facets(const rdg_file_mesh *file_mesh, rdg_warnings *warnings)
{
    const rdg_facets *facets = &file_mesh->facets;
    phrase name = {""};
    for (const rdg_file_group *g = file_mesh->groups;
         g < file_mesh->groups + file_mesh->group_count; g++)
        if (facets->group && !g->is_region && g->number == facets->group)
            (void)snprintf(name.text, sizeof name.text, " on %.200s", g->name);
    if (facets->degrees > 0)
        rdg_warn(
            warnings,
            "mesh.file: %s looks like a curved one that straight elements have made faceted, "
            "with a kink of %.2g degrees%s near %s. The results are those of the faceted shape, "
            "whatever accuracy, mesh.degree and mesh.elements are, and q beside it may be far off. "
            "Mesh the drawing again with curved elements: gmsh -%d -order 3 FILE.geo%s",
            facets->is_inside ? "an interface" : "a boundary", facets->degrees, name.text,
            rdg_format_point(file_mesh->dimension, facets->point).text, file_mesh->dimension,
            facets->has_drawing
                ? ""
                : ". If the kink is meant, save the mesh in format 4.1, which marks the corners of "
                  "a drawing. An STL surface stays faceted at any order");
}

static void warn_of_arcs(const rdg_file_mesh *file_mesh, double accuracy, rdg_warnings *warnings)
{
    const rdg_arc *arc = &file_mesh->coarsest_arc;
    if (accuracy > 0 && arc->error > accuracy)
        rdg_warn(
            warnings,
            "mesh.file: the curved elements of order %d may lie off the drawing by %.0e of its "
            "radius of curvature near %s, which is more than the accuracy. Refining keeps "
            "that error, and the estimates leave it out. Mesh the drawing again with a higher "
            "order, as in gmsh -%d -order %d FILE.geo, or with smaller elements there.",
            arc->order, arc->error, rdg_format_point(file_mesh->dimension, arc->point).text,
            file_mesh->dimension, arc->order < 9 ? arc->order + 2 : 10);
}

static void warn_of_volumes(const rdg_file_mesh *file_mesh, double excess, rdg_warnings *warnings)
{
    if (excess > MATERIAL_VOLUME)
        rdg_warn(warnings,
                 "mesh.degree: at degree 1 the quadrature gets the volumes of %s wrong, by %.2g%% "
                 "in this mesh, and so sources, fluxes and integrals too.%s Use degree 2 or more.",
                 file_mesh->has_tetrahedra ? "tetrahedra" : "distorted hexahedra", 100 * excess,
                 file_mesh->has_tetrahedra
                     ? " On finer meshes of tetrahedra from Gmsh, it never converges."
                     : "");
}

static void warn_of_mesh(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_problem *problem = solver->problem;
    const rdg_mesh *mesh = solver->mesh;
    const rdg_doubts *doubts = &solver->doubts;
    if (mesh->file_mesh) {
        warn_of_facets(mesh->file_mesh, warnings);
        warn_of_arcs(mesh->file_mesh, solver->config->is_drawn ? 0 : solver->config->accuracy,
                     warnings);
        warn_of_volumes(mesh->file_mesh, doubts->volume_error, warnings);
    }
    if (doubts->seams.faces > 0)
        rdg_warn(
            warnings,
            "parts of the mesh touch or overlap without sharing their nodes, at %.0f faces, one "
            "of them near %s. No flux passes there: each side takes a boundary condition. %s",
            doubts->seams.faces, rdg_format_point(mesh->dimension, doubts->seams.point).text,
            mesh->file_mesh ? "To join them in Gmsh, use BooleanFragments or Coherence."
                            : "To join the ends of an axis, make it periodic.");
    int floating = 0;
    for (int piece = 0; problem->op->pieces && piece < mesh->topology.pieces; piece++)
        floating += rdg_floats(problem->op, piece);
    if (floating > 0)
        rdg_warn(
            warnings,
            "the mesh falls into %d pieces that share no face, and phi is determined only "
            "up to a constant in %d of them, such as the one near %s. In each of those phi has "
            "zero mean%s.",
            mesh->topology.pieces, floating,
            rdg_format_point(mesh->dimension, doubts->loose_point).text,
            problem->removed_share > HARMLESS_SHARE ? ", and a mean was removed from the source, "
                                                      "as it does not balance the boundary flux"
                                                    : "");
}

void rdg_warn_of_averaging(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                           const rdg_grid_survey *survey, rdg_warnings *warnings)
{
    const bool reciprocal = range == RDG_POSITIVE;
    const double *grid = survey->grid_mean, *nodal = survey->nodal_mean;
    const double change[] = {rdg_averaging_loss(survey, range, 0),
                             rdg_averaging_loss(survey, range, 1)};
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
    rdg_warn(
        warnings,
        mesh->box
            ? "%s: the mesh does not resolve the data file. %s, so the results may be far off. Set "
              "mesh.elements: data, for the %s elements that match the file."
            : "%s: the mesh does not resolve the data file. %s, so the results may be far off. "
              "Raise mesh.elements, until the nodes are as close as the file's %s cells.",
        datum->origin, loss.text, counts.text);
}

static void warn_of_gap(const rdg_solver *solver, const rdg_datum *datum, const char *where,
                        const rdg_sampling_gap *gap, double least_size, rdg_warnings *warnings)
{
    if (!(gap->missed > MATERIAL_SAMPLING * fmax(gap->size, least_size)))
        return;
    rdg_warn(warnings,
             "%s: the nodes do not resolve this expression. %s%s is %.6g at the nodes, but about "
             "%.4g with much finer sampling, and %.2g%% of it is missed or misplaced. The largest "
             "part lies in the element with %s. Set accuracy, such as 1e-4, to have the mesh "
             "refined there.",
             datum->origin, gap->reciprocal ? "The integral of 1/nu" : "Its integral", where,
             gap->nodal, gap->fine, fmin(99, 100 * gap->missed / gap->size),
             describe_element(solver->mesh->dimension, &gap->worst.bounds).text);
}

/* Of data on a boundary that would matter to the solution. */
static double usual_integral(const rdg_solver *solver, int boundary)
{
    const rdg_problem *problem = solver->problem;
    const double area = solver->mesh->parts.boundaries[boundary].area,
                 depth = solver->mesh->volume / area;
    const bool dirichlet = problem->op->boundary[boundary].fixes_phi;
    return (dirichlet ? 1 : problem->op->nu.min / depth) * problem->magnitude * area;
}

static void warn_of_samplings(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_sampling *first = solver->doubts.samplings,
                       *end = first + solver->doubts.sampling_count;
    double largest[RDG_SIDE_ALPHA + 1] = {0};
    for (const rdg_sampling *found = first; found < end; found++)
        largest[found->quantity] = fmax(largest[found->quantity], found->gap.size);
    for (const rdg_sampling *found = first; found < end; found++) {
        phrase where = {""};
        const double usual =
            found->quantity == RDG_SIDE_VALUE ? usual_integral(solver, found->place) : 0;
        const bool on_side = found->quantity >= RDG_VOLUME_DATA;
        if (on_side)
            (void)snprintf(where.text, sizeof where.text, " over %s",
                           solver->mesh->parts.boundaries[found->place].name);
        if (found->gap.missed > 0 && !rdg_is_replaced(solver, found))
            warn_of_gap(solver, found->datum, where.text, &found->gap,
                        on_side ? NEGLIGIBLE_SIDE * fmax(largest[found->quantity], usual) : 0,
                        warnings);
    }
}

static bool is_in_use(const rdg_solver *solver, const rdg_config_file *file)
{
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        if (strcmp(strchr(file->key, '.'), strchr(rdg_volume_key(quantity), '.')) == 0)
            return own_datum(solver, quantity) != NULL;
    return true;
}

static void report_file(rdg_solver *solver, int number)
{
    const rdg_config_file *given = &solver->config->files[number];
    const rdg_grid_survey *survey = &solver->doubts.survey[number];
    if (!is_in_use(solver, given))
        return;
    rdg_data_file *file = &solver->doubts.files[solver->report.data_file_count++];
    *file =
        (rdg_data_file){given->key, given->path, .min = given->is_image ? given->min : survey->min,
                        .max = given->is_image ? given->max : survey->max};
    memcpy(file->size, given->datum.grid_size, sizeof file->size);
    if (!given->is_image)
        rdg_warn_of_averaging(solver->mesh, &given->datum, given->range, survey,
                              &solver->doubts.warnings);
}

static void warn_if_lost(rdg_solver *solver, rdg_quantity quantity)
{
    rdg_doubts *doubts = &solver->doubts;
    const rdg_datum *datum = own_datum(solver, quantity);
    const bool vanishes = quantity == RDG_SOURCE
                              ? solver->problem->sourceless
                              : quantity == RDG_REACTION && solver->op->sigma.max == 0;
    if (datum && datum->kind == RDG_DATUM_FUNCTION && vanishes &&
        solver->config->problem.regional[quantity].count == 0)
        rdg_warn(&doubts->warnings,
                 "%s: it depends on position, but is zero at every node. If it acts between the "
                 "nodes, add breakpoints around it or raise mesh.elements; the check command "
                 "samples more finely, and may find it. If it is meant to be zero, write 0.",
                 datum->origin);
}

/* Returns whether it has warned. */
static bool warn_of_ripples(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_config *config = solver->config;
    const int dimension = solver->mesh->dimension;
    for (int64_t i = 0; i < config->probe_count; i++)
        for (int k = 0; k < solver->spec.point_source_count; k++) {
            const double *probe = config->probes + i * RDG_AXES,
                         *source = solver->spec.point_sources[k].point;
            const double reach = RDG_RIPPLE_LENGTHS * solver->problem->ripple_length;
            double distance = 0;
            for (int a = 0; a < dimension; a++)
                distance = hypot(distance, rdg_gap_along(solver->mesh, a, probe[a], source[a]));
            if (distance >= reach)
                continue;
            rdg_warn(warnings,
                     "%s: the probe at %s is within %.2g of this source, where phi ripples along "
                     "the mesh lines and may be off by over 1%%. Set accuracy, such as 1e-4, or "
                     "output.recover: true, which removes most of the ripples.",
                     solver->spec.point_sources[k].origin, rdg_format_point(dimension, probe).text,
                     reach);
            return true;
        }
    return false;
}

static void warn_of_recovery(const rdg_solver *solver, const rdg_mode_state *state,
                             rdg_warnings *warnings)
{
    if (state->ripple > LARGEST_RIPPLE)
        rdg_warn(
            warnings,
            "probes: at %s, phi differs from the potential that q implies by %.2g%% of its range, "
            "so the mesh is too coarse for it there. Set accuracy, such as 1e-4, to have the "
            "mesh refined; or output.recover: true, for that better potential on this mesh.",
            rdg_format_point(solver->mesh->dimension,
                             state->figures.probes[state->rippled_probe].point)
                .text,
            100 * state->ripple);
}

/* The modes share their steady state, so one warning serves both. */
static void warn_of_resolution(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_mode_state *state = NULL;
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_report_run(&solver->report, mode);
        if (run && rdg_is_solved(run->outcome))
            state = &solver->state[mode];
    }
    if (!solver->report.recovered && !warn_of_ripples(solver, warnings) && state)
        warn_of_recovery(solver, state, warnings);
    const rdg_resolution *found = state ? &state->resolution : NULL;
    if (!found || !(found->indicator > LARGEST_INDICATOR))
        return;
    rdg_warn(
        warnings,
        "the mesh does not resolve the solution: the resolution indicator is %.3g, above %g, so "
        "the results may be far off. Set accuracy, such as 1e-4, to have the mesh refined and the "
        "errors estimated. The indicator is largest in the element with %s.",
        found->indicator, LARGEST_INDICATOR,
        describe_element(solver->mesh->dimension, &found->worst.bounds).text);
}

void rdg_report_doubts(rdg_solver *solver)
{
    rdg_doubts *doubts = &solver->doubts;
    rdg_report *report = &solver->report;
    rdg_warnings *warnings = &doubts->warnings;
    warnings->count = report->data_file_count = 0;
    for (int i = 0; i < solver->config->warnings.count; i++)
        rdg_warn(warnings, "%s", solver->config->warnings.text[i]);
    warn_of_findings(solver->mesh, warnings);
    warn_of_idle_conditions(solver, warnings);
    warn_of_mesh(solver, warnings);
    rdg_warn_of_conductors(solver, warnings);
    rdg_warn_of_space(solver, warnings);
    rdg_warn_of_formulas(solver, warnings);
    report->warning = warn_of_mean(solver, warnings);
    for (int file = 0; file < solver->spec.file_count; file++)
        report_file(solver, file);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        warn_if_lost(solver, quantity);
    if (!report->accuracy) { /* or else the estimates cover these */
        warn_of_samplings(solver, warnings);
        warn_of_resolution(solver, warnings);
    }
    for (int i = 0; i < warnings->count; i++)
        doubts->texts[i] = warnings->text[i];
    report->warning_count = warnings->count;
    report->warnings = doubts->texts;
    report->data_files = doubts->files;
}
