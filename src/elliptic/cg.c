/* The iteration runs in cycles, each from a recomputed residual. The recursive residual within a
 * cycle keeps falling after the true one has met rounding, so it proves nothing. A solve has
 * converged when the recomputed residual bounds the error, or when a whole further cycle's
 * correction is within the tolerance. It has met rounding when that correction stops shrinking. */
#include "elliptic/cg.h"

#include "base/memory.h"
#include "elliptic/cg_vectors.h"
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/scales.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* After such a fall in one iteration, the recursive residual is mostly rounding. */
static const double SUDDEN_FALL = 1e-5;

/* L2 norms of something in phi and in q. */
typedef struct norms {
    double phi, q;
} norms;

typedef struct solver {
    const rdg_form *form;
    const rdg_problem *problem;
    const rdg_mesh *mesh;
    rdg_preconditioner *preconditioner;
    rdg_solution *solution;
    double tolerance, reduction;
    double *r, *p, *w; /* residual, direction, and in turn z, A p and the true residual */

    double rz;            /* r . z of the last iteration; 0 at the start of a cycle */
    double residual_norm; /* of r */
    double log_rate;      /* running mean of log(the factor by which the error falls) */
    double longest_step;  /* the largest alpha so far: by how much z can understate the error */
    bool sudden_fall;
    norms scale;      /* of the solution, when last looked at */
    norms rounding;   /* the errors that rounding phi leaves */
    norms increment;  /* what the last direction says of the error */
    norms remaining;  /* estimated error, as far as this cycle's residual knows */
    norms correction; /* bound on this cycle's change */
    int cycle;
    double last_correction; /* relative, of the cycle before */
    bool finished;
} solver;

static double relative(const solver *cg, norms size)
{
    return fmax(size.phi == 0 ? 0 : size.phi / cg->scale.phi,
                size.q == 0 ? 0 : size.q / cg->scale.q);
}

/* Whether both sizes are within the tolerance, or within a multiple of their rounding. */
static bool is_negligible(const solver *cg, norms size, double roundings)
{
    return size.phi <= fmax(cg->tolerance * cg->scale.phi, roundings * cg->rounding.phi) &&
           size.q <= fmax(cg->tolerance * cg->scale.q, roundings * cg->rounding.q);
}

static void finish(solver *cg, rdg_outcome outcome)
{
    cg->solution->run.outcome = outcome;
    cg->finished = true;
}

/* The last correction measures the error before it, and adding it to phi rounds once more. */
static void finish_at_floor(solver *cg)
{
    cg->solution->run.residual += relative(cg, cg->rounding);
    finish(cg, RDG_ROUNDOFF);
}

/* Leaves the true residual in w, and q in the solution. */
static void look_at_solution(solver *cg)
{
    rdg_solution *solution = cg->solution;
    double products[RDG_PRODUCTS];
    rdg_form_apply(&(rdg_application){cg->form, solution->phi, cg->problem, cg->w, solution->q[0]},
                   products);
    solution->run.evaluations++;
    cg->scale.phi = products[RDG_PHI_NORM];
    cg->scale.q = rdg_flux_scale(cg->problem, solution->phi, products[RDG_Q_NORM]);
    cg->rounding = (norms){DBL_EPSILON * cg->scale.phi, products[RDG_Q_ROUNDING]};
}

/* Rounding gives a singular problem's residual a mean, which no phi could remove. */
static void accept_residual(solver *cg, rdg_residual_sums sums)
{
    if (cg->form->op->singular) {
        if (cg->mesh->topology.pieces > 1)
            rdg_remove_residual_levels(cg->form->op, cg->r);
        else
            rdg_shift_residual(cg->mesh, sums.total / cg->mesh->volume, cg->r);
        sums = rdg_measure_residual(cg->mesh, cg->r);
    }
    cg->sudden_fall = sums.norm <= SUDDEN_FALL * cg->residual_norm;
    cg->residual_norm = sums.norm;
}

static void start_cycle(solver *cg)
{
    double *true_residual = cg->w;
    cg->w = cg->r;
    cg->r = true_residual;
    accept_residual(cg, rdg_measure_residual(cg->mesh, cg->r));
    cg->rz = 0;
    cg->increment = cg->correction = (norms){0};
}

static norms bound_from_residual(const solver *cg, double residual_norm)
{
    const rdg_operator *op = cg->form->op;
    return (norms){residual_norm / rdg_lowest_stiffness(op), residual_norm * rdg_flux_length(op)};
}

/* With a preconditioner the direction follows the error, and the steps to come form a geometric
 * series. Without one they can stall for long, and only the residual gives a bound. */
static void estimate_error(solver *cg, double alpha, norms direction)
{
    cg->longest_step = fmax(cg->longest_step, fabs(alpha));
    /* A short step may only mean that the direction also holds modes that z overstates. */
    const double step = fmax(fabs(alpha), fmax(cg->longest_step, 1) / 2);
    const norms increment = {step * direction.phi, step * direction.q};
    if (cg->preconditioner->approximates_error) {
        const double rate = fmin(exp(cg->log_rate), 0.99), to_come = fmax(1, rate / (1 - rate));
        cg->remaining = (norms){to_come * fmax(increment.phi, rate * cg->increment.phi),
                                to_come * fmax(increment.q, rate * cg->increment.q)};
    } else {
        cg->remaining = bound_from_residual(cg, cg->residual_norm);
    }
    cg->increment = increment;
    cg->correction.phi += fabs(alpha) * direction.phi;
    cg->correction.q = hypot(cg->correction.q, alpha * direction.q); /* they are conjugate */
}

static rdg_status choose_direction(solver *cg, rdg_error *error)
{
    RDG_TRY(cg->preconditioner->apply(cg->preconditioner, cg->r, cg->w, error));
    rdg_remove_level(cg->form->op, NULL, cg->w);
    const double rz = rdg_dot(cg->mesh, cg->r, cg->w);
    const double beta = cg->rz != 0 ? rz / cg->rz : 0;
    if (beta != 0) {
        const double memory = cg->preconditioner->approximates_error ? 0.25 : 0.02;
        cg->log_rate += memory * (log(fabs(beta)) / 2 - cg->log_rate);
    }
    cg->rz = rz;
    rdg_turn(cg->mesh, beta, cg->w, cg->p);
    return RDG_OK;
}

static rdg_status iterate(solver *cg, rdg_error *error)
{
    rdg_solution *solution = cg->solution;
    RDG_TRY(choose_direction(cg, error));
    double products[RDG_PRODUCTS];
    rdg_form_apply(&(rdg_application){.form = cg->form, .phi = cg->p, .out = cg->w}, products);
    solution->run.evaluations++;
    solution->run.steps++;
    const double alpha = cg->residual_norm == 0 ? 0 : cg->rz / products[RDG_PHI_DOT_OUT];
    if (!isfinite(alpha) || (alpha == 0 && cg->residual_norm != 0)) {
        rdg_solution_note(solution, "Conjugate gradients broke down. The operator is singular or "
                                    "indefinite to rounding: check the penalty, the contrast and "
                                    "what holds the level of phi.");
        finish(cg, RDG_DIVERGED);
        return RDG_OK;
    }
    accept_residual(cg, rdg_descend(cg->mesh, alpha, cg->p, cg->w, solution->phi, cg->r));
    estimate_error(cg, alpha, (norms){products[RDG_PHI_NORM], products[RDG_Q_NORM]});
    return RDG_OK;
}

/* An increment measures the error before its iteration. The first cycle may count on that
 * iteration's gain, since the next cycle checks it. */
static bool cycle_is_done(const solver *cg)
{
    const bool ahead = cg->cycle == 0 && cg->preconditioner->approximates_error;
    const double gain = ahead ? fmin(1, 1.25 * exp(cg->log_rate)) : 1;
    const norms expected = {gain * cg->remaining.phi, gain * cg->remaining.q};
    return cg->sudden_fall || is_negligible(cg, expected, cg->cycle == 0 ? 0.5 : 4);
}

static void judge_cycle(solver *cg)
{
    const double correction = relative(cg, cg->correction), recursive = cg->residual_norm;
    const double observed =
        cg->cycle > 0 ? fmax(correction, relative(cg, cg->remaining)) : INFINITY;
    const bool at_floor = cg->cycle > 0 && is_negligible(cg, cg->remaining, 4) &&
                          is_negligible(cg, cg->correction, 4);
    start_cycle(cg);
    const double certain = relative(cg, bound_from_residual(cg, cg->residual_norm));
    const double rounding = relative(cg, cg->rounding);
    /* Rounding shows as a gap between the residuals. A correction as large as the solution is no
     * floor, whether it shrinks or not. */
    const bool stalled = cg->cycle > 1 && correction > cg->last_correction / 2 &&
                         correction < 1e-2 && cg->residual_norm >= 1.5 * recursive;
    /* Errors that the preconditioner takes for too stiff are in no direction, but show here. */
    const double local = rdg_local_error(cg->form->op, cg->solution->phi, cg->r) / cg->scale.phi;
    const double estimate = fmax(fmin(fmax(observed, local), certain), rounding);
    if (cg->cycle > 0 || estimate < cg->solution->run.residual)
        cg->solution->run.residual = estimate;
    if (estimate <= cg->tolerance)
        finish(cg, RDG_CONVERGED);
    else if ((stalled || at_floor) &&
             local <= fmax(fmax(observed, cg->tolerance), 16 * DBL_EPSILON))
        finish_at_floor(cg);
    cg->last_correction = correction;
    cg->cycle++;
}

/* The solution's own size is refreshed at iterations 1, 2, 4, ... and before any decision. */
static void review(solver *cg)
{
    const int64_t steps = cg->solution->run.steps;
    const bool look = (steps & (steps - 1)) == 0 || cycle_is_done(cg);
    if (look)
        look_at_solution(cg);
    cg->solution->run.residual = relative(cg, cg->remaining);
    if (look && cycle_is_done(cg))
        judge_cycle(cg);
}

/* One step of a nonlinear iteration, whose next step will see what this one has left. */
static void review_roughly(solver *cg)
{
    const double gain =
        cg->preconditioner->approximates_error ? fmin(1, 1.25 * exp(cg->log_rate)) : 1;
    const norms left = {gain * cg->remaining.phi, gain * cg->remaining.q};
    cg->solution->run.residual = relative(cg, left);
    if (!cg->sudden_fall && !is_negligible(cg, left, 0.5) &&
        (left.phi > cg->reduction * cg->correction.phi ||
         left.q > cg->reduction * fmax(cg->correction.q, cg->rounding.q)))
        return;
    look_at_solution(cg);
    finish(cg, RDG_CONVERGED);
}

static int64_t iteration_limit(const solver *cg, const rdg_elliptic_settings *settings)
{
    if (settings->max_iterations > 0)
        return settings->max_iterations;
    if (cg->preconditioner->approximates_error)
        return 2000;
    double limit = 20000;
    for (int a = 0; a < cg->mesh->dimension; a++)
        limit += 100 * pow(cg->mesh->basis.n, 2) * rdg_elements_along(cg->mesh, a);
    return (int64_t)limit;
}

static void report(solver *cg, const rdg_observer *observer, double started)
{
    const rdg_solution *solution = cg->solution;
    const rdg_progress progress = {.mode = RDG_ELLIPTIC,
                                   .step = solution->run.steps,
                                   .residual = solution->run.residual,
                                   .tolerance = cg->tolerance};
    const double left = cg->log_rate < 0
                            ? fmax(0, log(cg->tolerance / solution->run.residual) / cg->log_rate)
                            : INFINITY;
    if (rdg_observer_stops(observer, &cg->mesh->team, progress, started, left) && !cg->finished)
        finish(cg, RDG_INTERRUPTED);
}

static rdg_status run(solver *cg, int64_t limit, const rdg_observer *observer, double started,
                      rdg_error *error)
{
    rdg_solution *solution = cg->solution;
    look_at_solution(cg);
    start_cycle(cg);
    while (!cg->finished) {
        RDG_TRY(iterate(cg, error));
        if (!cg->finished)
            (cg->reduction > 0 ? review_roughly : review)(cg);
        const rdg_history_row row = {.step = (double)solution->run.steps,
                                     .residual = solution->run.residual};
        RDG_TRY(rdg_solution_record_together(solution, &cg->mesh->team, row, error));
        if (!cg->finished && solution->run.steps >= limit) {
            rdg_solution_note(solution,
                              "The solve reached its limit of %" PRId64 " iterations. Raise "
                              "elliptic.max_iterations, or try another elliptic.preconditioner.",
                              limit);
            finish(cg, RDG_MAX_STEPS);
        }
        report(cg, observer, started);
    }
    if (!rdg_is_solved(solution->run.outcome))
        look_at_solution(cg);
    return RDG_OK;
}

static rdg_status allocate(solver *cg, rdg_error *error)
{
    double **room = cg->preconditioner->room;
    for (int k = 0; k < 3; k++)
        if (!room[k])
            RDG_TRY(rdg_field_create(cg->mesh, &room[k], error));
    cg->r = room[0];
    cg->w = room[1];
    cg->p = memset(room[2], 0, (size_t)cg->mesh->field_size * sizeof *cg->p);
    return RDG_OK;
}

rdg_status rdg_conjugate_gradients(const rdg_form *form, const rdg_problem *problem,
                                   rdg_preconditioner *preconditioner,
                                   const rdg_elliptic_settings *settings,
                                   const rdg_observer *observer, double started,
                                   rdg_solution *solution, rdg_error *error)
{
    solver cg = {.form = form,
                 .problem = problem,
                 .mesh = form->op->mesh,
                 .preconditioner = preconditioner,
                 .solution = solution,
                 .tolerance = settings->tolerance,
                 .reduction = settings->reduction,
                 .log_rate = log(0.5)};
    RDG_TRY(rdg_team_agree(&cg.mesh->team, allocate(&cg, error), error));
    return run(&cg, iteration_limit(&cg, settings), observer, started, error);
}
