#include "run/loop/cycles.h"

#include <math.h>
#include <stdio.h>

enum {
    MOST_CYCLES = 50,
    PATIENCE = 8 /* cycles in which the estimate must halve */
};

static void publish(const rdg_cycling *job)
{
    const rdg_loop *loop = job->loop;
    rdg_accuracy *accuracy = &job->solver->accuracy;
    accuracy->cycle_count = (int)loop->cycles.count;
    accuracy->cycles = loop->cycles.items;
    accuracy->note = loop->note;
    accuracy->reached = loop->is_assessed && !rdg_approximate_shape(job->solver->mesh)
                            ? loop->cycles.items[loop->cycles.count - 1].estimate
                            : NAN;
    accuracy->met = loop->has_ended && !*loop->note && accuracy->reached <= accuracy->requested;
    if (loop->has_ended && !*loop->note && !accuracy->met)
        accuracy->note = "The last solve has left too large an error.";
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC && accuracy->met; mode++) {
        const rdg_run *last = rdg_report_run(&job->solver->report, mode);
        accuracy->met = !last || rdg_is_solved(last->outcome);
        if (!accuracy->met) {
            accuracy->reached = NAN;
            accuracy->note = "The solve on the last mesh has not converged.";
        }
    }
}

/* Returns whether the host asks to stop. */
static bool announce(const rdg_cycling *job)
{
    const rdg_loop *loop = job->loop;
    const rdg_cycle *last = &loop->cycles.items[loop->cycles.count - 1];
    const rdg_progress progress = {.mode = job->mode,
                                   .residual = loop->cycles.count > 1 ? last->estimate : INFINITY,
                                   .tolerance = job->solver->accuracy.requested,
                                   .cycle = last,
                                   .cycle_number = (int)loop->cycles.count};
    return rdg_observer_stops(&job->host, &job->solver->team, progress, job->begun, INFINITY);
}

static void judge(const rdg_cycling *job)
{
    const rdg_loop *loop = job->loop;
    const rdg_cycle *last = &loop->cycles.items[loop->cycles.count - 1];
    const bool is_done = last->estimate <= rdg_goal_of(job) && loop->has_changed_all;
    if (is_done && rdg_approximate_shape(job->solver->mesh))
        rdg_end_loop(job, "%s cuts through elements, and the error of that shape is not known.",
                     rdg_approximate_shape(job->solver->mesh));
    else if (is_done && last->estimate > job->solver->accuracy.requested &&
             job->solver->config->shape_error > last->estimate / 3)
        rdg_end_loop(
            job,
            "Gmsh's elements lie off the drawing by about %.0e of their size. Lower mesh.size, "
            "and let relaxdg choose the order.",
            job->solver->config->shape_error);
    else if (is_done)
        rdg_end_loop(job, "%s",
                     last->estimate <= job->solver->accuracy.requested
                         ? ""
                         : "Rounding allows no more on this problem.");
    else if (loop->cycles.count >= MOST_CYCLES ||
             (loop->cycles.count > PATIENCE && last->estimate > last[-PATIENCE].estimate / 2))
        rdg_end_loop(job,
                     "Refining has ceased to lower the estimate. Some figure may have no limit.");
}

/* After an interruption, a host may hold fields on the mesh from which the loop goes on. */
static rdg_status retire_mesh(rdg_loop *loop, rdg_mesh *mesh, rdg_error *error)
{
    if (!loop->is_lent) /* NOLINTNEXTLINE(bugprone-sizeof-expression): a list of pointers */
        RDG_APPEND(loop->retired, mesh, error);
    loop->is_lent = true;
    return RDG_OK;
}

static rdg_status run_cycles(rdg_cycling *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    if (loop->layout && !loop->has_started)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "this solver has failed to start its refinement; create another");
    RDG_TRY(loop->layout
                ? rdg_team_agree(&solver->team, retire_mesh(loop, solver->mesh, error), error)
                : rdg_start_loop(solver, loop, error));
    loop->first_nodes = loop->has_started ? loop->first_nodes : (double)solver->mesh->total_nodes;
    loop->has_started = true;
    *loop->note = '\0';
    RDG_TRY(rdg_withdraw_mode(solver, job->mode == RDG_ELLIPTIC ? RDG_RELAXATION : RDG_ELLIPTIC,
                              error));
    RDG_TRY(rdg_solve_or_refine(job, error));
    const rdg_outcome outcome = solver->state[job->mode].run.outcome;
    loop->is_interrupted = outcome == RDG_INTERRUPTED;
    if (!rdg_is_solved(outcome))
        return RDG_OK;
    for (int64_t shown = 0; shown < loop->cycles.count;) {
        shown = loop->cycles.count;
        judge(job);
        loop->is_interrupted = announce(job) && !loop->has_ended;
        job->begun = rdg_clock();
        if (!loop->has_ended && !loop->is_interrupted)
            RDG_TRY(rdg_refine(job, error));
    }
    if (loop->is_interrupted)
        (void)snprintf(loop->note, sizeof loop->note, "The refinement was interrupted.");
    return RDG_OK;
}

static rdg_status solve_fully(const rdg_cycling *job, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_solve_mode(job->solver, mode, error));
    return rdg_estimate_mode(job, mode, error);
}

/* The elliptic mode finds the mesh if it is to run anyway, or if the march is to be recorded. The
 * march then starts afresh on that mesh. */
static rdg_status solve(rdg_cycling *job, rdg_mode mode, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    const bool is_recorded = solver->awaits_resumption || solver->config->snapshot_every > 0 ||
                             solver->config->checkpoint_every > 0;
    const rdg_mode other = mode == RDG_RELAXATION ? RDG_ELLIPTIC : RDG_RELAXATION;
    if (!job->loop->has_ended) {
        job->mode = solver->plan == RDG_PLAN_BOTH || is_recorded ? RDG_ELLIPTIC : mode;
        RDG_TRY(run_cycles(job, error));
        if (job->loop->is_interrupted ||
            (job->mode == mode && (solver->plan != RDG_PLAN_BOTH || !job->loop->has_ended)))
            return RDG_OK;
        RDG_TRY(rdg_withdraw_mode(solver, job->mode, error));
    }
    if (mode == RDG_RELAXATION && solver->awaits_resumption) {
        solver->awaits_resumption = false;
        RDG_TRY(rdg_journal_resume(solver, error));
    }
    if (rdg_report_run(&solver->report, other) && solver->state[other].is_rough)
        RDG_TRY(solve_fully(job, other, error));
    return solve_fully(job, mode, error);
}

rdg_status rdg_solve_to_accuracy(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_team_agree(&solver->team, rdg_withdraw_mode(solver, mode, error), error));
    RDG_TRY(rdg_check_plan(solver, (rdg_plan)(1 << mode), error));
    if (!solver->loop) {
        RDG_TEAM_NEW(&solver->team, solver->loop, 1, error);
        solver->loop->level = 1;
    }
    rdg_cycling job = {solver, solver->loop, mode, solver->observer, rdg_clock()};
    const rdg_status status = solve(&job, mode, error);
    publish(&job);
    rdg_report_doubts(solver);
    return status;
}

void rdg_loop_destroy(rdg_loop **loop)
{
    rdg_loop *old = *loop;
    if (!old)
        return;
    for (int64_t k = 0; k < old->retired.count - old->is_lent; k++)
        rdg_mesh_destroy(&old->retired.items[k]);
    rdg_layout_destroy(&old->layout);
    rdg_roots_release(&old->roots);
    rdg_estimator_release(&old->estimator);
    RDG_FREE(old->first_edges[0], old->first_edges[1], old->first_edges[2], old->sites,
             old->watch.in_root, old->watch.sizes, old->cycles.items, old->errors,
             (void *)old->retired.items, old);
    *loop = NULL;
}
