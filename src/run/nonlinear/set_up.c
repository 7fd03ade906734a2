/* The nonlinear problem on a solver's drawn and whole meshes. Declared in nonlinear.h. */
#include "mesh/field.h"
#include "problem/scales.h"
#include "run/nonlinear/nonlinear.h"

#include <math.h>
#include <string.h>

enum {
    TRACE_PASSES = 6 /* of Newton's method for phi^, which starts from phi */
};

static const rdg_datum *initial_of(const rdg_config *config)
{
    return config->nonlinear_initial.origin ? &config->nonlinear_initial : NULL;
}

/* The formulas count with their values at the reference, which the terms still have as trials. */
static void add_formulas(const rdg_nonlinear *self, rdg_fingerprint *print)
{
    const rdg_terms *terms = &self->terms;
    for (int64_t t = 0; t < terms->all.count && !isnan(self->reference); t++) {
        const rdg_term *term = &terms->all.items[t];
        memset(self->slope, 0, (size_t)terms->mesh->field_size * sizeof *self->slope);
        for (int64_t k = 0; k < term->count; k++)
            self->slope[rdg_term_index(terms, term, k)] += term->trial[k] * sqrt(2.0 + (double)t);
        rdg_add_to_fingerprint(print, term->boundary < 0 ? rdg_volume_key(term->quantity) : NULL,
                               terms->mesh, self->slope);
    }
}

rdg_status rdg_start_nonlinear(const rdg_solver *solver, rdg_operator *op, rdg_problem *problem,
                               const rdg_problem_spec *spec, rdg_nonlinear_pair *pair,
                               rdg_error *error)
{
    const rdg_config *config = solver->config;
    if (!rdg_has_formulas(op->mesh, spec, true))
        return RDG_OK;
    if (config->terminal_count > 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: a matrix needs a linear problem, and this data depends on phi, so the "
                        "fluxes are not proportional to the potentials. Leave out terminals, and "
                        "run each set of potentials by itself",
                        config->terminals_origin);
    pair->fingerprint = rdg_fingerprint_of(problem, &config->relax);
    RDG_TRY(rdg_nonlinear_create(op, problem, spec, &pair->drawn, error));
    rdg_nonlinear *self = pair->drawn;
    RDG_TRY(rdg_find_start(self, spec, initial_of(config), error));
    RDG_TRY(rdg_find_reference(self, error));
    add_formulas(self, &pair->fingerprint);
    for (int b = 0; b < op->mesh->parts.boundary_count; b++)
        self->uses_slope |= problem->awaits_sources && spec->boundary[b].conductor;
    /* A space around a constant operator is made for the separable preconditioner alone. */
    return spec->far && (self->uses_slope || self->has_terms[RDG_SIDE_ALPHA])
               ? rdg_make_variable(op, error)
               : RDG_OK;
}

rdg_status rdg_complete_nonlinear(rdg_nonlinear_pair *pair, const rdg_space *space,
                                  rdg_problem *whole_problem, rdg_error *error)
{
    if (pair->drawn && space)
        RDG_TRY(rdg_extend_nonlinear(pair->drawn, space, whole_problem, &pair->whole, error));
    return pair->drawn ? rdg_linearise(pair->drawn, error) : RDG_OK;
}

void rdg_release_nonlinear(rdg_nonlinear_pair *pair)
{
    rdg_nonlinear_destroy(&pair->whole);
    rdg_nonlinear_destroy(&pair->drawn);
}

rdg_status rdg_apply_nonlinear_start(const rdg_solver *solver, rdg_solution *solution,
                                     rdg_error *error)
{
    const rdg_datum level = {.constant = solver->nonlinear.drawn->level};
    const rdg_datum *initial = initial_of(solver->config);
    return rdg_team_agree(&solver->team,
                          rdg_sample_field(solver->mesh, initial ? initial : &level, RDG_ANY_SIGN,
                                           solution->phi, error),
                          error);
}

static rdg_status follow_solution(rdg_nonlinear *self, const rdg_solution *solution, double *target,
                                  rdg_error *error)
{
    const bool has_traces = self->has_terms[RDG_SIDE_VALUE] || self->has_terms[RDG_SIDE_ALPHA];
    for (int pass = 0; pass < (has_traces ? TRACE_PASSES : 1); pass++) {
        (pass == 0 ? rdg_iterate_from_field : rdg_iterate_from_state)(self, solution->phi, target);
        RDG_TRY(rdg_move_iterate(self, target, false, error));
    }
    return RDG_OK;
}

rdg_status rdg_adopt_solution(const rdg_solver *solver, const rdg_solution *solution, bool is_near,
                              rdg_error *error)
{
    rdg_nonlinear *self = solver->nonlinear.drawn;
    if (!self)
        return RDG_OK;
    if (solver->nonlinear.whole)
        self->uses_slope = solver->nonlinear.whole->uses_slope;
    if ((!is_near || solver->space) && solution->run.outcome != RDG_DIVERGED) {
        double *target = NULL;
        RDG_TEAM_NEW(&solver->team, target, self->terms.size, error);
        const rdg_status status = follow_solution(self, solution, target, error);
        free(target);
        RDG_TRY(status);
    }
    rdg_hide_slope(self, solution->phi);
    return RDG_OK;
}

/* Collective. By about what share of the range of phi the slope would matter, if it went on. */
static double slope_at_rim(const rdg_solver *solver, double range)
{
    const rdg_nonlinear *self = solver->nonlinear.drawn;
    const rdg_mesh *mesh = solver->mesh;
    const double radius = rdg_longest_extent(mesh) / 2;
    double largest = 0;
    for (int b = 0; self->uses_slope && b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; solver->space->is_open[b] && i < rdg_open_nodes(mesh, b); i++) {
            const int64_t index = rdg_boundary_index(mesh, b, i);
            const double strength =
                self->slope[index] * radius * radius / rdg_coefficient_at(&self->op->nu, index);
            largest =
                fmax(largest, fmin(strength, 1) *
                                  fabs(self->iterate[index] - solver->space->far->value) / range);
        }
    rdg_team_max(&mesh->team, &largest, 1);
    return largest;
}

void rdg_measure_rim(rdg_solver *solver, const rdg_run *run)
{
    const rdg_nonlinear *self = solver->nonlinear.drawn;
    solver->nonlinear.rim = self && solver->space && self->has_terms[RDG_SOURCE] &&
                                    !self->has_terms[RDG_REACTION] && rdg_is_solved(run->outcome)
                                ? slope_at_rim(solver, run->integrals->max - run->integrals->min)
                                : 0;
}

void rdg_warn_of_formulas(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_nonlinear *self = solver->nonlinear.drawn;
    const rdg_config *config = solver->config;
    if (!self && initial_of(config))
        rdg_warn(warnings, "%s: it has no effect, since no data depends on phi.",
                 config->nonlinear_initial.origin);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_report_run(&solver->report, mode);
        if (run && rdg_is_solved(run->outcome) && solver->state[mode].doubt) {
            rdg_warn(warnings, "%s", solver->state[mode].doubt);
            break;
        }
    }
    if (!self || !solver->space)
        return;
    if (solver->nonlinear.rim > 10 * rdg_far_tolerance(config))
        rdg_warn(warnings,
                 "%s: the source ends there, as all sources do, though it still depends on phi. If "
                 "it is meant to go on, phi may be off by %.0e of its range; write it as a "
                 "reaction, or draw a wider domain.",
                 solver->space->far->origin, solver->nonlinear.rim);
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        const rdg_term *term = &self->terms.all.items[t];
        if (term->quantity == RDG_SIDE_VALUE && solver->space->exterior.goes_on[term->boundary] &&
            solver->space->op->boundary[term->boundary].robin.min == 0) {
            rdg_warn(warnings,
                     "%s: this flux ends at the open boundary, as all given fluxes do. If it is "
                     "meant to go on, write it as a Robin condition whose alpha depends on phi.",
                     term->formula.origin);
            return;
        }
    }
}
