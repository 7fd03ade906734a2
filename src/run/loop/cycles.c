#include "run/loop/cycles.h"
#include "run/conductors/conductors.h"

#include <math.h>
#include <stdio.h>

enum {
    MOST_CYCLES = 50,
    PATIENCE = 8, /* cycles in which the estimate must halve */
    ATTEMPTS = 4  /* at a mesh that fits */
};

/* A cycle is solved to this share of the accuracy. */
static const double SOLVER_SHARE = 3e-4;

/* On a shape that is only approximate, no more than this is worth the work. */
static const double ROUGH_GOAL = 1e-2;

/* Unless max_nodes says otherwise, the loop may use this many nodes, or this many times the first.
 */
static const double USUAL_NODES = 5e6, USUAL_GROWTH = 4;

typedef struct run {
    rdg_solver *solver;
    rdg_loop *loop;
    rdg_mode mode;
    rdg_observer host;
    double begun; /* the cycle */
} run;

static void end_loop(const run *job, const char *format, ...) RDG_PRINTF(2);

static void end_loop(const run *job, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    rdg_write_message(job->loop->note, format, arguments);
    va_end(arguments);
    job->loop->has_ended = true;
}

static const char *approximate_shape(const rdg_mesh *mesh)
{
    for (int k = 0; k < mesh->parts.finding_count; k++)
        if (mesh->parts.findings[k].cut > 0)
            return mesh->parts.findings[k].origin;
    return NULL;
}

/* The relative error that no refinement lowers: that of the far field, and of a drawing's mesh. */
static double least_error(const rdg_solver *solver)
{
    return (solver->space ? rdg_far_tolerance(solver->config) : 0) + solver->config->shape_error;
}

/* ---- One cycle. ---- */

static void publish(const run *job)
{
    const rdg_loop *loop = job->loop;
    rdg_accuracy *accuracy = &job->solver->accuracy;
    accuracy->cycle_count = (int)loop->cycles.count;
    accuracy->cycles = loop->cycles.items;
    accuracy->note = loop->note;
    accuracy->reached = loop->is_assessed && !approximate_shape(job->solver->mesh)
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

static rdg_status add_cycle(rdg_loop *loop, rdg_cycle cycle, rdg_error *error)
{
    RDG_APPEND(loop->cycles, cycle, error);
    return RDG_OK;
}

static rdg_status assess(const run *job, rdg_assessment *cycle, rdg_error *error)
{
    const rdg_mesh *mesh = job->solver->mesh;
    RDG_TEAM_NEW(&mesh->team, cycle->errors, mesh->elements, error);
    RDG_TRY(rdg_find_unseen_data(job->solver, job->loop, cycle->errors, error));
    if (job->loop->is_assessed)
        rdg_forget_cycles(&job->loop->estimator, job->loop->cycles.count - 1);
    RDG_TRY(rdg_assess(&job->loop->estimator, cycle, error));
    if (job->loop->is_assessed)
        return RDG_OK;
    const rdg_cycle record = {mesh->total_nodes / mesh->element_nodes, mesh->total_nodes,
                              mesh->basis.degree, NAN, rdg_clock() - job->begun};
    return rdg_team_agree(&mesh->team, add_cycle(job->loop, record, error), error);
}

/* Gives a mode's figures their uncertainty. A further solution on a cycle's mesh takes its place.
 */
static rdg_status estimate(const run *job, rdg_mode mode, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    rdg_mode_state *state = &solver->state[mode];
    if (!rdg_is_solved(state->run.outcome) || !loop->has_started)
        return RDG_OK;
    rdg_assessment cycle = {rdg_problem_of(solver, mode),
                            state->solution,
                            loop->layout,
                            solver->config->probe_count,
                            solver->probes,
                            state->peak_places,
                            solver->config->terminal_count,
                            solver->accuracy.requested,
                            .units = state->units,
                            .touch = solver->conductors ? solver->conductors->touch : NULL,
                            .least = least_error(solver),
                            .figures = &state->figures,
                            .uncertainty = &state->uncertain};
    const rdg_status status = assess(job, &cycle, error);
    free(status == RDG_OK ? loop->errors : cycle.errors);
    RDG_TRY(status);
    loop->errors = cycle.errors;
    loop->noise = cycle.noise;
    loop->level = cycle.level;
    loop->is_assessed = true;
    loop->cycles.items[loop->cycles.count - 1].estimate =
        loop->cycles.count > 1 ? cycle.reached : NAN;
    state->uncertainty =
        rdg_publish_uncertainty(&state->uncertain, solver->mesh->parts.group_count);
    if (loop->cycles.count > 1 && !approximate_shape(solver->mesh))
        state->run.uncertainty = &state->uncertainty;
    return RDG_OK;
}

/* Returns whether the host asks to stop. */
static bool announce(const run *job)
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

static rdg_status solve_cycle(run *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    solver->observer = rdg_without_notes(&job->host);
    solver->cycle_tolerance = SOLVER_SHARE * solver->accuracy.requested / job->loop->level;
    const rdg_status status = rdg_solve_mode(solver, job->mode, error);
    solver->observer = job->host;
    solver->last_cycle_tolerance = solver->cycle_tolerance;
    solver->cycle_tolerance = 0;
    rdg_solver_drop_set_up(solver);
    RDG_TRY(status);
    return estimate(job, job->mode, error);
}

/* ---- From one mesh to the next. ---- */

static double most_nodes(const run *job)
{
    const double given = job->solver->config->max_nodes;
    return given > 0 ? given
                     : fmax(USUAL_NODES, USUAL_GROWTH * (double)job->loop->cycles.items->nodes);
}

static void end_at_most_nodes(const run *job)
{
    end_loop(job, "A finer mesh would have more than %.0f nodes; raise accuracy.max_nodes.",
             most_nodes(job));
}

/* Rounding may not allow what was asked for. */
static double goal_of(const run *job)
{
    const bool at_floor = job->solver->state[job->mode].run.outcome == RDG_ROUNDOFF;
    const double asked = job->solver->accuracy.requested, least = least_error(job->solver);
    return fmax(fmax(fmax(asked, 1.5 * least), at_floor ? 2 * job->loop->noise : 0),
                approximate_shape(job->solver->mesh) ? ROUGH_GOAL : 0);
}

static rdg_status carry_solution(const run *job, const rdg_solver *former, const rdg_layout *coarse,
                                 rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_mode_state *state = &solver->state[job->mode];
    RDG_TRY(rdg_team_agree(&solver->team,
                           rdg_solution_create(solver->mesh, &state->solution, error), error));
    state->is_carried = true;
    return rdg_carry_fields(coarse, former->mesh, former->state[job->mode].solution->phi,
                            job->mode == RDG_RELAXATION ? 1 + solver->mesh->dimension : 1,
                            job->loop->layout, solver->mesh, state->solution->phi, error);
}

/* Leaves the new mesh not assessed if it has too many nodes, or if its solve fails. */
static rdg_status solve_finer(run *job, const rdg_solver *former, const rdg_layout *coarse,
                              rdg_refinement_plan *plan, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    RDG_TRY(rdg_team_agree(
        &solver->team,
        rdg_layout_create(&loop->roots, coarse, &plan->refinement, &loop->layout, error), error));
    solver->is_layered |= plan->adds_layers;
    RDG_TRY(rdg_build_stage(solver, &loop->layout->spec, error));
    if ((double)solver->mesh->total_nodes > most_nodes(job))
        return RDG_OK;
    RDG_TRY(carry_solution(job, former, coarse, error));
    return solve_cycle(job, error);
}

/* Why a finer mesh has not become a cycle. Returns whether a smaller one might. */
static bool explain_failure(const run *job, rdg_status status, const rdg_error *cause)
{
    const rdg_run *failed = rdg_report_run(&job->solver->report, job->mode);
    if (status == RDG_ERROR_MEMORY)
        end_loop(job, "A finer mesh does not fit the memory.");
    else if (status != RDG_OK)
        end_loop(job, "A finer mesh could not be used: %s", cause->message);
    else if (!failed)
        end_at_most_nodes(job);
    else if (failed->outcome == RDG_INTERRUPTED)
        job->loop->is_interrupted = true;
    else
        end_loop(job, "On a finer mesh the solver did not converge (%s). %s", failed->status,
                 failed->note);
    return status == RDG_ERROR_MEMORY || (status == RDG_OK && !failed);
}

/* The last cycle is kept until the next has finished. Returns whether to try a smaller mesh. */
static bool try_plan(run *job, rdg_refinement_plan *plan)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    rdg_solver former = rdg_take_stage(solver);
    rdg_layout *coarse = loop->layout;
    rdg_error cause = {0};
    loop->layout = NULL;
    loop->is_assessed = false;
    const rdg_status status = solve_finer(job, &former, coarse, plan, &cause);
    if (loop->is_assessed) {
        rdg_site *sites = loop->sites;
        loop->sites = plan->sites;
        plan->sites = sites;
        loop->has_changed_all = plan->changes_all;
        former.mesh = loop->is_lent ? NULL : former.mesh;
        loop->is_lent = false;
        rdg_release_stage(&former);
        rdg_layout_destroy(&coarse);
        return false;
    }
    const bool too_large = explain_failure(job, status, &cause);
    rdg_release_stage(solver);
    *solver = former;
    rdg_layout_destroy(&loop->layout);
    rdg_forget_cycles(&loop->estimator, loop->cycles.count);
    loop->layout = coarse;
    loop->is_assessed = true;
    return too_large;
}

static rdg_status refine(run *job, rdg_error *error)
{
    rdg_loop *loop = job->loop;
    rdg_request request = {job->solver->mesh, loop->layout, loop->errors, goal_of(job),
                           most_nodes(job)};
    rdg_status status = RDG_OK;
    bool again = true;
    for (int attempt = 0; attempt < ATTEMPTS && again; attempt++) {
        rdg_refinement_plan plan;
        status = rdg_plan_refinement(&request, loop->sites, &plan, error);
        again = status == RDG_OK && plan.obstacle == RDG_NO_OBSTACLE;
        if (again) {
            loop->has_ended = false;
            *loop->note = '\0';
            again = try_plan(job, &plan);
        } else if (plan.obstacle == RDG_TOO_THIN)
            end_loop(job, "The error lies in elements that double precision cannot make thinner.");
        else if (attempt == 0)
            end_at_most_nodes(job);
        request.most_nodes = (plan.nodes + 2 * (double)job->solver->mesh->total_nodes) / 3;
        rdg_refinement_plan_release(&plan);
    }
    return status;
}

/* ---- The loop. ---- */

static void judge(const run *job)
{
    const rdg_loop *loop = job->loop;
    const rdg_cycle *last = &loop->cycles.items[loop->cycles.count - 1];
    const bool is_done = last->estimate <= goal_of(job) && loop->has_changed_all;
    if (is_done && approximate_shape(job->solver->mesh))
        end_loop(job, "%s cuts through elements, and the error of that shape is not known.",
                 approximate_shape(job->solver->mesh));
    else if (is_done && last->estimate > job->solver->accuracy.requested &&
             job->solver->config->shape_error > last->estimate / 3)
        end_loop(
            job,
            "Gmsh's elements lie off the drawing by about %.0e of their size. Lower mesh.size, "
            "and let relaxdg choose the order.",
            job->solver->config->shape_error);
    else if (is_done)
        end_loop(job, "%s",
                 last->estimate <= job->solver->accuracy.requested
                     ? ""
                     : "Rounding allows no more on this problem.");
    else if (loop->cycles.count >= MOST_CYCLES ||
             (loop->cycles.count > PATIENCE && last->estimate > last[-PATIENCE].estimate / 2))
        end_loop(job, "Refining has ceased to lower the estimate. Some figure may have no limit.");
}

/* After an interruption, a host may hold fields on the mesh from which the loop goes on. */
static rdg_status retire_mesh(rdg_loop *loop, rdg_mesh *mesh, rdg_error *error)
{
    if (!loop->is_lent) /* NOLINTNEXTLINE(bugprone-sizeof-expression): a list of pointers */
        RDG_APPEND(loop->retired, mesh, error);
    loop->is_lent = true;
    return RDG_OK;
}

static rdg_status run_cycles(run *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    if (loop->layout && !loop->has_started)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "this solver has failed to start its refinement; create another");
    RDG_TRY(loop->layout
                ? rdg_team_agree(&solver->team, retire_mesh(loop, solver->mesh, error), error)
                : rdg_start_loop(solver, loop, error));
    loop->has_started = true;
    *loop->note = '\0';
    RDG_TRY(rdg_withdraw_mode(solver, job->mode == RDG_ELLIPTIC ? RDG_RELAXATION : RDG_ELLIPTIC,
                              error));
    RDG_TRY(solve_cycle(job, error));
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
            RDG_TRY(refine(job, error));
    }
    if (loop->is_interrupted)
        (void)snprintf(loop->note, sizeof loop->note, "The refinement was interrupted.");
    return RDG_OK;
}

static rdg_status solve_fully(const run *job, rdg_mode mode, rdg_error *error)
{
    RDG_TRY(rdg_solve_mode(job->solver, mode, error));
    return estimate(job, mode, error);
}

/* The elliptic mode finds the mesh if it is to run anyway, or if the march is to be recorded. The
 * march then starts afresh on that mesh. */
static rdg_status solve(run *job, rdg_mode mode, rdg_error *error)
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
    run job = {solver, solver->loop, mode, solver->observer, rdg_clock()};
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
