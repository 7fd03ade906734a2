/* Running a mode. */
#include "problem/network.h"
#include "relax/coarse_start.h"
#include "run/solver.h"

#include <math.h>

/* After the data has shrunk by more than this, the last solution is a poor start. */
static const double STALE_RATIO = 100;

static const double USUAL_TOLERANCE = 1e-10;

rdg_status rdg_reset_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_withdraw_mode(solver, mode, error));
    rdg_solution **solution = &solver->state[mode].solution;
    rdg_solution_destroy(solution);
    solver->state[mode].is_carried = false;
    if (mode == RDG_RELAXATION)
        rdg_journal_drop_bookmark(solver->journal);
    rdg_status status = rdg_solution_create(solver->mesh, solution, error);
    status = rdg_team_agree(&solver->mesh->team, status, error);
    if (status == RDG_OK && mode == RDG_RELAXATION)
        status = rdg_apply_initial_guess(solver->config, solver->problem, *solution, error);
    if (status != RDG_OK)
        rdg_solution_destroy(solution);
    return status;
}

/* A march that was meant to be explicit has not had its memory checked for CVODE. */
static rdg_status prepare_implicit(void *context, rdg_error *error)
{
    rdg_solver *solver = context;
    if (solver->implicit)
        return RDG_OK;
    RDG_TRY(rdg_check_memory(solver, solver->op, RDG_PLAN_RELAXATION, true, error));
    const rdg_status status = rdg_implicit_preconditioner_create(
        solver->op, rdg_settings_for_cvode(solver->config, solver->op).preconditioner,
        &solver->implicit, error);
    if (status != RDG_OK)
        rdg_implicit_preconditioner_destroy(&solver->implicit);
    return status;
}

static rdg_status solve_implicit(void *context, double gamma, const double *r, double *z,
                                 rdg_error *error)
{
    return rdg_implicit_preconditioner_solve(((rdg_solver *)context)->implicit, gamma, r, z, error);
}

/* A solution that has taken steps is a better start than any coarse one. */
static bool starts_coarse(const rdg_solver *solver, const rdg_relax_settings *relax)
{
    const rdg_config *config = solver->config;
    const rdg_mode_state *state = &solver->state[RDG_RELAXATION];
    if (relax->integrator == RDG_CVODE || state->solution->run.steps > 0 || state->is_carried)
        return false;
    if (relax->coarse_start != RDG_COARSE_IF_IT_PAYS)
        return relax->coarse_start == RDG_COARSE_ALWAYS;
    return config->snapshot_every == 0 && !rdg_has_initial_guess(config) &&
           rdg_coarse_start_pays(solver->mesh, relax->tolerance);
}

/* A user who tightens a mode's tolerance gets that in every cycle. */
static double tolerance_for(const rdg_solver *solver, double own)
{
    if (solver->cycle_tolerance > 0)
        return own < USUAL_TOLERANCE ? fmin(own, solver->cycle_tolerance) : solver->cycle_tolerance;
    return solver->config->accuracy > 0 ? fmin(own, solver->last_cycle_tolerance) : own;
}

/* The implicit integrator is handed its preconditioner here: relax/ knows nothing of elliptic/. */
static rdg_status relax(rdg_solver *solver, rdg_solution *solution, rdg_error *error)
{
    rdg_relax_settings settings = solver->config->relax;
    settings.keeps_course = solver->config->snapshot_every > 0;
    settings.implicit = (rdg_implicit_solver){prepare_implicit, solve_implicit, solver};
    settings.tolerance = tolerance_for(solver, settings.tolerance);
    if (solver->is_layered && rdg_may_hand_over(&settings))
        settings.integrator = RDG_CVODE; /* explicit steps would be tiny */
    rdg_journal_follow(solver->cycle_tolerance > 0 ? NULL : solver->journal, &settings);
    const int64_t earlier_set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit);
    RDG_TRY(starts_coarse(solver, &settings)
                ? rdg_relax_from_coarse(solver->problem, solver->mesh_spec, &settings,
                                        &solver->observer, solution, error)
                : rdg_relax(solver->problem, &settings, &solver->observer, solution, error));
    solution->run.set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit) - earlier_set_ups;
    return RDG_OK;
}

/* The solver's error is measured in L2, which hardly sees a small element. An accuracy also covers
 * q at the probes, so where their elements are small, the solver aims at this share of it. */
static double share_for_probes(const rdg_solver *solver)
{
    const rdg_mesh *mesh = solver->mesh;
    const double usual = mesh->volume * mesh->element_nodes / (double)mesh->total_nodes;
    double ratio = 1;
    for (int64_t i = 0; i < solver->config->probe_count; i++)
        if (solver->probes[i].element >= 0)
            ratio = fmax(ratio, usual / rdg_size_of(mesh, solver->probes[i].element).volume);
    rdg_team_max(&mesh->team, &ratio, 1);
    return 1 / sqrt(ratio);
}

static rdg_status solve_elliptic(rdg_solver *solver, rdg_solution *solution, rdg_error *error)
{
    rdg_elliptic_settings settings = solver->config->elliptic;
    const double needed = tolerance_for(solver, settings.tolerance);
    settings.tolerance = needed;
    if (solver->config->accuracy > 0)
        settings.tolerance = fmax(needed * share_for_probes(solver), fmin(needed, 1e-14));
    RDG_TRY(rdg_solve_elliptic(solver->problem, &settings, &solver->observer, &solver->elliptic,
                               solution, error));
    if (solution->run.outcome == RDG_ROUNDOFF && solution->run.residual <= needed) {
        solution->run.outcome = RDG_CONVERGED;
        *solution->run.note = '\0';
    }
    return RDG_OK;
}

/* A solve that fails may leave anything in its fields, so they are dropped. */
static rdg_status solve(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    rdg_mode_state *state = &solver->state[mode];
    if (!state->solution || state->solution->run.outcome == RDG_DIVERGED ||
        state->magnitude > STALE_RATIO * solver->problem->magnitude)
        RDG_TRY(rdg_reset_mode(solver, mode, error));
    state->magnitude = solver->problem->magnitude;
    /* Only a good preconditioner finds the slowest mode by itself. */
    const double begun = rdg_clock();
    if (mode == RDG_RELAXATION ||
        solver->config->elliptic.preconditioner == RDG_PRECONDITIONER_NONE)
        RDG_TRY(rdg_measure_shape(solver->op, error));
    state->is_rough = solver->cycle_tolerance > 0;
    const double measuring = rdg_clock() - begun;
    const rdg_status status = mode == RDG_RELAXATION
                                  ? relax(solver, state->solution, error)
                                  : solve_elliptic(solver, state->solution, error);
    state->solution->run.seconds += measuring;
    if (status != RDG_OK)
        rdg_solution_destroy(&state->solution);
    if (status != RDG_OK || !solver->keeps_set_up)
        rdg_solver_drop_set_up(solver);
    return status;
}

rdg_status rdg_solve_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_team_agree(&solver->team, rdg_withdraw_mode(solver, mode, error), error));
    RDG_TRY(rdg_check_plan(solver, (rdg_plan)(1 << mode), error));
    RDG_TRY(solve(solver, mode, error));
    rdg_mode_state *state = &solver->state[mode];
    RDG_TRY(rdg_measure_mode(solver, state, error));
    rdg_report_set_run(&solver->report, mode, &state->run);
    rdg_report_doubts(solver);
    if (solver->report.relaxation && solver->report.elliptic) {
        RDG_TRY(rdg_compare_modes(solver, RDG_RELAXATION, solver, RDG_ELLIPTIC, &solver->difference,
                                  error));
        solver->report.difference = &solver->difference;
    }
    return RDG_OK;
}
