/* Running a mode. */
#include "problem/network.h"
#include "relax/coarse_start.h"
#include "run/solver.h"

/* After the data has shrunk by more than this, the last solution is a poor start. */
static const double STALE_RATIO = 100;

rdg_status rdg_reset_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_withdraw_mode(solver, mode, error));
    rdg_solution **solution = &solver->state[mode].solution;
    rdg_solution_destroy(solution);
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
static bool starts_coarse(const rdg_solver *solver, const rdg_solution *solution)
{
    const rdg_config *config = solver->config;
    const rdg_relax_settings *relax = &config->relax;
    if (relax->integrator == RDG_CVODE || solution->run.steps > 0)
        return false;
    if (relax->coarse_start != RDG_COARSE_IF_IT_PAYS)
        return relax->coarse_start == RDG_COARSE_ALWAYS;
    return config->snapshot_every == 0 && !rdg_has_initial_guess(config) &&
           rdg_coarse_start_pays(solver->mesh, relax->tolerance);
}

/* The implicit integrator is handed its preconditioner here: relax/ knows nothing of elliptic/. */
static rdg_status relax(rdg_solver *solver, rdg_solution *solution, rdg_error *error)
{
    rdg_relax_settings settings = solver->config->relax;
    settings.keeps_course = solver->config->snapshot_every > 0;
    settings.implicit = (rdg_implicit_solver){prepare_implicit, solve_implicit, solver};
    rdg_journal_follow(solver->journal, &settings);
    const int64_t earlier_set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit);
    RDG_TRY(starts_coarse(solver, solution)
                ? rdg_relax_from_coarse(solver->problem, &solver->config->mesh, &settings,
                                        &solver->observer, solution, error)
                : rdg_relax(solver->problem, &settings, &solver->observer, solution, error));
    solution->run.set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit) - earlier_set_ups;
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
    const double measuring = rdg_clock() - begun;
    const rdg_status status =
        mode == RDG_RELAXATION
            ? relax(solver, state->solution, error)
            : rdg_solve_elliptic(solver->problem, &solver->config->elliptic, &solver->observer,
                                 &solver->elliptic, state->solution, error);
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
