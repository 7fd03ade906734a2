/* The implicit march: CVODE's BDF, with the elliptic form for its linear systems.
 *
 * Only the steady state matters, not the way there. So the order is 1, which damps hardest, the
 * error weights are too small to limit anything, and the step is long enough to cut the slowest
 * possible mode by STEP_GAIN. The number of steps then depends on neither the mesh nor the modes.
 */
#include "mesh/field.h"
#include "problem/scales.h"
#include "relax/march.h"

#include <cvode/cvode.h>
#include <inttypes.h>
#include <math.h>
#include <sundials/sundials_linearsolver.h>

static const double STEP_GAIN = 1e4, STEP_SLACK = 30;

/* The weight of a change as large as the solution. */
static const double WEIGHT = 1e-30;

enum {
    DEFAULT_STEP_LIMIT = 100
};

typedef struct implicit_march {
    rdg_march *march;
    void *cvode;
    SUNLinearSolver solver;
    bool predicting; /* the next right-hand side only seeds the predictor */
} implicit_march;

static int flag_of(const rdg_march *march)
{
    return march->store.error.status == RDG_OK ? 0 : -1;
}

/* CVODE's first guess is y + dt F(y), which at our step dwarfs the solution and would cancel its
 * digits. The step's result does not depend on the guess, so the slope it gets for that is zero. */
static int right_hand_side(double time, N_Vector state, N_Vector derivative, void *context)
{
    (void)time;
    implicit_march *self = context;
    rdg_march *march = self->march;
    march->solution->run.evaluations++;
    if (self->predicting)
        N_VConst(0, derivative);
    else
        rdg_vector_evaluate(state, derivative);
    self->predicting = false;
    return flag_of(march);
}

static SUNLinearSolver_Type solver_type(SUNLinearSolver solver)
{
    (void)solver;
    return SUNLINEARSOLVER_MATRIX_EMBEDDED;
}

/* The solve is rough, and the next step corrects it. A Krylov method around it would solve twice
 * for each step, and gain little. */
static int solve_step(SUNLinearSolver solver, SUNMatrix matrix, N_Vector z, N_Vector r,
                      double tolerance)
{
    (void)matrix, (void)tolerance;
    const implicit_march *self = solver->content;
    rdg_march *march = self->march;
    const double *in = rdg_vector_read(r);
    double *out = rdg_vector_overwrite(z), gamma = 0;
    const rdg_implicit_solver *inner = &march->settings->implicit;
    const double reduction = rdg_is_nonlinear(march) ? rdg_needed_reduction(&march->iteration) : 0;
    if (!in || !out || CVodeGetCurrentGamma(self->cvode, &gamma) != CV_SUCCESS)
        return -1;
    (void)inner->solve(inner->context, gamma, reduction, in, out, &march->store.error);
    return flag_of(march);
}

/* In these weights phi and q / Z count alike. */
static int set_weights(N_Vector state, N_Vector weights, void *context)
{
    (void)state;
    rdg_march *march = ((implicit_march *)context)->march;
    const rdg_problem *problem = march->system.problem;
    const int64_t size = problem->mesh->field_size;
    double *w = rdg_vector_overwrite(weights);
    for (int64_t i = 0; w && i < size; i++) {
        w[i] = WEIGHT / problem->magnitude;
        for (int a = 1; a <= problem->mesh->dimension; a++)
            w[a * size + i] = w[i] * problem->op->length / rdg_coefficient_at(&problem->op->nu, i);
    }
    return flag_of(march);
}

static rdg_status create_integrator(implicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    const double step = march->solution->run.time_step;
    self->cvode = CVodeCreate(CV_BDF, march->context);
    self->solver = self->solver ? self->solver : SUNLinSolNewEmpty(march->context);
    if (!self->cvode || !self->solver)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: cannot create CVODE's stepper");
    self->solver->content = self;
    self->solver->ops->gettype = solver_type;
    self->solver->ops->solve = solve_step;
#if !RDG_SUNDIALS_SINCE(7, 0)
    RDG_SUNDIALS(CVodeSetErrFile(self->cvode, NULL), error);
#endif
    RDG_SUNDIALS(CVodeSetMaxOrd(self->cvode, 1), error);
    RDG_SUNDIALS(CVodeInit(self->cvode, right_hand_side, 0, march->state), error);
    RDG_SUNDIALS(CVodeSetUserData(self->cvode, self), error);
    RDG_SUNDIALS(CVodeWFtolerances(self->cvode, set_weights), error);
    RDG_SUNDIALS(CVodeSetInitStep(self->cvode, step), error);
    RDG_SUNDIALS(CVodeSetMaxStep(self->cvode, step), error);
    RDG_SUNDIALS(CVodeSetLinearSolver(self->cvode, self->solver, NULL), error);
    /* CVODE ties the linear tolerance to the weights, and would skip the solve altogether. */
    RDG_SUNDIALS(CVodeSetEpsLin(self->cvode, WEIGHT * WEIGHT), error);
    return RDG_OK;
}

/* A step that is nearly right stays, and with it the preconditioner. */
static rdg_status start_integrator(implicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    const rdg_operator *op = march->system.problem->op;
    double *step = &march->solution->run.time_step;
    const double wanted =
        STEP_GAIN * fmax(march->system.relaxation_time, op->nu.mean / rdg_lowest_stiffness(op));
    if (!self->cvode || fabs(log(wanted / *step)) > log(STEP_SLACK))
        *step = wanted;
    CVodeFree(&self->cvode);
    self->predicting = true;
    return rdg_team_agree(&op->mesh->team, create_integrator(self, error), error);
}

static rdg_status take_step(implicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    rdg_solution *solution = march->solution;
    double reached = 0, step = 0;
    const int flag =
        CVode(self->cvode, 1e6 * solution->run.time_step, march->state, &reached, CV_ONE_STEP);
    RDG_TRY(rdg_store_status(&march->store, error));
    rdg_verdict verdict = RDG_GROWING;
    if (flag >= 0) {
        RDG_SUNDIALS(CVodeGetLastStep(self->cvode, &step), error);
        solution->run.steps++;
        solution->run.time += step;
        RDG_TRY(rdg_march_close_window(march, step, step, &verdict, error));
    }
    if (verdict != RDG_GROWING)
        return !march->finished && (rdg_march_recentre(march) || rdg_is_nonlinear(march))
                   ? start_integrator(self, error)
                   : RDG_OK;
    rdg_solution_note(solution,
                      "CVODE could not solve for its step (flag %d). Try another "
                      "elliptic.preconditioner, or use the solve command.",
                      flag);
    if (rdg_is_nonlinear(march))
        rdg_solution_note(solution,
                          "A nonlinear.initial that is closer to the solution may help too.");
    rdg_march_finish(march, RDG_DIVERGED);
    return RDG_OK;
}

static void stop_if_at_limit(rdg_march *march, int64_t first_implicit_step)
{
    rdg_solution *solution = march->solution;
    const int64_t chosen = march->settings->max_steps, limit = chosen ? chosen : DEFAULT_STEP_LIMIT;
    if (march->finished || (!chosen && rdg_is_nonlinear(march)) ||
        solution->run.steps - (chosen ? march->first_step : first_implicit_step) < limit)
        return;
    rdg_solution_note(solution,
                      "The march reached its limit of %" PRId64 " steps. Raise relax.max_steps, or "
                      "use the solve command.",
                      limit);
    solution->run.given_up = !chosen;
    rdg_march_finish(march, RDG_MAX_STEPS);
}

static rdg_status run(implicit_march *self, rdg_error *error)
{
    rdg_march *march = self->march;
    rdg_solution *solution = march->solution;
    const int64_t first_step = solution->run.steps;
    march->monitor.implicit = true;
    RDG_TRY(start_integrator(self, error));
    stop_if_at_limit(march, first_step); /* the explicit steps may have used it up */
    RDG_TRY(rdg_march_visit(march, !march->handed_over, error));
    while (!march->finished) {
        RDG_TRY(take_step(self, error));
        stop_if_at_limit(march, first_step);
        rdg_march_report(march, rdg_steps_left(march), NULL);
        RDG_TRY(rdg_march_visit(march, false, error));
    }
    return RDG_OK;
}

rdg_status rdg_march_implicitly(rdg_march *march, rdg_error *error)
{
    implicit_march self = {.march = march};
    const rdg_status status = run(&self, error);
    CVodeFree(&self.cvode);
    SUNLinSolFreeEmpty(self.solver);
    return status;
}
