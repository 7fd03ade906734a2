#include "relax/slow_mode.h"

#include "relax/forecast.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* In units of T_r. By design the error falls like exp(-t / 2). */
static const double DESIGN_RATE = 0.5, SLOW_RATE = 0.1;
static const double PATIENCE = 100;   /* a march that needs this much more is worth a warning */
static const double MANY_STEPS = 2e4; /* and so is one that is bound to take so many */

/* A march that would take this many times as long as designed is handed over. A cube between two
 * Dirichlet sides takes five times as long, and a line with only one seven times. */
static const double TOO_LONG = 6;

/* The explicit march loses a slow mode's tiny increments to rounding, and CVODE's long steps do
 * not. An estimate above this, at the floor of the first, is worth a try of the second. */
static const double POOR_FLOOR = 1e-9;

static const char REMARK[] = "A slow mode makes this relaxation long";

bool rdg_hand_over(rdg_march *march, const char *cause)
{
    if (!march->may_hand_over)
        return false;
    march->may_hand_over = false;
    rdg_solution *solution = march->solution;
    rdg_error obstacle = {0};
    march->handed_over = rdg_march_prepare_implicit(march, &obstacle) == RDG_OK;
    const char *note = NULL;
    if (march->handed_over) {
        march->finished = false;
        solution->run.explicit_steps = solution->run.steps;
        note = rdg_solution_note(solution,
                                 "%s, so the march went on with CVODE after %" PRId64 " step%s.",
                                 cause, solution->run.steps, solution->run.steps == 1 ? "" : "s");
    } else {
        note = rdg_solution_note(solution, "%s, but CVODE cannot take over (%.300s).", cause,
                                 obstacle.message);
    }
    rdg_march_report(march, INFINITY, note);
    return march->handed_over;
}

/* The constant allows for the windows that even the loosest tolerance takes. */
static double design_time(const rdg_march *march)
{
    return (3 - log(rdg_monitor_goal(&march->monitor))) / DESIGN_RATE *
           march->system.relaxation_time;
}

static bool is_too_long(const rdg_march *march, double duration)
{
    const rdg_monitor *monitor = &march->monitor;
    const double forecast =
        (double)monitor->windows * duration + rdg_monitor_time_left(monitor, monitor->recent_rate);
    return forecast > TOO_LONG * design_time(march);
}

static void hand_over_slow_mode(rdg_march *march, const char *finder, double rate)
{
    char cause[128];
    (void)snprintf(cause, sizeof cause,
                   "%s met a slow mode, with a decay rate of %.2g / T_r against the usual %g / T_r",
                   finder, fmax(0, rate), DESIGN_RATE);
    rdg_hand_over(march, cause);
}

void rdg_heed_omens(rdg_march *march)
{
    const rdg_head_start *found = &march->settings->head_start;
    const char *cause = rdg_why_it_crawls(march->system.problem->op);
    const double steps = design_time(march) / march->solution->run.time_step;
    if (cause && !march->may_hand_over && steps > MANY_STEPS)
        rdg_march_report(march, steps,
                         rdg_solution_note(march->solution,
                                           "%s: there will be over %.0e of them. Neither "
                                           "relax.integrator: cvode nor the solve command suffers "
                                           "from that.",
                                           cause, steps / 2));
    else if (cause)
        rdg_hand_over(march, cause);
    else if (found->slow)
        hand_over_slow_mode(march, "The explicit steps on coarser meshes", found->decay_rate);
}

static void hand_over_if_slow(rdg_march *march, double duration)
{
    const rdg_monitor *monitor = &march->monitor;
    const double rate = monitor->recent_rate * march->system.relaxation_time;
    const bool slow = !march->finished && isfinite(rate) && is_too_long(march, duration);
    if (slow && march->settings->stops_if_slow) {
        march->solution->run.decay_rate = rate;
        rdg_march_finish(march, RDG_MAX_STEPS);
    } else if (slow) {
        hand_over_slow_mode(march, "The explicit steps", rate);
    } else if (march->finished && rdg_is_solved(march->solution->run.outcome) &&
               monitor->estimate > fmax(monitor->tolerance, POOR_FLOOR)) {
        char cause[128];
        (void)snprintf(cause, sizeof cause,
                       "Rounding held the explicit steps at an estimated error of %.1e",
                       monitor->estimate);
        rdg_hand_over(march, cause);
    }
}

/* An overdamped mode with the rate r / T_r has lambda T_r / nu = r (1 - r). The length that makes
 * this 1 / 4 damps it critically. */
static void note_slow_mode(rdg_march *march)
{
    rdg_solution *solution = march->solution;
    const double rate = solution->run.decay_rate;
    rdg_solution_note(solution,
                      "%s: the measured decay rate is %.2g / T_r, against the usual %g / T_r. "
                      "Neither relax.integrator: cvode nor the solve command suffers from it.",
                      REMARK, fmax(rate, 0), DESIGN_RATE);
    if (rate > 0 && march->system.min_pace > 2 * rate)
        rdg_solution_note(solution, "A scheme.length of about %.1g would suit this mode.",
                          march->system.problem->op->length / (2 * sqrt(rate * (1 - rate))));
    else
        rdg_solution_note(solution, "A larger scheme.length or a milder grading may help too.");
}

/* The rate drifts as the faster modes die, so the last word on it replaces the first. */
static void update_remark(rdg_march *march)
{
    char *earlier = strstr(march->solution->run.note, REMARK);
    if (earlier) /* with the space before it */
        earlier[earlier > march->solution->run.note ? -1 : 0] = '\0';
    note_slow_mode(march);
}

static void give_up(rdg_march *march, int64_t step_limit)
{
    update_remark(march);
    rdg_solution_note(march->solution,
                      "It was given up, since it would not end within the automatic limit of "
                      "%" PRId64 " steps; set relax.max_steps to march on.",
                      step_limit);
    march->solution->run.given_up = true;
    rdg_march_finish(march, RDG_MAX_STEPS);
}

static bool is_slow(const rdg_march *march)
{
    return march->monitor.windows >= 3 * RDG_REMEMBERED_WINDOWS &&
           march->solution->run.decay_rate <= SLOW_RATE;
}

void rdg_watch_decay(rdg_march *march, double duration, int64_t step_limit)
{
    hand_over_if_slow(march, duration);
    if (march->finished || march->handed_over || !is_slow(march))
        return;
    rdg_solution *solution = march->solution;
    const double left = rdg_steps_left(march);
    if (!march->place.warned &&
        left * solution->run.time_step > PATIENCE * march->system.relaxation_time) {
        march->place.warned = true;
        const size_t known = strlen(solution->run.note);
        note_slow_mode(march);
        rdg_march_report(march, left, solution->run.note + known + (known > 0));
    }
    /* Decay only gets slower as the faster modes die, so this forecast errs on the hopeful side. */
    const bool settled =
        march->monitor.windows >= 16 * RDG_REMEMBERED_WINDOWS && solution->run.decay_rate > -1e-6;
    if (march->settings->max_steps == 0 && settled && !march->finished &&
        left > 4 * (double)step_limit)
        give_up(march, step_limit);
}

void rdg_stop_at_limit(rdg_march *march, int64_t step_limit)
{
    rdg_solution *solution = march->solution;
    const double left = rdg_steps_left(march);
    const bool slow = is_slow(march);
    if (slow)
        update_remark(march);
    rdg_solution_note(solution, "The march reached its limit of %" PRId64 " steps.", step_limit);
    if (isfinite(left))
        rdg_solution_note(solution,
                          "At the measured decay rate of %.2g / T_r it needs about %.0f more.",
                          solution->run.decay_rate, ceil(left));
    rdg_solution_note(solution, "Raise relax.max_steps%s.",
                      slow ? " to march on"
                           : ", or use relax.integrator: cvode or the solve command");
    solution->run.given_up = march->settings->max_steps == 0 && 2 * left > (double)step_limit;
    rdg_march_finish(march, RDG_MAX_STEPS);
}
