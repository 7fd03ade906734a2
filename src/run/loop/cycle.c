/* One cycle: a solve, and the estimate of its errors. Declared in run/loop/cycles.h. */
#include "run/conductors/conductors.h"
#include "run/loop/cycles.h"

#include <math.h>

/* A cycle is solved to this share of the accuracy. */
static const double SOLVER_SHARE = 3e-4;

/* On a shape that is only approximate, no more than this is worth the work. */
static const double ROUGH_GOAL = 1e-2;

void rdg_end_loop(const rdg_cycling *job, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    rdg_write_message(job->loop->note, format, arguments);
    va_end(arguments);
    job->loop->has_ended = true;
}

const char *rdg_approximate_shape(const rdg_mesh *mesh)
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

double rdg_goal_of(const rdg_cycling *job)
{
    const bool at_floor = job->solver->state[job->mode].run.outcome == RDG_ROUNDOFF;
    const double asked = job->solver->accuracy.requested, least = least_error(job->solver);
    return fmax(fmax(fmax(asked, 1.5 * least), at_floor ? 2 * job->loop->noise : 0),
                rdg_approximate_shape(job->solver->mesh) ? ROUGH_GOAL : 0);
}

static rdg_status add_cycle(rdg_loop *loop, rdg_cycle cycle, rdg_error *error)
{
    RDG_APPEND(loop->cycles, cycle, error);
    return RDG_OK;
}

static rdg_status assess(const rdg_cycling *job, rdg_assessment *cycle, rdg_error *error)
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

rdg_status rdg_estimate_mode(const rdg_cycling *job, rdg_mode mode, rdg_error *error)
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
    if (loop->cycles.count > 1 && !rdg_approximate_shape(solver->mesh))
        state->run.uncertainty = &state->uncertainty;
    return RDG_OK;
}

rdg_status rdg_solve_cycle(rdg_cycling *job, rdg_error *error)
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
    return rdg_estimate_mode(job, job->mode, error);
}
