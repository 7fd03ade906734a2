/* Solving one linear problem in either mode. Declared in run/solver.h. */
#include "problem/network.h"
#include "relax/coarse_start.h"
#include "run/solver.h"

#include <float.h>
#include <math.h>

static const double USUAL_TOLERANCE = 1e-10;

/* The tolerance of a nonlinear problem, over that of a linear one. */
static const double NONLINEAR_SLACK = 10;

/* A march that was meant to be explicit has not had its memory checked for CVODE. */
static rdg_status prepare_implicit(void *context, rdg_error *error)
{
    rdg_solver *solver = context;
    if (solver->implicit)
        return RDG_OK;
    const rdg_operator *op = rdg_solved_operator(solver);
    RDG_TRY(rdg_check_memory(solver, op, RDG_PLAN_RELAXATION, true, error));
    const rdg_status status = rdg_implicit_preconditioner_create(
        op, rdg_settings_for_cvode(solver->config, op).preconditioner, &solver->implicit, error);
    if (status != RDG_OK)
        rdg_implicit_preconditioner_destroy(&solver->implicit);
    return status;
}

static rdg_status solve_implicit(void *context, double gamma, double reduction, const double *r,
                                 double *z, rdg_error *error)
{
    return rdg_implicit_preconditioner_solve(((rdg_solver *)context)->implicit, gamma, reduction, r,
                                             z, error);
}

/* A solution that has taken steps is a better start than any coarse one. */
static bool starts_coarse(const rdg_solver *solver, const rdg_linear_task *task,
                          const rdg_relax_settings *relax)
{
    const rdg_config *config = solver->config;
    if (relax->integrator == RDG_CVODE || task->solution->run.steps > 0 || task->is_warm ||
        solver->space)
        return false;
    if (relax->coarse_start != RDG_COARSE_IF_IT_PAYS)
        return relax->coarse_start == RDG_COARSE_ALWAYS;
    return config->snapshot_every == 0 && !rdg_has_initial_guess(config) &&
           rdg_coarse_start_pays(solver->mesh, relax->tolerance);
}

/* A user who tightens a mode's tolerance gets that in every cycle. */
double rdg_tolerance_of(const rdg_solver *solver, rdg_mode mode)
{
    const rdg_config *config = solver->config;
    const double slack = solver->nonlinear.drawn ? NONLINEAR_SLACK : 1;
    double own = mode == RDG_RELAXATION ? config->relax.tolerance : config->elliptic.tolerance;
    if (solver->nonlinear.drawn)
        own = config->nonlinear_tolerance > 0 ? config->nonlinear_tolerance
                                              : fmin(slack * own, sqrt(own));
    if (solver->cycle_tolerance > 0)
        return own < slack * USUAL_TOLERANCE * (1 - DBL_EPSILON)
                   ? fmin(own, solver->cycle_tolerance)
                   : solver->cycle_tolerance;
    return solver->config->accuracy > 0 ? fmin(own, solver->last_cycle_tolerance) : own;
}

/* The implicit integrator is handed its preconditioner here: relax/ knows nothing of elliptic/. */
static rdg_status relax(rdg_solver *solver, const rdg_linear_task *task,
                        const rdg_observer *observer, rdg_error *error)
{
    const bool is_rough = task->tolerance > 0;
    rdg_relax_settings settings = solver->config->relax;
    settings.keeps_course = solver->config->snapshot_every > 0 && !is_rough && !solver->space;
    settings.implicit = (rdg_implicit_solver){prepare_implicit, solve_implicit, solver};
    settings.tolerance = is_rough ? task->tolerance : rdg_tolerance_of(solver, RDG_RELAXATION);
    settings.iteration = task->iteration;
    if ((solver->is_layered || solver->space || task->iteration.has_floats) &&
        rdg_may_hand_over(&settings))
        settings.integrator = RDG_CVODE; /* explicit steps would be tiny, or far too many */
    rdg_journal_follow(solver->cycle_tolerance > 0 || is_rough ? NULL : solver->journal, &settings);
    const int64_t earlier_set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit);
    RDG_TRY(starts_coarse(solver, task, &settings)
                ? rdg_relax_from_coarse(task->problem, solver->mesh_spec, &settings, observer,
                                        task->solution, error)
                : rdg_relax(task->problem, &settings, observer, task->solution, error));
    task->solution->run.set_ups =
        rdg_implicit_preconditioner_set_ups(solver->implicit) - earlier_set_ups;
    return RDG_OK;
}

/* The solver's error is measured in L2, which hardly sees a small element. An accuracy also covers
 * q at the probes, so where their elements are small, the solver aims at this share of it. */
static double share_for_probes(const rdg_solver *solver)
{
    const rdg_mesh *mesh = solver->mesh;
    const double usual = mesh->volume * mesh->element_nodes / (double)mesh->total_nodes;
    double ratio = 1;
    for (int64_t i = 0; i < solver->config->probe_count; i++)
        if (solver->probes[i].element >= 0)
            ratio = fmax(ratio, usual / rdg_size_of(mesh, solver->probes[i].element).volume);
    rdg_team_max(&mesh->team, &ratio, 1);
    return 1 / sqrt(ratio);
}

static rdg_status solve_elliptic(rdg_solver *solver, const rdg_linear_task *task,
                                 const rdg_observer *observer, rdg_error *error)
{
    rdg_solution *solution = task->solution;
    rdg_elliptic_settings settings = solver->config->elliptic;
    const double needed =
        task->tolerance > 0 ? task->tolerance : rdg_tolerance_of(solver, RDG_ELLIPTIC);
    settings.tolerance = needed;
    settings.reduction = task->reduction;
    if (solver->config->accuracy > 0 && (task->tolerance == 0 || task->iteration.nonlinear))
        settings.tolerance = fmax(needed * share_for_probes(solver), fmin(needed, 1e-14));
    RDG_TRY(
        rdg_solve_elliptic(task->problem, &settings, observer, &solver->elliptic, solution, error));
    if (solution->run.outcome == RDG_ROUNDOFF && solution->run.residual <= needed) {
        solution->run.outcome = RDG_CONVERGED;
        *solution->run.note = '\0';
    }
    return RDG_OK;
}

rdg_status rdg_solve_linear(rdg_solver *solver, rdg_mode mode, const rdg_linear_task *task,
                            rdg_error *error)
{
    /* Only a good preconditioner finds the slowest mode by itself. */
    const double begun = rdg_clock();
    if (mode == RDG_RELAXATION ||
        solver->config->elliptic.preconditioner == RDG_PRECONDITIONER_NONE)
        RDG_TRY(rdg_measure_shape(rdg_solved_operator(solver), error));
    const double measuring = rdg_clock() - begun;
    const rdg_observer quiet = rdg_without_notes(&solver->observer);
    RDG_TRY((mode == RDG_RELAXATION ? relax : solve_elliptic)(
        solver, task, task->tolerance > 0 ? &quiet : &solver->observer, error));
    task->solution->run.seconds += measuring;
    return RDG_OK;
}
