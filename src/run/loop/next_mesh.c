/* From one mesh to the next. Declared in run/loop/cycles.h. */
#include "run/loop/cycles.h"

#include <math.h>

enum {
    ATTEMPTS = 4, /* at a mesh that fits */

    /* Refinements without a solution: for data that the nodes miss, and for a nonlinear problem. */
    SEARCHES = 8,
    RETRIES = 2
};

/* If the nodes miss this share of a datum, their solution says little. */
static const double MISSED = 0.1;

/* Unless max_nodes says otherwise, the loop may use this many nodes, or this many times the first.
 */
static const double USUAL_NODES = 5e6, USUAL_GROWTH = 4;

static double most_nodes(const rdg_cycling *job)
{
    const double given = job->solver->config->max_nodes;
    return given > 0 ? given : fmax(USUAL_NODES, USUAL_GROWTH * job->loop->first_nodes);
}

static void end_at_most_nodes(const rdg_cycling *job)
{
    rdg_end_loop(job, "A finer mesh would have more than %.0f nodes; raise accuracy.max_nodes.",
                 most_nodes(job));
}

static rdg_status carry_solution(const rdg_cycling *job, const rdg_solver *former,
                                 const rdg_layout *coarse, rdg_error *error)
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

/* The last stage and its layout, while a finer one is tried. */
typedef struct fallback {
    rdg_solver stage;
    rdg_layout *layout;
} fallback;

/* Says whether the new mesh has few enough nodes. Settle the fallback even after a failure. */
static rdg_status build_finer(const rdg_cycling *job, rdg_refinement_plan *plan, fallback *former,
                              bool *fits, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    *former = (fallback){rdg_take_stage(solver), loop->layout};
    loop->layout = NULL;
    loop->is_assessed = *fits = false;
    RDG_TRY(rdg_team_agree(
        &solver->team,
        rdg_layout_create(&loop->roots, former->layout, &plan->refinement, &loop->layout, error),
        error));
    solver->is_layered |= plan->adds_layers;
    RDG_TRY(rdg_build_stage(solver, &loop->layout->spec, error));
    *fits = (double)solver->mesh->total_nodes <= most_nodes(job);
    return RDG_OK;
}

static void drop_fallback(rdg_loop *loop, fallback *former)
{
    if (loop->is_lent && former->stage.mesh == loop->retired.items[loop->retired.count - 1]) {
        former->stage.mesh = NULL;
        loop->is_lent = false;
    }
    rdg_release_stage(&former->stage);
    rdg_layout_destroy(&former->layout);
}

static void fall_back(const rdg_cycling *job, const fallback *former)
{
    rdg_release_stage(job->solver);
    *job->solver = former->stage;
    rdg_layout_destroy(&job->loop->layout);
    job->loop->layout = former->layout;
}

/* From the data alone. Without any that is missed, the plan raises the degree. */
static rdg_status plan_blindly(const rdg_cycling *job, rdg_element_error *errors, double *missed,
                               rdg_refinement_plan *plan, rdg_error *error)
{
    const rdg_mesh *mesh = job->solver->mesh;
    RDG_TRY(rdg_find_unseen_data(job->solver, job->loop, errors, error));
    for (int64_t i = 0; i < mesh->elements * mesh->dimension; i++)
        *missed += errors[i / mesh->dimension].unseen[i % mesh->dimension];
    rdg_team_sum(&mesh->team, missed, 1);
    const rdg_request request = {mesh, job->loop->layout, errors, rdg_goal_of(job),
                                 most_nodes(job)};
    return rdg_plan_refinement(&request, job->loop->sites, plan, error);
}

/* The failure on the present mesh stands if the finer one cannot be used. */
static bool solve_blindly(rdg_cycling *job, rdg_refinement_plan *plan)
{
    fallback former;
    rdg_error cause = {0};
    bool fits = false;
    const bool is_used = build_finer(job, plan, &former, &fits, &cause) == RDG_OK && fits &&
                         rdg_solve_cycle(job, &cause) == RDG_OK;
    if (is_used)
        drop_fallback(job->loop, &former);
    else
        fall_back(job, &former);
    return is_used;
}

rdg_status rdg_solve_or_refine(rdg_cycling *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_status status = rdg_solve_cycle(job, error);
    bool goes_on = status == RDG_OK;
    for (int k = 0; goes_on && solver->state[job->mode].run.outcome == RDG_DIVERGED; k++) {
        const bool is_first = solver->nonlinear.drawn && job->loop->cycles.count == 0;
        rdg_element_error *errors = NULL;
        rdg_refinement_plan plan = {0};
        double missed = 0;
        RDG_TEAM_NEW(&solver->team, errors, solver->mesh->elements, error);
        status = plan_blindly(job, errors, &missed, &plan, error);
        free(errors);
        goes_on = status == RDG_OK && plan.obstacle == RDG_NO_OBSTACLE &&
                  ((missed > MISSED && k < SEARCHES) || (is_first && k < RETRIES)) &&
                  solve_blindly(job, &plan);
        rdg_refinement_plan_release(&plan);
    }
    return status;
}

/* Leaves the new mesh not assessed if it has too many nodes, or if its solve fails. */
static rdg_status solve_finer(rdg_cycling *job, rdg_refinement_plan *plan, fallback *former,
                              rdg_error *error)
{
    bool fits = false;
    RDG_TRY(build_finer(job, plan, former, &fits, error));
    if (!fits)
        return RDG_OK;
    RDG_TRY(carry_solution(job, &former->stage, former->layout, error));
    return rdg_solve_or_refine(job, error);
}

/* Why a finer mesh has not become a cycle. Returns whether a smaller one might. */
static bool explain_failure(const rdg_cycling *job, rdg_status status, const rdg_error *cause)
{
    const rdg_run *failed = rdg_report_run(&job->solver->report, job->mode);
    if (status == RDG_ERROR_MEMORY)
        rdg_end_loop(job, "A finer mesh does not fit the memory.");
    else if (status != RDG_OK)
        rdg_end_loop(job, "A finer mesh could not be used: %s", cause->message);
    else if (!failed)
        end_at_most_nodes(job);
    else if (failed->outcome == RDG_INTERRUPTED)
        job->loop->is_interrupted = true;
    else
        rdg_end_loop(job, "On a finer mesh the solver did not converge (%s). %s", failed->status,
                     failed->note);
    return status == RDG_ERROR_MEMORY || (status == RDG_OK && !failed);
}

/* The last cycle is kept until the next has finished. Returns whether to try a smaller mesh. */
static bool try_plan(rdg_cycling *job, rdg_refinement_plan *plan)
{
    rdg_loop *loop = job->loop;
    fallback former;
    rdg_error cause = {0};
    const rdg_status status = solve_finer(job, plan, &former, &cause);
    if (loop->is_assessed) {
        rdg_site *sites = loop->sites;
        loop->sites = plan->sites;
        plan->sites = sites;
        loop->has_changed_all = plan->changes_all;
        drop_fallback(loop, &former);
        return false;
    }
    const bool too_large = explain_failure(job, status, &cause);
    fall_back(job, &former);
    rdg_forget_cycles(&loop->estimator, loop->cycles.count);
    loop->is_assessed = true;
    return too_large;
}

rdg_status rdg_refine(rdg_cycling *job, rdg_error *error)
{
    rdg_loop *loop = job->loop;
    rdg_request request = {job->solver->mesh, loop->layout, loop->errors, rdg_goal_of(job),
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
            rdg_end_loop(job,
                         "The error lies in elements that double precision cannot make thinner.");
        else if (attempt == 0)
            end_at_most_nodes(job);
        request.most_nodes = (plan.nodes + 2 * (double)job->solver->mesh->total_nodes) / 3;
        rdg_refinement_plan_release(&plan);
    }
    return status;
}
