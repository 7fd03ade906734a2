/* What is measured of a solution: fluxes, integrals, errors, probes and its distance from another.
 */
#include "analysis/cross_mesh_difference.h"
#include "analysis/evaluate.h"
#include "analysis/figures/balance.h"
#include "analysis/figures/integrals.h"
#include "analysis/figures/peaks.h"
#include "analysis/recovery.h"
#include "mesh/field.h"
#include "mesh/vanishing.h"
#include "run/conductors/conductors.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The fields are not kept: they would cost as much memory as the solution. */
static rdg_status check_exact_data(const rdg_config *config, const rdg_mesh *mesh, rdg_error *error)
{
    if (!config->has_exact_phi)
        return RDG_OK;
    double *field = NULL;
    rdg_status status = rdg_field_create(mesh, &field, error);
    if (status == RDG_OK)
        status = rdg_sample_field(mesh, &config->exact_phi, RDG_ANY_SIGN, field, error);
    for (int a = 0; a < mesh->dimension && config->has_exact_q && status == RDG_OK; a++)
        status = rdg_sample_field(mesh, &config->exact_q[a], RDG_ANY_SIGN, field, error);
    free(field);
    return rdg_team_agree(&mesh->team, status, error);
}

static rdg_status prepare_mode(const rdg_solver *solver, rdg_mode_state *state, rdg_error *error)
{
    const rdg_config *config = solver->config;
    const int groups = solver->mesh->parts.group_count;
    if (solver->conductors)
        RDG_NEW(state->potentials, solver->conductors->count, error);
    if (config->accuracy > 0 &&
        config->terminal_count > 0) /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
        RDG_NEW(state->units, config->terminal_count, error);
    if (config->accuracy > 0)
        RDG_NEW(state->peak_places, groups + 1, error);
    RDG_TRY(rdg_figures_init(&state->figures, groups, config->terminal_count, config->probe_count,
                             error));
    for (int64_t i = 0; i < config->probe_count; i++)
        memcpy(state->figures.probes[i].point, config->probes + i * RDG_AXES,
               RDG_AXES * sizeof(double));
    return rdg_figures_init(&state->uncertain, groups, config->terminal_count, config->probe_count,
                            error);
}

rdg_status rdg_prepare_measures(rdg_solver *solver, rdg_error *error)
{
    const rdg_config *config = solver->config;
    RDG_TRY(check_exact_data(config, solver->mesh, error));
    for (int mode = 0; mode < RDG_RESULT_MODES; mode++)
        RDG_TRY(rdg_team_agree(&solver->team, prepare_mode(solver, &solver->state[mode], error),
                               error));
    RDG_TEAM_NEW(&solver->team, solver->probes, config->probe_count, error);
    rdg_error cause;
    const rdg_status status = rdg_find_samples(
        solver->mesh, config->probe_count, solver->state->figures.probes, solver->probes, &cause);
    return status == RDG_OK
               ? RDG_OK
               : RDG_FAIL(error, status, "%s: probes: %s", config->name, cause.message);
}

/* Finds the probe at which phi is furthest from the recovered potential. */
static rdg_status measure_ripples(const rdg_solver *solver, rdg_mode_state *state, rdg_error *error)
{
    const rdg_integrals *all = &state->figures.integrals[solver->mesh->parts.group_count];
    rdg_recovery *recovery = NULL;
    RDG_TRY(rdg_team_agree(
        &solver->team, rdg_recovery_create(solver->op, state->solution, &recovery, error), error));
    double own = 0;
    for (int64_t i = 0; i < solver->config->probe_count; i++) {
        const rdg_location *at = &solver->probes[i];
        const double gap =
            at->element < 0 ? 0
                            : fabs(rdg_recovered_at(recovery, at) - state->figures.probes[i].phi);
        state->rippled_probe = gap > own ? i : state->rippled_probe;
        own = fmax(own, gap);
    }
    free(recovery);
    state->ripple = own;
    rdg_team_max(&solver->team, &state->ripple, 1);
    rdg_team_share(&solver->team, own == state->ripple, &state->rippled_probe, sizeof(int64_t));
    /* A phi that is nearly constant has a range no larger than the solver's own error. */
    const double noise = fmax(fabs(all->min), fabs(all->max)) *
                         fmax(fmin(state->solution->run.residual, 1e-10), 1e3 * DBL_EPSILON);
    state->ripple = solver->problem->constant || state->ripple <= noise
                        ? 0
                        : state->ripple / (all->max - all->min);
    return RDG_OK;
}

rdg_status rdg_measure_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    rdg_mode_state *state = &solver->state[mode];
    const rdg_problem *problem = rdg_problem_of(solver, mode);
    const rdg_config *config = solver->config;
    rdg_solution *solution = state->solution;
    const rdg_figures *figures = &state->figures;
    RDG_TRY(rdg_measure_balance(problem, solution, &state->balance, figures, error));
    free(state->indicator_parts);
    state->indicator_parts = NULL;
    RDG_TRY(rdg_measure_resolution(problem, solution, &state->resolution, &state->indicator_parts,
                                   error));
    rdg_mend_flux(solver->mesh, solution->q[0]); /* those two need the scheme's own q */
    if (rdg_recovers(config))
        RDG_TRY(rdg_team_agree(&solver->team, rdg_recover_potential(solver->op, solution, error),
                               error));
    if (config->has_exact_phi)
        RDG_TRY(rdg_measure_errors(problem, solution, &config->exact_phi,
                                   config->has_exact_q ? config->exact_q : NULL, &state->error,
                                   error));
    RDG_TRY(rdg_measure_integrals(solver->op, solution, figures->integrals, error));
    RDG_TRY(rdg_measure_peaks(solver->mesh, solution, figures->peaks, state->peak_places, error));
    RDG_TRY(rdg_probe(solver->mesh, solution, true, config->probe_count, figures->probes, error));
    if (!rdg_recovers(config) && config->probe_count > 0)
        RDG_TRY(measure_ripples(solver, state, error));
    rdg_run *run = &state->run;
    *run = rdg_publish_run(&solution->run);
    run->error = config->has_exact_phi ? &state->error : NULL;
    run->flux = solver->report.has_sides ? state->balance.flux : NULL;
    rdg_publish_figures(figures, solver->mesh->parts.group_count, run);
    run->balance = &state->balance;
    run->probe_count = config->probe_count;
    run->indicator = state->resolution.indicator;
    return RDG_OK;
}

rdg_status rdg_compare_modes(const rdg_solver *a, rdg_mode mode_a, const rdg_solver *b,
                             rdg_mode mode_b, rdg_difference *difference, rdg_error *error)
{
    RDG_TRY(rdg_require_run(&a->report, mode_a, "the first solver", error));
    RDG_TRY(rdg_require_run(&b->report, mode_b, "the second solver", error));
    RDG_TRY(rdg_team_agree(&a->team, RDG_OK, error));
    const rdg_solution *u = a->state[mode_a].solution, *v = b->state[mode_b].solution;
    rdg_gap gap;
    RDG_TRY(rdg_measure_gap_across(a->mesh, u, b->mesh, v, &gap, error));
    *difference =
        rdg_relative_gap(&gap, rdg_problem_of(a, mode_a), u, rdg_problem_of(b, mode_b), v);
    return RDG_OK;
}
