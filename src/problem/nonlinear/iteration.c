#include "problem/nonlinear/iteration.h"

#include "mesh/field.h"
#include "problem/level.h"
#include "problem/scales.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* On the estimated error. */
static const double MARGIN = 2;

/* Between these relative changes the iteration is linear, and not yet noisy. */
static const double LINEAR = 1e-2, NOISY = 1e-11;

/* A change that has long ceased to fall, and is below this, has met rounding. */
static const double AT_REST = 1e-8;

/* A linear step leaves this share of r, over the gain. More would blur the differences of r. */
static const double ROUGHNESS = 0.15;

/* If r falls by less in a steady step, or in any other, the slope is needed after all. */
static const double STEADY_FALL = 0.3, UNSTEADY_FALL = 0.9;

/* An accelerated step may be so many times as long as the step before it, or as r. One that is
 * shorter than the second share of r is stuck. */
static const double BOLDNESS = 3, TIMIDITY = 1e-5;

/* A state that has grown by this factor, in several steps in a row, will not stop. */
static const double RUNAWAY = 1e10;

/* One that has shrunk by this factor is on its way to zero. */
static const double VANISHED = 1e-10;

/* The cosine between an r and the last from which it has turned back, and the growth of the steps
 * after that. */
static const double TURNING_BACK = -0.9, SLACKENING = 1.25;

static const double LEAST_MIXING = 1.0 / 64;

enum {
    USUAL_LIMIT = 200,
    GROWTHS = 3,
    RESTING = 3,          /* iterations without progress, after which that may be rounding */
    STEADY_PATIENCE = 10, /* and after which the steps are damped */
    UNSTEADY_PATIENCE = 4
};

static double product(const rdg_iteration *self, const double *a, const double *b)
{
    return rdg_sum_products(self->anderson.team, self->anderson.size, a, b);
}

static double relative(double size, double scale)
{
    return size == 0 ? 0 : size / scale;
}

rdg_status rdg_iteration_init(rdg_iteration *self, const rdg_iteration_settings *settings,
                              const double *phi, rdg_error *error)
{
    rdg_nonlinear *nonlinear = settings->nonlinear;
    const rdg_mesh *mesh = nonlinear->op->mesh;
    const int64_t size = nonlinear->terms.size;
    *self = (rdg_iteration){*settings, .anderson = {&mesh->team, .size = size}};
    self->change = self->error = self->least_norm = self->least_size = INFINITY;
    self->gain = self->mixing = 1;
    RDG_TEAM_NEW(&mesh->team, self->r, size, error);
    RDG_TEAM_NEW(&mesh->team, self->former_r, size, error);
    RDG_TEAM_NEW(&mesh->team, self->step, size, error);
    RDG_TEAM_NEW(&mesh->team, self->former_q, mesh->dimension * mesh->field_size, error);
    rdg_iterate_from_field(nonlinear, phi, self->r);
    double differs = memcmp(self->r, nonlinear->iterate, (size_t)size * sizeof *phi) != 0;
    rdg_team_max(&mesh->team, &differs, 1);
    return differs != 0 ? rdg_move_iterate(nonlinear, self->r, false, error) : RDG_OK;
}

void rdg_iteration_release(rdg_iteration *self)
{
    rdg_anderson_release(&self->anderson);
    RDG_FREE(self->r, self->former_r, self->step, self->former_q);
    *self = (rdg_iteration){0};
}

static void forget(rdg_iteration *self)
{
    self->has_former = self->has_turned = false;
    self->anderson.count = 0;
    self->least_norm = INFINITY;
    self->waited = 0;
}

void rdg_iteration_settle(rdg_iteration *self)
{
    forget(self);
    self->is_steady = true;
    self->mixing = self->gain = 1;
    self->rein = 0;
}

/* ---- Judging. ---- */

/* The last step over the change of r that it has caused. */
static double secant_gain(const rdg_iteration *self)
{
    const double square = self->norm * self->norm + self->former_norm * self->former_norm -
                          2 * self->turn * self->norm * self->former_norm;
    return self->step_norm / sqrt(fmax(square, 0));
}

/* The error of x is about the gain times r. That of q is to it as q's last change was to the last
 * step. Nothing is known from one state, unless it is the iterate itself. */
static double estimate_error(rdg_iteration *self, const double *state)
{
    const rdg_problem *problem = self->settings.nonlinear->problem;
    const rdg_mesh *mesh = problem->mesh;
    double q = 0, dq = 0;
    if (!self->is_steady)
        return self->change; /* the march judges the rest */
    for (int a = 0; a < mesh->dimension; a++) {
        const double *own = state + (1 + a) * mesh->field_size;
        q = hypot(q, rdg_field_distance(mesh, own, NULL));
        dq = hypot(dq, rdg_field_distance(mesh, own, self->former_q + a * mesh->field_size));
    }
    if (!self->has_former)
        return self->change <= 4 * DBL_EPSILON ? self->change : INFINITY;
    const double q_change = relative(dq, rdg_flux_scale(problem, state, q));
    const double share = self->step_norm > self->norm ? self->norm / self->step_norm : 1;
    const double gain = self->change > NOISY ? fmax(self->gain, secant_gain(self)) : self->gain;
    return MARGIN * gain * fmax(self->change, share * q_change);
}

rdg_status rdg_judge_state(rdg_iteration *self, const double *state, rdg_error *error)
{
    const rdg_iteration_settings *settings = &self->settings;
    const rdg_nonlinear *nonlinear = settings->nonlinear;
    const rdg_mesh *mesh = nonlinear->op->mesh;
    rdg_iterate_from_state(nonlinear, state, self->r);
    rdg_remove_level(nonlinear->op, NULL, self->r);
    if (settings->amend)
        RDG_TRY(settings->amend(settings->context, state, self->is_steady, self->r, error));
    self->size = sqrt(product(self, self->r, self->r));
    const double integral = rdg_field_distance(mesh, self->r, NULL);
    for (int64_t i = 0; i < nonlinear->terms.size; i++)
        self->r[i] -= nonlinear->iterate[i];
    self->norm = sqrt(product(self, self->r, self->r));
    self->turn = relative(product(self, self->r, self->former_r), self->norm * self->former_norm);
    /* The sum over the nodes sees small elements, and the integral large ones. */
    self->change = fmax(relative(self->norm, self->size),
                        relative(rdg_field_distance(mesh, self->r, NULL), integral));
    self->error = nonlinear->held > 0 && self->moves > 0 ? INFINITY : estimate_error(self, state);
    self->error = fmax(self->error, nonlinear->imbalance * (self->norm + DBL_EPSILON * self->size) /
                                        sqrt((double)mesh->total_nodes));
    self->count = self->moves + 1;
    return RDG_OK;
}

bool rdg_is_at_rest(const rdg_iteration *self)
{
    const int64_t needed = self->change <= 4 * DBL_EPSILON ? 0
                           : self->change < NOISY          ? RESTING
                                                           : 2 * STEADY_PATIENCE;
    return self->change < AT_REST && self->error < LINEAR &&
           !self->settings.nonlinear->has_inertia && self->waited >= needed;
}

double rdg_needed_reduction(const rdg_iteration *self)
{
    return ROUGHNESS / self->gain;
}

/* ---- Giving up. ---- */

static double mean_size(const rdg_iteration *self)
{
    return self->size / sqrt((double)self->settings.nonlinear->op->mesh->total_nodes);
}

static void note_sight(const rdg_iteration *self, rdg_solution *solution)
{
    const rdg_nonlinear *nonlinear = self->settings.nonlinear;
    if (self->fault.status != RDG_OK)
        rdg_solution_note(solution, "It ran into this: %.400s.", self->fault.message);
    if (nonlinear->op->singular)
        rdg_solution_note(solution, "Nothing holds the level of phi, so its mean was taken as 0.");
}

bool rdg_is_running_away(const rdg_iteration *self)
{
    return self->growths >= GROWTHS;
}

void rdg_note_runaway(const rdg_iteration *self, rdg_solution *solution)
{
    *solution->run.note = '\0';
    rdg_solution_note(solution,
                      "The nonlinear iteration ran away: after %" PRId64
                      " updates of the data, the root mean square of phi had grown to %.3g.",
                      self->moves, mean_size(self));
    note_sight(self, solution);
    rdg_solution_note(solution, "The problem may have no solution, or no stable one. If it has "
                                "one, give a phi close to it as nonlinear.initial.");
    solution->run.outcome = RDG_DIVERGED;
}

bool rdg_gives_up(const rdg_iteration *self, rdg_solution *solution)
{
    if (!isfinite(self->size) ||
        (rdg_is_running_away(self) && self->size > RUNAWAY * self->least_size)) {
        rdg_note_runaway(self, solution);
        return true;
    }
    const int64_t limit = self->settings.limit;
    if (limit > 0 ? self->count < limit : self->steady_moves + 1 < USUAL_LIMIT)
        return false;
    const bool is_stuck = self->mixing < 1 || self->settings.nonlinear->held > 0 || limit == 0;
    rdg_solution_note(solution,
                      "After %" PRId64
                      " nonlinear iterations, phi still changes by %.1e of its size, and its root "
                      "mean square is %.3g.",
                      self->count, self->change, mean_size(self));
    note_sight(self, solution);
    if (is_stuck && self->fault.status != RDG_OK && self->change < LINEAR)
        rdg_solution_note(solution, "The discrete phi may overshoot its true range a little; bound "
                                    "it in the expression, as in max(phi, 1e-6).");
    else if (is_stuck && self->fault.status != RDG_OK)
        rdg_solution_note(solution,
                          "The problem has no solution if phi must leave the range in which "
                          "the data is valid, as it must at a point source or sink.");
    else if (is_stuck)
        rdg_solution_note(solution, "The problem may have no solution. Data that jumps at some phi "
                                    "rarely has a discrete one, so smooth any jump, as with tanh. "
                                    "Or give a closer phi as nonlinear.initial.");
    else
        rdg_solution_note(solution, "Raise nonlinear.max_iterations.");
    solution->run.outcome = is_stuck ? RDG_DIVERGED : RDG_MAX_STEPS;
    solution->run.given_up = limit == 0;
    return true;
}

/* ---- Moving on. ---- */

static void take_stock(rdg_iteration *self)
{
    const bool falls = self->norm < 0.8 * self->least_norm;
    self->waited = falls ? 0 : self->waited + 1;
    self->least_norm = falls ? self->norm : self->least_norm;
    self->has_turned = !falls && (self->has_turned || (self->has_former && self->turn < 0));
    self->growths = self->size > self->largest_size ? self->growths + 1 : 0;
    self->largest_size = fmax(self->largest_size, self->size);
    self->least_size = self->size > 0 ? fmin(self->least_size, self->size) : self->least_size;
    if (self->is_steady && self->has_former && self->change < LINEAR && self->change > NOISY)
        self->gain = fmax(self->gain, fmin(secant_gain(self), 1 / NOISY));
    if (self->has_turned && self->change > AT_REST &&
        self->waited >= (self->is_steady ? STEADY_PATIENCE : UNSTEADY_PATIENCE)) {
        forget(self);
        self->mixing = fmax(self->mixing / 2, LEAST_MIXING);
    }
}

/* Near a stable solution the true step is at an acute angle to r. One that is not would seek the
 * least r that there is, which past a fold is no solution. */
static rdg_status choose_step(rdg_iteration *self, rdg_error *error)
{
    const bool accelerates = self->is_steady && !(self->settings.nonlinear->is_newton &&
                                                  !self->settings.has_floats && self->mixing == 1);
    if (accelerates && self->has_former)
        RDG_TRY(rdg_anderson_add(&self->anderson, self->step, self->r, self->former_r, error));
    else
        self->anderson.count = 0;
    rdg_anderson_step(&self->anderson, self->r, self->mixing, self->step);
    if (self->anderson.count == 0)
        return RDG_OK;
    const double length = sqrt(product(self, self->step, self->step));
    const double most = BOLDNESS * fmax(self->norm, self->step_norm);
    const bool is_sound = self->settings.takes_unstable || self->change < AT_REST ||
                          product(self, self->step, self->r) > 0;
    if (!is_sound || !(length > TIMIDITY * self->norm)) {
        self->anderson.count = 0;
        rdg_anderson_step(&self->anderson, self->r, self->mixing, self->step);
    } else
        for (int64_t i = 0; length > most && i < self->anderson.size; i++)
            self->step[i] *= most / length;
    return RDG_OK;
}

/* Where the data levels off, as tanh does, full steps would swing from one side to the other for
 * ever. So a step that turns back is at most half as long as the last, and that limit grows only
 * slowly. A body that nothing but such data holds must not leap far beyond its present level
 * either. */
static void rein_in(rdg_iteration *self)
{
    const rdg_nonlinear *nonlinear = self->settings.nonlinear;
    const double length = sqrt(product(self, self->step, self->step));
    const bool turns_back = self->has_former && self->turn < TURNING_BACK && self->change > LINEAR;
    self->rein = turns_back ? self->step_norm / 2 : SLACKENING * self->rein;
    double most = self->rein > 0 ? self->rein : INFINITY;
    if (nonlinear->problem->awaits_sources && !nonlinear->space && nonlinear->reach > 0 &&
        isfinite(rdg_level_stiffness(nonlinear->op)))
        most = fmin(most, BOLDNESS * sqrt(product(self, nonlinear->iterate, nonlinear->iterate)));
    for (int64_t i = 0; self->is_steady && length > most && i < self->anderson.size; i++)
        self->step[i] *= most / length;
}

static bool needs_slope(const rdg_iteration *self)
{
    const rdg_nonlinear *nonlinear = self->settings.nonlinear;
    const double fall = self->is_steady ? STEADY_FALL : UNSTEADY_FALL;
    return nonlinear->problem->awaits_sources && self->change > AT_REST &&
           (nonlinear->held > 0 || (self->has_former && self->norm > fall * self->former_norm));
}

/* Leaves the step that was really taken. The former r serves as room for the target. */
static rdg_status take_step(rdg_iteration *self, rdg_error *error)
{
    rdg_nonlinear *nonlinear = self->settings.nonlinear;
    const bool vanishes = self->size < VANISHED * self->largest_size && self->change > LINEAR;
    self->largest_size = vanishes ? 0 : self->largest_size;
    double *target = self->former_r;
    for (int64_t i = 0; i < nonlinear->terms.size; i++) {
        target[i] = vanishes ? 0 : nonlinear->iterate[i] + self->step[i];
        self->step[i] = nonlinear->iterate[i];
    }
    RDG_TRY(rdg_move_iterate(nonlinear, target, true, error));
    for (int64_t i = 0; i < nonlinear->terms.size; i++)
        self->step[i] = nonlinear->iterate[i] - self->step[i];
    self->step_norm = sqrt(product(self, self->step, self->step));
    self->former_r = self->r;
    self->r = target;
    self->former_norm = self->norm;
    self->has_former = true;
    return RDG_OK;
}

rdg_status rdg_move_on(rdg_iteration *self, const double *state, rdg_error *error)
{
    rdg_nonlinear *nonlinear = self->settings.nonlinear;
    const rdg_mesh *mesh = nonlinear->op->mesh;
    const bool had_slope = nonlinear->uses_slope;
    nonlinear->uses_slope |= needs_slope(self);
    take_stock(self);
    RDG_TRY(choose_step(self, error));
    rein_in(self);
    RDG_TRY(take_step(self, error));
    if (!had_slope && nonlinear->uses_slope &&
        !rdg_is_zero(&mesh->team, nonlinear->slope, nonlinear->terms.size))
        forget(self); /* r is now another function of x */
    if (self->is_steady)
        memcpy(self->former_q, state + mesh->field_size,
               (size_t)(mesh->dimension * mesh->field_size) * sizeof *state);
    if (nonlinear->fault.status != RDG_OK || nonlinear->held == 0)
        self->fault = nonlinear->fault;
    self->moves++;
    self->steady_moves += self->is_steady;
    return RDG_OK;
}

double rdg_iteration_workspace(const rdg_nonlinear *nonlinear)
{
    const rdg_terms *terms = &nonlinear->terms;
    double doubles = 7 + terms->mesh->dimension + 2 * RDG_ANDERSON_DEPTH;
    for (int64_t t = 0; t < terms->all.count; t++)
        doubles += (4.0 + terms->all.items[t].formula.part_count) *
                   (double)terms->all.items[t].count / (double)terms->size;
    return doubles;
}
