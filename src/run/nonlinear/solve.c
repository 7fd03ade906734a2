/* Running a mode on a nonlinear problem. The march updates the data by itself, and the elliptic
 * mode solves one linear problem after another. Declared in nonlinear.h. */
#include "mesh/field.h"
#include "run/conductors/conductors.h"
#include "run/nonlinear/nonlinear.h"

#include <math.h>
#include <string.h>

/* The last linear solve may leave this share of the tolerance, over the gain. */
static const double LINEAR_SHARE = 0.1;

typedef struct run {
    rdg_solver *solver;
    rdg_nonlinear *nonlinear;
    rdg_floaters floaters;

    /* Of the elliptic mode. */
    rdg_linear_task task;
    rdg_iteration iteration;
    double tolerance, started;
    rdg_observer host;
    rdg_solution record; /* without fields */
    double *start;       /* for a second try */
} run;

/* In the plane, and where only floating conductors hold it, the level is that of the far value. */
static rdg_status amend(void *context, const double *state, bool is_steady, double *iterate,
                        rdg_error *error)
{
    run *job = context;
    const rdg_solver *solver = job->solver;
    const rdg_nonlinear *nonlinear = job->nonlinear;
    if (solver->conductors)
        RDG_TRY(rdg_let_float(&job->floaters, state, is_steady, iterate, error));
    if (!solver->space ||
        !(nonlinear->op->singular || (solver->conductors && solver->conductors->all_float)))
        return RDG_OK;
    const double excess = rdg_far_excess(solver->space, iterate);
    rdg_field_shift(nonlinear->op->mesh, iterate, -excess);
    for (int64_t i = nonlinear->op->mesh->field_size; i < nonlinear->terms.size; i++)
        iterate[i] -= excess;
    return RDG_OK;
}

/* The iterate may be that of the other mode, which this one must not start from. */
static rdg_status go_to_start(run *job, rdg_error *error)
{
    double *target = NULL;
    RDG_TEAM_NEW(&job->solver->team, target, job->nonlinear->terms.size, error);
    rdg_iterate_from_field(job->nonlinear, job->task.solution->phi, target);
    if (job->solver->conductors)
        rdg_start_floating(&job->floaters, target);
    const rdg_status status = rdg_move_iterate(job->nonlinear, target, false, error);
    free(target);
    return status;
}

/* ---- The elliptic mode. ---- */

/* The host sees one long solve. */
static bool pass_on(void *context, const rdg_progress *progress)
{
    const run *job = context;
    const rdg_progress whole = {RDG_ELLIPTIC,
                                job->record.run.steps + progress->step,
                                fmax(job->iteration.error, progress->residual),
                                job->tolerance,
                                rdg_clock() - job->started,
                                .seconds_left = -1};
    return job->host.callback(job->host.context, &whole);
}

/* A reduction of 0 asks for a solve that checks its result. */
static rdg_status solve_and_judge(run *job, double reduction, rdg_error *error)
{
    const rdg_solution *solution = job->task.solution;
    rdg_run_record *total = &job->record.run;
    job->task.reduction = reduction;
    job->task.tolerance = LINEAR_SHARE * job->tolerance / job->iteration.gain;
    RDG_TRY(rdg_solve_linear(job->solver, RDG_ELLIPTIC, &job->task, error));
    rdg_add_cost(&solution->run, total);
    *total->note = '\0';
    if (rdg_is_solved(total->outcome))
        RDG_TRY(rdg_judge_state(&job->iteration, solution->phi, error));
    else if (total->outcome != RDG_INTERRUPTED)
        rdg_solution_note(&job->record, "In nonlinear iteration %.0f: %s",
                          (double)job->iteration.moves + 1, solution->run.note);
    total->residual = fmax(total->residual, job->iteration.error);
    total->updates = job->iteration.moves + 1;
    total->change = job->iteration.change;
    return RDG_OK;
}

/* Returns whether the record has its outcome. */
static bool conclude(run *job, bool is_checked)
{
    rdg_run_record *total = &job->record.run;
    const rdg_iteration *iteration = &job->iteration;
    if (total->outcome == RDG_DIVERGED && rdg_is_running_away(iteration))
        rdg_note_runaway(iteration, &job->record);
    if (!rdg_is_solved(total->outcome))
        return true;
    if (is_checked && (iteration->error <= job->tolerance || rdg_is_at_rest(iteration))) {
        total->outcome = total->residual <= job->tolerance ? RDG_CONVERGED : RDG_ROUNDOFF;
        return true;
    }
    return rdg_gives_up(iteration, &job->record);
}

static rdg_status iterate(run *job, rdg_error *error)
{
    rdg_iteration *iteration = &job->iteration;
    rdg_solution *solution = job->task.solution;
    const rdg_mesh *mesh = job->nonlinear->op->mesh;
    RDG_TRY(rdg_iteration_init(iteration, &job->task.iteration, solution->phi, error));
    rdg_iteration_settle(iteration);
    for (;;) {
        memcpy(solution->phi, job->nonlinear->iterate, (size_t)mesh->field_size * sizeof(double));
        RDG_TRY(solve_and_judge(job, rdg_needed_reduction(iteration), error));
        const bool may_be_done = rdg_is_solved(job->record.run.outcome) &&
                                 (iteration->error <= job->tolerance || rdg_is_at_rest(iteration));
        if (may_be_done)
            RDG_TRY(solve_and_judge(job, 0, error));
        const rdg_history_row row = {.step = (double)job->record.run.steps,
                                     .residual = job->record.run.residual};
        RDG_TRY(rdg_solution_record_together(&job->record, &mesh->team, row, error));
        if (conclude(job, may_be_done))
            return RDG_OK;
        RDG_TRY(rdg_move_on(iteration, solution->phi, error));
    }
}

/* A user who has chosen the start may be after a solution that is not stable. */
static rdg_status iterate_twice(run *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_solution *solution = job->task.solution;
    const size_t bytes = (size_t)job->nonlinear->op->mesh->field_size * sizeof(double);
    RDG_TEAM_NEW(&solver->team, job->start, job->nonlinear->op->mesh->field_size, error);
    memcpy(job->start, solution->phi, bytes);
    RDG_TRY(iterate(job, error));
    if (job->record.run.outcome != RDG_DIVERGED || !rdg_is_running_away(&job->iteration))
        return RDG_OK;
    rdg_iteration_release(&job->iteration);
    memcpy(solution->phi, job->start, bytes);
    job->task.iteration.takes_unstable = true;
    RDG_TRY(go_to_start(job, error));
    RDG_TRY(iterate(job, error));
    solver->state[RDG_ELLIPTIC].doubt =
        "this solution is probably unstable: an iteration that seeks "
        "stable ones ran away from nonlinear.initial.";
    return RDG_OK;
}

static rdg_status solve_elliptic(run *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_solution *solution = job->task.solution;
    job->tolerance = rdg_tolerance_of(solver, RDG_ELLIPTIC);
    job->host = solver->observer;
    solver->observer = (rdg_observer){job->host.callback ? pass_on : NULL, job};
    const rdg_status status =
        (solver->config->nonlinear_initial.origin ? iterate_twice : iterate)(job, error);
    free(job->start);
    solver->observer = job->host;
    rdg_iteration_release(&job->iteration);
    free(solution->history);
    job->record.phi = solution->phi;
    memcpy((void *)job->record.q, (void *)solution->q, sizeof solution->q);
    *solution = job->record;
    if (status == RDG_OK)
        rdg_solution_conclude(job->task.problem, job->tolerance, solution);
    return status;
}

/* ---- Both modes. ---- */

static rdg_status solve(run *job, rdg_mode mode, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_run_record *record = &job->task.solution->run;
    if (solver->conductors)
        RDG_TRY(rdg_floaters_init(&job->floaters, solver, mode, job->nonlinear, error));
    RDG_TRY(go_to_start(job, error));
    const double before = rdg_clock() - job->started;
    RDG_TRY(mode == RDG_ELLIPTIC ? solve_elliptic(job, error)
                                 : rdg_solve_linear(solver, mode, &job->task, error));
    record->seconds = mode == RDG_ELLIPTIC ? rdg_clock() - job->started : record->seconds + before;
    record->updates += record->updates == 0;
    if (job->nonlinear->has_inertia)
        solver->state[mode].doubt =
            "at this phi the sources and fluxes have ceased to depend on it, so nothing determines "
            "its level. Other levels may do as well, or there may be no true solution.";
    else if (job->task.problem->trivial && job->task.problem->awaits_sources &&
             record->updates == 1)
        solver->state[mode].doubt =
            "the run started from phi = 0, which solves this problem. To look for another "
            "solution, give a phi close to it as nonlinear.initial.";
    return solver->conductors ? rdg_finish_floating(&job->floaters, job->task.solution, error)
                              : RDG_OK;
}

rdg_status rdg_solve_nonlinear(rdg_solver *solver, rdg_mode mode, rdg_linear_task task,
                               rdg_error *error)
{
    const rdg_datum *initial = &solver->config->nonlinear_initial;
    run job = {solver, rdg_solved_nonlinear(solver), .task = task, .started = rdg_clock()};
    job.task.is_warm |= solver->conductors || initial->kind != RDG_DATUM_CONSTANT;
    job.task.iteration = (rdg_iteration_settings){
        .nonlinear = job.nonlinear,
        .limit = solver->config->nonlinear_iterations,
        .amend = solver->conductors || solver->space ? amend : NULL,
        .context = &job,
        .has_floats = solver->conductors != NULL,
    };
    const rdg_status status = solve(&job, mode, error);
    rdg_floaters_release(&job.floaters);
    return status;
}
