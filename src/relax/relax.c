#include "relax/relax.h"

#include "mesh/field.h"
#include "problem/level.h"
#include "problem/network.h"
#include "relax/march.h"
#include "relax/sundials/pointwise.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *rdg_integrator_name(int integrator)
{
    static const char *const names[] = {"arkode", "cvode", "auto", NULL};
    return names[integrator];
}

bool rdg_may_hand_over(const rdg_relax_settings *settings)
{
    return settings->integrator == RDG_ARKODE_THEN_CVODE && !settings->keeps_course &&
           settings->cfl == 0 && strcmp(settings->method, rdg_relax_method_name(0)) == 0;
}

static const char IMPLICIT_METHOD[] = "BDF";

static rdg_status create_vectors(rdg_march *march, rdg_error *error)
{
    rdg_store_init(&march->store, &march->system, march->solution->phi);
    RDG_SUNDIALS(rdg_create_context(&march->context), error);
    march->state = rdg_vector_create(&march->store, march->context, rdg_add_pointwise_operations);
    march->earlier = march->state ? march->state->ops->nvclone(march->state) : NULL;
    if (!march->earlier)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: cannot create a vector");
    N_VScale(1, march->state, march->earlier);
    return RDG_OK;
}

/* Collective. */
static rdg_status take_up(rdg_march *march, rdg_bookmark *bookmark, rdg_error *error)
{
    double *earlier = rdg_vector_overwrite(march->earlier);
    RDG_TRY(rdg_store_status(&march->store, error));
    memcpy(earlier, bookmark->earlier, (size_t)march->system.state_size * sizeof *earlier);
    free(bookmark->earlier);
    bookmark->earlier = NULL;
    march->place = *bookmark;
    march->monitor = bookmark->monitor;
    march->monitor.tolerance = march->settings->tolerance;
    if (rdg_is_nonlinear(march)) /* its data is now that of the state, and not of the window */
        march->monitor.least_energy = INFINITY;
    march->first_step = march->solution->run.steps;
    memcpy(march->lasting_note, march->solution->run.note, sizeof march->lasting_note);
    march->started -= march->solution->run.seconds;
    return RDG_OK;
}

/* Collective. The state stays; the scaling and all that was measured belong to ARKODE's steps. */
static rdg_status take_over(rdg_march *march, rdg_error *error)
{
    const rdg_problem *problem = march->system.problem;
    rdg_hyperbolic_release(&march->system);
    RDG_TRY(rdg_hyperbolic_init(&march->system, problem, false, error));
    march->monitor = rdg_monitor_start(march->settings->tolerance);
    march->place = (rdg_bookmark){0};
    march->store.single.stages = 0;
    rdg_iteration_settle(&march->iteration);
    (void)snprintf(march->solution->run.method, sizeof march->solution->run.method, "%s",
                   IMPLICIT_METHOD);
    return RDG_OK;
}

static rdg_status integrate(rdg_march *march, bool explicit, rdg_error *error)
{
    if (explicit) {
        RDG_TRY(rdg_march_explicitly(march, error));
        if (!march->handed_over)
            return RDG_OK;
    }
    RDG_TRY(explicit ? take_over(march, error) : rdg_march_prepare_implicit(march, error));
    return rdg_march_implicitly(march, error);
}

static rdg_status run(rdg_march *march, const rdg_problem *problem, rdg_error *error)
{
    rdg_solution *solution = march->solution;
    const bool explicit =
        march->settings->integrator != RDG_CVODE && solution->run.explicit_steps == 0;
    if (!explicit)
        rdg_iteration_settle(&march->iteration);
    rdg_bookmark *bookmark = march->settings->resume;
    if (!bookmark)
        rdg_remove_level(problem->op, NULL, solution->phi);
    if (rdg_is_nonlinear(march))
        RDG_TRY(rdg_measure_shape(march->iteration.settings.nonlinear->op, error));
    RDG_TRY(rdg_hyperbolic_init(&march->system, problem, explicit, error));
    RDG_TRY(rdg_team_agree(&problem->mesh->team, create_vectors(march, error), error));
    if (bookmark)
        RDG_TRY(take_up(march, bookmark, error));
    RDG_TRY(integrate(march, explicit, error));
    const double *result = rdg_vector_read(march->state);
    RDG_TRY(rdg_store_status(&march->store, error));
    if (result != solution->phi)
        memcpy(solution->phi, result, (size_t)march->system.state_size * sizeof *result);
    rdg_solution_conclude(problem, march->settings->tolerance, solution);
    return RDG_OK;
}

static void release(rdg_march *march)
{
    if (march->state)
        N_VDestroy(march->state);
    if (march->earlier)
        N_VDestroy(march->earlier);
    if (march->context)
        (void)SUNContext_Free(&march->context);
    rdg_iteration_release(&march->iteration);
    rdg_store_release(&march->store);
    rdg_hyperbolic_release(&march->system);
}

rdg_status rdg_relax(const rdg_problem *problem, const rdg_relax_settings *settings,
                     const rdg_observer *observer, rdg_solution *solution, rdg_error *error)
{
    rdg_march march = {.settings = settings,
                       .observer = observer,
                       .solution = solution,
                       .monitor = rdg_monitor_start(settings->tolerance),
                       .started = rdg_clock() - settings->head_start.seconds,
                       .may_hand_over = rdg_may_hand_over(settings)};
    const char *method = settings->integrator == RDG_CVODE ? IMPLICIT_METHOD : settings->method;
    rdg_status status =
        rdg_is_nonlinear(&march)
            ? rdg_iteration_init(&march.iteration, &settings->iteration, solution->phi, error)
            : RDG_OK;
    const bool solved =
        status == RDG_OK && !settings->resume && rdg_solution_begin(problem, method, solution);
    solution->run.coarse_evaluations += settings->head_start.evaluations;
    const rdg_hook *hook = &settings->hook;
    if (status == RDG_OK && !solved)
        status = run(&march, problem, error);
    if (solved && hook->visit)
        status = hook->visit(
            hook->context, &(rdg_waypoint){.solution = *solution, .first = true, .finished = true},
            error);
    release(&march);
    solution->run.seconds = rdg_clock() - march.started;
    return status;
}
