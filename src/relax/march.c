#include "relax/march.h"

#include "mesh/field.h"
#include "problem/network.h"

#include <math.h>
#include <string.h>

/* After a relative change of the iterate below the first, the change of the state may grow by the
 * second factor. After a larger one it may grow by any. */
static const double LARGE_CHANGE = 1e-2, DATA_GROWTH = 100;

void rdg_march_finish(rdg_march *march, rdg_outcome outcome)
{
    march->solution->run.outcome = outcome;
    march->finished = true;
}

/* A long march keeps a thinning selection of its windows. */
static rdg_status record(rdg_march *march, rdg_error *error)
{
    rdg_solution *solution = march->solution;
    const int64_t windows = march->monitor.windows;
    solution->run.residual = march->monitor.estimate;
    solution->run.decay_rate = march->monitor.decay_rate * march->system.relaxation_time;
    if (!march->finished && windows % (1 + windows / 1000) != 0)
        return RDG_OK;
    const rdg_history_row row = {(double)solution->run.steps, solution->run.time,
                                 solution->run.residual};
    return rdg_solution_record_together(solution, &march->system.problem->mesh->team, row, error);
}

/* The monitor's verdict counts only if the data belongs to the state. */
static rdg_status judge_data(rdg_march *march, const double *state, rdg_verdict *verdict,
                             rdg_error *error)
{
    rdg_iteration *iteration = &march->iteration;
    rdg_monitor *monitor = &march->monitor;
    RDG_TRY(rdg_judge_state(iteration, state, error));
    march->solution->run.updates++;
    march->solution->run.change = iteration->change;
    monitor->estimate = fmax(monitor->estimate, iteration->error);
    if (monitor->estimate > monitor->tolerance && *verdict != RDG_GO_ON)
        *verdict = (*verdict == RDG_AT_ROUNDING && iteration->error <= monitor->tolerance) ||
                           rdg_is_at_rest(iteration)
                       ? RDG_AT_ROUNDING
                       : RDG_GO_ON;
    if (*verdict == RDG_GO_ON && rdg_gives_up(iteration, march->solution))
        march->finished = true;
    /* New data may well speed the change up, which must not pass for an unstable step. */
    monitor->least_energy =
        iteration->change > LARGE_CHANGE ? INFINITY : DATA_GROWTH * monitor->energy[0];
    return RDG_OK;
}

static rdg_status refresh_data(rdg_march *march, const double *state, rdg_error *error)
{
    const rdg_problem *problem = march->system.problem;
    const int64_t revision = problem->op->revision;
    RDG_TRY(rdg_move_on(&march->iteration, state, error));
    if (problem->trivial) {
        N_VConst(0, march->state);
        march->solution->run.residual = march->monitor.estimate = 0;
        rdg_march_finish(march, RDG_CONVERGED);
    }
    if (problem->op->revision == revision)
        return RDG_OK;
    RDG_TRY(rdg_measure_shape(march->iteration.settings.nonlinear->op, error));
    rdg_hyperbolic_release(&march->system);
    return rdg_hyperbolic_init(&march->system, problem, !march->iteration.is_steady, error);
}

rdg_status rdg_march_close_window(rdg_march *march, double duration, double step,
                                  rdg_verdict *verdict, rdg_error *error)
{
    const rdg_window window = {
        {&march->system, rdg_vector_read(march->state), rdg_vector_read(march->earlier)},
        duration,
        step};
    RDG_TRY(rdg_store_status(&march->store, error));
    *verdict = rdg_monitor_observe(&march->monitor, &window);
    if (*verdict == RDG_GROWING)
        return RDG_OK;
    if (rdg_is_nonlinear(march))
        RDG_TRY(judge_data(march, window.change.state, verdict, error));
    if (*verdict != RDG_GO_ON)
        rdg_march_finish(march, *verdict == RDG_ACCURATE ? RDG_CONVERGED : RDG_ROUNDOFF);
    N_VScale(1, march->state, march->earlier);
    RDG_TRY(record(march, error));
    return rdg_is_nonlinear(march) && !march->finished
               ? refresh_data(march, rdg_vector_read(march->state), error)
               : RDG_OK;
}

bool rdg_march_recentre(rdg_march *march)
{
    double *phi = march->monitor.offset != 0 ? rdg_vector_modify(march->state) : NULL;
    if (!phi)
        return false;
    rdg_field_shift(march->system.problem->mesh, phi, -march->monitor.offset);
    N_VScale(1, march->state, march->earlier);
    march->monitor.offset = 0;
    return true;
}

double rdg_steps_left(const rdg_march *march)
{
    return rdg_monitor_time_left(&march->monitor, march->monitor.decay_rate) /
           march->solution->run.time_step;
}

void rdg_march_report(rdg_march *march, double steps_left, const char *note)
{
    const rdg_progress progress = {.mode = RDG_RELAXATION,
                                   .step = march->solution->run.steps,
                                   .residual = march->solution->run.residual,
                                   .tolerance = march->settings->tolerance,
                                   .note = note};
    const rdg_team *team = &march->system.problem->mesh->team;
    if (note)
        memcpy(march->lasting_note, march->solution->run.note, sizeof march->lasting_note);
    if (rdg_observer_stops(march->observer, team, progress, march->started, steps_left) &&
        !march->finished)
        rdg_march_finish(march, RDG_INTERRUPTED);
}

rdg_status rdg_march_prepare_implicit(rdg_march *march, rdg_error *error)
{
    const rdg_implicit_solver *solver = &march->settings->implicit;
    const double begun = rdg_clock();
    const rdg_status status = solver->prepare(solver->context, error);
    march->started += rdg_clock() - begun;
    return status;
}

rdg_status rdg_march_visit(rdg_march *march, bool first, rdg_error *error)
{
    const rdg_hook *hook = &march->settings->hook;
    const bool due = hook->every > 0 && march->solution->run.steps % hook->every == 0;
    if (!hook->visit || !(first || due || march->finished))
        return RDG_OK;
    const rdg_mesh *mesh = march->system.problem->mesh;
    const double arrived = rdg_clock();
    rdg_waypoint at = {*march->solution, march->place, first, march->finished};
    at.solution.run.seconds = arrived - march->started;
    memcpy(at.solution.run.note, march->lasting_note, sizeof at.solution.run.note);
    at.solution.phi = (double *)rdg_vector_read(march->state);
    at.bookmark.earlier = (double *)rdg_vector_read(march->earlier);
    at.bookmark.monitor = march->monitor;
    RDG_TRY(rdg_store_status(&march->store, error));
    for (int a = 0; a < mesh->dimension; a++)
        at.solution.q[a] = at.solution.phi + (1 + a) * mesh->field_size;
    const rdg_status status = hook->visit(hook->context, &at, error);
    march->started += rdg_clock() - arrived; /* the visit is no part of the solver's time */
    return status;
}
