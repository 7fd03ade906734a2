/* Running a mode. */
#include "run/conductors/conductors.h"
#include "run/nonlinear/nonlinear.h"

#include <math.h>

/* After the data has shrunk by more than this, the last solution is a poor start. */
static const double STALE_RATIO = 100;

rdg_status rdg_reset_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_withdraw_mode(solver, mode, error));
    rdg_solution **solution = &solver->state[mode].solution;
    rdg_solution_destroy(solution);
    rdg_solution_destroy(&solver->state[mode].whole);
    solver->state[mode].is_carried = false;
    if (mode == RDG_RELAXATION)
        rdg_journal_drop_bookmark(solver->journal);
    rdg_status status = rdg_solution_create(solver->mesh, solution, error);
    status = rdg_team_agree(&solver->mesh->team, status, error);
    if (status == RDG_OK && solver->nonlinear.drawn)
        status = rdg_apply_nonlinear_start(solver, *solution, error);
    if (status == RDG_OK && mode == RDG_RELAXATION)
        status = rdg_apply_initial_guess(solver->config, solver->problem, *solution, error);
    if (status != RDG_OK)
        rdg_solution_destroy(solution);
    return status;
}

/* A march that is watched or resumed keeps its own start. */
static bool takes_superposition(const rdg_solver *solver, rdg_mode mode)
{
    return mode == RDG_ELLIPTIC ||
           (solver->config->snapshot_every == 0 && !rdg_journal_resumes(solver->journal));
}

/* Leaves in `own` the problem that was solved, if that is not the solver's. */
static rdg_status solve_with_conductors(rdg_solver *solver, rdg_mode mode, rdg_linear_task task,
                                        rdg_problem **own, rdg_error *error)
{
    rdg_run_record cost = {0}, *run = &task.solution->run;
    const bool superposes = takes_superposition(solver, mode);
    RDG_TRY(
        rdg_superpose(solver, mode, task.problem, superposes ? task.solution : NULL, &cost, error));
    if (!rdg_is_solved(cost.outcome)) {
        *run = cost;
        rdg_solution_note(task.solution, "That was a solve for the conductors, which comes first.");
        return RDG_OK;
    }
    RDG_TRY(rdg_team_agree(&solver->team, rdg_problem_copy(task.problem, true, own, error), error));
    rdg_set_potentials(solver->conductors, solver->conductors->terminals,
                       solver->state[mode].potentials, *own);
    task.problem = *own;
    task.is_warm |= superposes;
    RDG_TRY(rdg_solve_linear(solver, mode, &task, error));
    run->steps +=
        mode == RDG_ELLIPTIC ? cost.steps : 0; /* a march counts its own, to resume them */
    run->evaluations += cost.evaluations;
    run->set_ups += cost.set_ups;
    run->seconds += cost.seconds;
    return RDG_OK;
}

/* Makes the state's solution and problem those of the drawn mesh, from what has been solved. */
static rdg_status hand_back(rdg_solver *solver, rdg_mode_state *state, const rdg_problem *solved,
                            rdg_error *error)
{
    const rdg_conductors *conductors = solver->conductors;
    double shift = 0;
    if (solver->space) {
        const double excess = rdg_far_excess(solver->space, state->whole->phi);
        shift = solved->op->singular || (conductors && conductors->all_float) ? -excess : 0;
        state->far_excess = excess + shift;
        RDG_TRY(rdg_cut_solution(solver->space, state->whole, shift, &state->solution, error));
    }
    RDG_TRY(rdg_adopt_solution(solver, state->solution, true, error));
    RDG_TRY(rdg_team_agree(&solver->team,
                           rdg_problem_copy(solver->problem, true, &state->problem, error), error));
    if (solver->space)
        RDG_TRY(
            rdg_close_problem(solver->space, solved, state->whole, shift, state->problem, error));
    for (int k = 0; conductors && k < conductors->count; k++)
        state->potentials[k] += shift;
    if (conductors)
        rdg_set_potentials(conductors, conductors->terminals, state->potentials, state->problem);
    state->problem->constant = solved->constant;
    return RDG_OK;
}

static rdg_status solve_whole(rdg_solver *solver, rdg_mode mode, rdg_problem **own,
                              rdg_error *error)
{
    rdg_mode_state *state = &solver->state[mode];
    if (solver->space && !state->whole)
        RDG_TRY(rdg_extend_solution(solver->space, state->solution, &state->whole, error));
    const rdg_linear_task task = {rdg_solved_problem(solver), *rdg_solved_solution(solver, mode),
                                  .is_warm = state->is_carried};
    solver->nonlinear.last = mode;
    state->doubt = NULL;
    RDG_TRY(solver->nonlinear.drawn ? rdg_solve_nonlinear(solver, mode, task, error)
            : solver->conductors    ? solve_with_conductors(solver, mode, task, own, error)
                                    : rdg_solve_linear(solver, mode, &task, error));
    state->is_zero = task.problem->trivial;
    return solver->space || solver->conductors || solver->nonlinear.drawn
               ? hand_back(solver, state, *own ? *own : task.problem, error)
               : RDG_OK;
}

/* A solve that fails may leave anything in its fields, so they are dropped. */
static rdg_status solve(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    rdg_mode_state *state = &solver->state[mode];
    const rdg_solution *last = state->whole ? state->whole : state->solution;
    if (!last || last->run.outcome == RDG_DIVERGED ||
        (solver->nonlinear.drawn ? state->is_zero
                                 : state->magnitude > STALE_RATIO * solver->problem->magnitude))
        RDG_TRY(rdg_reset_mode(solver, mode, error));
    state->magnitude = solver->problem->magnitude;
    state->is_rough = solver->cycle_tolerance > 0;
    rdg_problem *own = NULL;
    rdg_problem_destroy(&state->problem);
    const rdg_status status = solve_whole(solver, mode, &own, error);
    rdg_problem_destroy(&own);
    if (status != RDG_OK) {
        rdg_solution_destroy(&state->solution);
        rdg_solution_destroy(&state->whole);
    }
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
    RDG_TRY(rdg_measure_mode(solver, mode, error));
    rdg_measure_rim(solver, &state->run);
    rdg_report_set_run(&solver->report, mode, &state->run);
    rdg_report_doubts(solver);
    if (solver->report.relaxation && solver->report.elliptic) {
        RDG_TRY(rdg_compare_modes(solver, RDG_RELAXATION, solver, RDG_ELLIPTIC, &solver->difference,
                                  error));
        solver->report.difference = &solver->difference;
    }
    return RDG_OK;
}
