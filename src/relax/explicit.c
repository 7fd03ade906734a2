/* The explicit march: ARKODE's ERKStep at a fixed step. An adaptive step would hover at the
 * stability limit, where the residual stalls. */
#include "relax/slow_mode.h"
#include "relax/step/method.h"

#include <math.h>

/* In units of T_r. The error normally falls like exp(-t / 2). */
static const double WINDOW = 2;
static const double TIME_LIMIT = 2e4;

/* A small problem may use this many evaluations of a node, a few seconds, beyond the time limit. */
static const double WORK_LIMIT = 2e9;

/* The tolerance on a coarse mesh, at which a slow mode still shows. */
static const double LOOSEST = 1e-4;

static const double SHRINK_FACTOR = 0.8;

/* Within the margin of the safe step. */
static const double STEP_SLACK = 1.01;

enum {
    MIN_WINDOW_STEPS = 3,
    REPORT_STEPS = 4,
    MAX_SHRINKS = 12
};

typedef struct explicit_march {
    rdg_march *march;
    rdg_method method;
    void *arkode;
    int64_t window_steps, step_limit;
    double last_stage_time; /* on ARKODE's clock */
} explicit_march;

static int right_hand_side(double time, N_Vector state, N_Vector derivative, void *context)
{
    explicit_march *self = context;
    self->last_stage_time = time;
    self->march->solution->run.evaluations++;
    if (self->method.low_storage)
        rdg_vector_defer(state, derivative);
    else
        rdg_vector_evaluate(state, derivative);
    return self->march->store.error.status == RDG_OK ? 0 : -1;
}

static int64_t whole_steps(double steps)
{
    return (int64_t)fmin(ceil(steps), 1e18);
}

static void set_step(explicit_march *self, double step)
{
    rdg_march *march = self->march;
    const double per_unit = march->system.relaxation_time / step;
    const double nodes = fmax((double)march->system.problem->mesh->total_nodes, 256);
    march->solution->run.time_step = step;
    self->window_steps = whole_steps(fmax(WINDOW * per_unit, MIN_WINDOW_STEPS));
    self->step_limit = march->settings->max_steps;
    if (self->step_limit == 0)
        self->step_limit = whole_steps(fmax(TIME_LIMIT * fmax(per_unit, 1),
                                            WORK_LIMIT / (nodes * self->method.table->stages)));
}

static rdg_status create_integrator(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    self->arkode = ERKStepCreate(right_hand_side, 0, march->state, march->context);
    if (!self->arkode)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: cannot create ARKODE's stepper");
    RDG_SUNDIALS(rdg_strip_erkstep(self->arkode), error);
    RDG_SUNDIALS(RDG_ERK(SetUserData)(self->arkode, self), error);
    RDG_SUNDIALS(RDG_ERK(SetFixedStep)(self->arkode, march->solution->run.time_step), error);
    RDG_SUNDIALS(ERKStepSetTable(self->arkode, self->method.table), error);
    return RDG_OK;
}

/* Starts, or starts again after the state or the step was changed behind ARKODE's back. */
static rdg_status start_integrator(explicit_march *self, rdg_error *error)
{
    RDG_ERK(Free)(&self->arkode);
    self->march->place.evaluated_ahead = false;
    const rdg_team *team = &self->march->system.problem->mesh->team;
    return rdg_team_agree(team, create_integrator(self, error), error);
}

static rdg_status take_step(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    double reached = 0;
    const double far_off = 1e30 * march->solution->run.time_step;
    const int flag = RDG_ERK(Evolve)(self->arkode, far_off, march->state, &reached, ARK_ONE_STEP);
    RDG_TRY(rdg_store_status(&march->store, error));
    if (flag < 0)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "SUNDIALS: a step of ARKODE gave flag %d", flag);
    march->solution->run.steps++;
    march->solution->run.time += march->solution->run.time_step;
    march->place.steps_in_window++;
    march->place.evaluated_ahead = self->last_stage_time == reached;
    return RDG_OK;
}

/* Goes back to the start of the window. Only a step that we chose is ours to shorten. */
static rdg_status handle_growth(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    rdg_solution *solution = march->solution;
    N_VScale(1, march->earlier, march->state);
    if (march->place.shrinks == MAX_SHRINKS && rdg_hand_over(march, "No explicit step was stable"))
        return RDG_OK;
    if (march->settings->cfl > 0 || march->place.shrinks == MAX_SHRINKS) {
        rdg_solution_note(solution,
                          "The march grows instead of decaying at relax.cfl = %g. Lower relax.cfl "
                          "(1 is the method's safe step), or use the solve command.",
                          solution->run.time_step / self->method.safe_step);
        rdg_march_finish(march, RDG_DIVERGED);
        return RDG_OK;
    }
    const char *note = NULL;
    if (march->place.shrinks++ == 0)
        note = rdg_solution_note(solution, "The default time step proved unstable, so the march "
                                           "went on with a shorter one.");
    set_step(self, SHRINK_FACTOR * solution->run.time_step);
    march->monitor = rdg_monitor_start(march->settings->tolerance);
    rdg_march_report(march, INFINITY, note);
    return start_integrator(self, error);
}

/* New data may call for another table and another step. The step keeps its share of the safe one,
 * but ignores slight changes, since the monitor starts anew with each. */
static rdg_status follow_data(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    const double step = march->solution->run.time_step, share = step / self->method.safe_step;
    rdg_method_release(&self->method);
    RDG_TRY(rdg_team_agree(
        &march->system.problem->mesh->team,
        rdg_method_init(&self->method, march->settings->method, &march->system, error), error));
    const double ratio = share * self->method.safe_step / step;
    self->method.safe_step /= ratio < STEP_SLACK && ratio > 1 / STEP_SLACK ? ratio : 1;
    if (ratio >= STEP_SLACK || ratio <= 1 / STEP_SLACK) {
        set_step(self, ratio * step);
        march->monitor = rdg_monitor_start(march->monitor.tolerance);
    }
    return start_integrator(self, error);
}

static rdg_status close_window(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    const double step = march->solution->run.time_step;
    const double duration = (double)self->window_steps * step;
    rdg_verdict verdict = RDG_GO_ON;
    RDG_TRY(rdg_march_close_window(march, duration, step, &verdict, error));
    march->place.steps_in_window = 0;
    if (verdict == RDG_GROWING)
        return handle_growth(self, error);
    /* The first change is about the coarser mesh's error. The smooth part of this mesh's own, which
     * is all that the next cannot damp quickly, is about the square of that. */
    rdg_monitor *monitor = &march->monitor;
    if (march->settings->refines_start && monitor->windows == 1)
        monitor->tolerance =
            fmax(monitor->tolerance, fmin(monitor->last_change * monitor->last_change, LOOSEST));
    rdg_watch_decay(march, duration, self->step_limit);
    if (march->finished)
        return RDG_OK;
    const bool has_moved = rdg_march_recentre(march);
    if (rdg_is_nonlinear(march) && !march->handed_over)
        return follow_data(self, error);
    return has_moved ? start_integrator(self, error) : RDG_OK;
}

/* Goes by the start of the window, which a checkpoint keeps, so that a pause changes no bit. */
static void choose_precision(explicit_march *self)
{
    rdg_march *march = self->march;
    if (self->method.low_storage)
        march->store.single = rdg_single_step_for(&march->system, self->method.table->stages,
                                                  rdg_vector_read(march->earlier));
}

static rdg_status run(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    const rdg_relax_settings *settings = march->settings;
    RDG_TRY(rdg_team_agree(&march->system.problem->mesh->team,
                           rdg_method_init(&self->method, settings->method, &march->system, error),
                           error));
    const double cfl = settings->cfl > 0 ? settings->cfl : settings->first_cfl;
    rdg_solution *solution = march->solution;
    set_step(self, settings->resume ? solution->run.time_step
                                    : (cfl > 0 ? cfl : 1) * self->method.safe_step);
    choose_precision(self);
    solution->run.evaluations -= march->place.evaluated_ahead; /* a new stepper asks for it again */
    RDG_TRY(start_integrator(self, error));
    RDG_TRY(rdg_march_visit(march, true, error));
    if (settings->head_start.interrupted) {
        rdg_march_finish(march, RDG_INTERRUPTED);
        return rdg_march_visit(march, false, error);
    }
    while (!march->finished) {
        RDG_TRY(take_step(self, error));
        if (solution->run.steps == march->first_step + 1)
            rdg_heed_omens(march);
        if (!march->handed_over && march->place.steps_in_window >= self->window_steps) {
            RDG_TRY(close_window(self, error));
            choose_precision(self);
        }
        if (march->handed_over)
            break;
        if (!march->finished && solution->run.steps - march->first_step >= self->step_limit)
            rdg_stop_at_limit(march, self->step_limit);
        if (solution->run.steps % REPORT_STEPS == 0)
            rdg_march_report(march, rdg_steps_left(march), NULL);
        RDG_TRY(rdg_march_visit(march, false, error));
    }
    return RDG_OK;
}

rdg_status rdg_march_explicitly(rdg_march *march, rdg_error *error)
{
    explicit_march self = {.march = march};
    const rdg_status status = run(&self, error);
    RDG_ERK(Free)(&self.arkode);
    rdg_method_release(&self.method);
    return status;
}
