#include "relax/coarse_start.h"

#include "mesh/transfer.h"
#include "problem/coarse_problem.h"
#include "relax/forecast.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In the units of work(). The first is about 30 ms; a coarse mesh below the second is the last. */
static const double SHORT_MARCH = 4e6, COARSEST_MARCH = 3e4;

/* About the evaluations of a node that a march to 1e-10 takes, over 6. */
static double work(const rdg_mesh *mesh)
{
    double along = 1;
    for (int a = 0; a < mesh->dimension; a++)
        along = fmax(along, rdg_elements_along(mesh, a));
    return (double)mesh->total_nodes * along * mesh->basis.n * mesh->basis.n;
}

bool rdg_coarse_start_pays(const rdg_mesh *mesh, double tolerance)
{
    return work(mesh) * -log10(tolerance) / 10 > SHORT_MARCH;
}

typedef struct level {
    rdg_coarsening coarse;
    rdg_operator *op;
    rdg_problem *problem;
    rdg_nonlinear *nonlinear; /* or NULL */
    rdg_solution *solution;
} level;

typedef struct descent {
    const rdg_problem *finest;
    const rdg_relax_settings *settings;
    const rdg_observer *observer;
    double started;
    rdg_head_start gained;
    bool given_up;
} descent;

/* The observer hears that the march has not yet taken a step, and may stop it all the same. */
static bool pass_on(void *context, const rdg_progress *progress)
{
    const descent *job = context;
    const rdg_progress waiting = {progress->mode, .residual = INFINITY,
                                  .tolerance = job->settings->tolerance,
                                  .seconds = rdg_clock() - job->started, .seconds_left = -1};
    return job->observer && job->observer->callback &&
           job->observer->callback(job->observer->context, &waiting);
}

/* A slow mode is left to CVODE if that can take it, and must not outlast the user's own limit. */
static rdg_status march_level(descent *job, const level *own, bool prepared, rdg_error *error)
{
    const rdg_problem *problem = own->problem;
    rdg_solution *solution = own->solution;
    const rdg_relax_settings settings = {RDG_ARKODE,
                                         rdg_relax_method_name(0),
                                         .tolerance = job->settings->tolerance,
                                         .refines_start = prepared,
                                         .iteration.nonlinear = own->nonlinear,
                                         .stops_if_slow = rdg_may_hand_over(job->settings) ||
                                                          job->settings->max_steps > 0};
    RDG_TRY(rdg_relax(problem, &settings, &(rdg_observer){pass_on, job}, solution, error));
    const rdg_run_record *run = &solution->run;
    job->gained.evaluations += (double)run->evaluations * (double)problem->mesh->total_nodes /
                               (double)job->finest->mesh->total_nodes;
    job->gained.slow = settings.stops_if_slow && run->outcome == RDG_MAX_STEPS;
    job->gained.decay_rate = run->decay_rate;
    job->gained.interrupted = run->outcome == RDG_INTERRUPTED;
    job->given_up = !settings.stops_if_slow && run->outcome == RDG_MAX_STEPS;
    return RDG_OK;
}

/* Collective. Leaves the solution NULL if there is no coarser level. */
static rdg_status create_level(level *next, const rdg_problem *problem, rdg_nonlinear *nonlinear,
                               const rdg_mesh_spec *spec, rdg_error *error)
{
    RDG_TRY(rdg_coarsening_init(&next->coarse, problem->mesh, spec, error));
    const rdg_mesh *mesh = next->coarse.mesh;
    if (!mesh)
        return RDG_OK;
    if (nonlinear)
        RDG_TRY(rdg_strip_right_side(nonlinear, error));
    RDG_TRY(rdg_coarse_problem_create(problem, &next->coarse, &next->op, &next->problem, error));
    if (nonlinear && next->problem)
        RDG_TRY(rdg_restrict_nonlinear(nonlinear, &next->coarse, next->op, next->problem,
                                       &next->nonlinear, error));
    if (nonlinear)
        RDG_TRY(rdg_linearise(nonlinear, error));
    if (!next->problem || (nonlinear && !next->nonlinear))
        return RDG_OK;
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_solution_create(mesh, &next->solution, error), error));
    if (nonlinear)
        memcpy(next->solution->phi, next->nonlinear->iterate,
               (size_t)mesh->field_size * sizeof(double));
    return RDG_OK;
}

/* Fills a solution from the coarser levels, and says whether there were any. */
/* NOLINTNEXTLINE(misc-no-recursion): each level has at most two thirds of the nodes */
static rdg_status prepare(descent *job, const rdg_problem *problem, rdg_nonlinear *nonlinear,
                          const rdg_mesh_spec *spec, rdg_solution *solution, bool *prepared,
                          rdg_error *error)
{
    level next = {0};
    rdg_status status = create_level(&next, problem, nonlinear, spec, error);
    *prepared = false;
    if (status == RDG_OK && next.problem && next.solution) {
        bool deeper = false;
        if (work(next.problem->mesh) > COARSEST_MARCH)
            status = prepare(job, next.problem, next.nonlinear, &next.coarse.spec, next.solution,
                             &deeper, error);
        if (status == RDG_OK && !job->gained.interrupted && !job->given_up)
            status = march_level(job, &next, deeper, error);
        *prepared = status == RDG_OK && next.solution->run.outcome != RDG_DIVERGED;
    }
    if (*prepared)
        rdg_prolong(&next.coarse, 1 + problem->mesh->dimension, next.solution->phi, solution->phi);
    rdg_solution_destroy(&next.solution);
    rdg_nonlinear_destroy(&next.nonlinear);
    rdg_problem_destroy(&next.problem);
    rdg_operator_destroy(&next.op);
    rdg_coarsening_release(&next.coarse);
    return status;
}

rdg_status rdg_relax_from_coarse(const rdg_problem *problem, const rdg_mesh_spec *spec,
                                 const rdg_relax_settings *settings, const rdg_observer *observer,
                                 rdg_solution *solution, rdg_error *error)
{
    descent job = {problem, settings, observer, .started = rdg_clock()};
    bool prepared = false;
    if (!problem->trivial && !(rdg_may_hand_over(settings) && rdg_why_it_crawls(problem->op)))
        RDG_TRY(prepare(&job, problem, settings->iteration.nonlinear, spec, solution, &prepared,
                        error));
    rdg_relax_settings own = *settings;
    if (own.resume) { /* from an interruption on the coarse meshes */
        free(own.resume->earlier);
        own.resume->earlier = NULL;
        own.resume = NULL;
    }
    own.head_start = job.gained;
    own.head_start.seconds = rdg_clock() - job.started;
    return rdg_relax(problem, &own, observer, solution, error);
}
