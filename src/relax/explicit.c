/* The explicit march: ARKODE's ERKStep at a fixed step. An adaptive step would hover at the
 * stability limit, where the residual stalls. */
#include "relax/march.h"
#include "relax/method.h"

#include <inttypes.h>
#include <math.h>

/* In units of T_r. The error normally falls like exp(-t / 2). */
static const double WINDOW = 2;
static const double SLOW_DECAY = 0.1;
static const double PATIENCE = 100; /* a march that needs this much more is worth a warning */
static const double TIME_LIMIT = 2e4;

/* A small problem may use this many evaluations of a node, a few seconds, beyond the time limit. */
static const double WORK_LIMIT = 2e9;

static const double SHRINK_FACTOR = 0.8;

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
    self->march->solution->evaluations++;
    if (self->method.low_storage)
        rdg_vector_defer(state, derivative);
    else
        rdg_vector_evaluate(state, false, derivative);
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
    march->solution->time_step = step;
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
    RDG_SUNDIALS(RDG_ERK(SetFixedStep)(self->arkode, march->solution->time_step), error);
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
    const double far_off = 1e30 * march->solution->time_step;
    const int flag = RDG_ERK(Evolve)(self->arkode, far_off, march->state, &reached, ARK_ONE_STEP);
    RDG_TRY(rdg_store_status(&march->store, error));
    if (flag < 0)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "SUNDIALS: a step of ARKODE gave flag %d", flag);
    march->solution->steps++;
    march->solution->time += march->solution->time_step;
    march->place.steps_in_window++;
    march->place.evaluated_ahead = self->last_stage_time == reached;
    return RDG_OK;
}

static double steps_left(const explicit_march *self)
{
    return rdg_monitor_time_left(&self->march->monitor) / self->march->solution->time_step;
}

/* Goes back to the start of the window. Only a step that we chose is ours to shorten. */
static rdg_status handle_growth(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    rdg_solution *solution = march->solution;
    N_VScale(1, march->earlier, march->state);
    if (march->settings->cfl > 0 || march->place.shrinks == MAX_SHRINKS) {
        rdg_solution_note(solution,
                          "The march grows instead of decaying at relax.cfl = %g. Lower relax.cfl "
                          "(1 is the method's safe step), or use the solve command.",
                          solution->time_step / self->method.safe_step);
        rdg_march_finish(march, RDG_DIVERGED);
        return RDG_OK;
    }
    const char *note = NULL;
    if (march->place.shrinks++ == 0)
        note = rdg_solution_note(solution, "The default time step proved unstable, so the march "
                                           "went on with a shorter one.");
    set_step(self, SHRINK_FACTOR * solution->time_step);
    march->monitor = rdg_monitor_start(march->settings->tolerance);
    rdg_march_report(march, INFINITY, note);
    return start_integrator(self, error);
}

static void watch_for_slow_mode(explicit_march *self)
{
    rdg_march *march = self->march;
    const double unit = march->system.relaxation_time, rate = march->solution->decay_rate;
    if (march->monitor.windows < 3 * RDG_REMEMBERED_WINDOWS || rate > SLOW_DECAY)
        return;
    if (!march->place.warned && rdg_monitor_time_left(&march->monitor) > PATIENCE * unit) {
        march->place.warned = true;
        const char *note =
            rdg_solution_note(march->solution,
                              "A slow mode makes this relaxation long: the measured decay rate is "
                              "%.2g / T_r, against "
                              "the usual 0.5 / T_r. The solve command does not suffer from it.",
                              fmax(rate, 0));
        rdg_march_report(march, steps_left(self), note);
    }
    /* Decay only gets slower as the faster modes die, so this forecast errs on the hopeful side. */
    const bool settled = march->monitor.windows >= 16 * RDG_REMEMBERED_WINDOWS && rate > -1e-6;
    if (march->settings->max_steps == 0 && settled && !march->finished &&
        steps_left(self) > 4 * (double)self->step_limit) {
        rdg_solution_note(march->solution,
                          "It was given up, since it would not end within the automatic limit of "
                          "%" PRId64 " steps; set relax.max_steps to march on.",
                          self->step_limit);
        rdg_march_finish(march, RDG_MAX_STEPS);
    }
}

static rdg_status close_window(explicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    const double step = march->solution->time_step;
    rdg_verdict verdict = RDG_GO_ON;
    RDG_TRY(
        rdg_march_close_window(march, (double)self->window_steps * step, step, &verdict, error));
    march->place.steps_in_window = 0;
    if (verdict == RDG_GROWING)
        return handle_growth(self, error);
    if (march->finished)
        return RDG_OK;
    watch_for_slow_mode(self);
    return rdg_march_recentre(march) ? start_integrator(self, error) : RDG_OK;
}

static void stop_at_limit(explicit_march *self)
{
    rdg_solution *solution = self->march->solution;
    rdg_solution_note(solution, "The march reached its limit of %" PRId64 " steps.",
                      self->step_limit);
    if (isfinite(steps_left(self)))
        rdg_solution_note(solution,
                          "At the measured decay rate of %.2g / T_r it needs about %.0f more.",
                          solution->decay_rate, ceil(steps_left(self)));
    rdg_solution_note(solution, "Raise relax.max_steps, or use the solve command.");
    rdg_march_finish(self->march, RDG_MAX_STEPS);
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
    set_step(self,
             settings->resume ? solution->time_step : (cfl > 0 ? cfl : 1) * self->method.safe_step);
    solution->evaluations -= march->place.evaluated_ahead; /* a new stepper asks for it again */
    RDG_TRY(start_integrator(self, error));
    RDG_TRY(rdg_march_visit(march, true, error));
    while (!march->finished) {
        RDG_TRY(take_step(self, error));
        if (march->place.steps_in_window >= self->window_steps)
            RDG_TRY(close_window(self, error));
        if (!march->finished && solution->steps - march->first_step >= self->step_limit)
            stop_at_limit(self);
        if (solution->steps % REPORT_STEPS == 0)
            rdg_march_report(march, steps_left(self), NULL);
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
