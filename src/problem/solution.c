#include "problem/solution.h"

#include "base/memory.h"
#include "problem/level.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* An estimated error from here on leaves no digit to trust. */
static const double NO_DIGITS = 0.1;

rdg_status rdg_solution_create(const rdg_mesh *mesh, rdg_solution **solution, rdg_error *error)
{
    RDG_NEW(*solution, 1, error);
    double *fields = rdg_allocate((1 + mesh->dimension) * mesh->field_size, sizeof *fields, error);
    if (!fields) {
        rdg_solution_destroy(solution);
        return RDG_ERROR_MEMORY;
    }
    (*solution)->phi = fields;
    for (int a = 0; a < mesh->dimension; a++)
        (*solution)->q[a] = fields + (1 + a) * mesh->field_size;
    return RDG_OK;
}

void rdg_solution_destroy(rdg_solution **solution)
{
    if (!*solution)
        return;
    free((*solution)->phi);
    free((*solution)->history);
    free(*solution);
    *solution = NULL;
}

static void forget(rdg_solution *solution)
{
    free(solution->history);
    *solution =
        (rdg_solution){.phi = solution->phi, .q = {solution->q[0], solution->q[1], solution->q[2]}};
}

bool rdg_solution_begin(const rdg_problem *problem, const char *method, rdg_solution *solution)
{
    const rdg_mesh *mesh = problem->mesh;
    forget(solution);
    if (problem->trivial)
        memset(solution->phi, 0,
               (size_t)((1 + mesh->dimension) * mesh->field_size) * sizeof(double));
    solution->run.residual = problem->trivial ? 0 : INFINITY;
    (void)snprintf(solution->run.method, sizeof solution->run.method, "%s", method);
    return problem->trivial;
}

void rdg_solution_conclude(const rdg_problem *problem, double tolerance, rdg_solution *solution)
{
    rdg_remove_level(problem->op, NULL, solution->phi);
    if (solution->run.outcome == RDG_ROUNDOFF && !(solution->run.residual < NO_DIGITS)) {
        solution->run.outcome = RDG_DIVERGED;
        rdg_solution_note(solution,
                          "Rounding leaves no digit that can be trusted: the estimated error stays "
                          "at %.1e. Where phi is nearly constant, q is lost in its rounding; "
                          "subtract that level from phi, or lower the contrast.",
                          solution->run.residual);
    } else if (solution->run.outcome == RDG_ROUNDOFF)
        rdg_solution_note(solution,
                          "Rounding limits this problem: the solver stopped at an estimated error "
                          "of %.1e, short of the tolerance %.1e.",
                          solution->run.residual, tolerance);
}

void rdg_add_cost(const rdg_run_record *run, rdg_run_record *total)
{
    const rdg_run_record before = *total;
    *total = *run;
    total->steps += before.steps;
    total->evaluations += before.evaluations;
    total->set_ups += before.set_ups;
    total->seconds += before.seconds;
}

static bool pass_on(void *context, const rdg_progress *progress)
{
    const rdg_observer *host = context;
    rdg_progress quiet = *progress;
    quiet.note = NULL;
    return host->callback(host->context, &quiet);
}

rdg_observer rdg_without_notes(rdg_observer *observer)
{
    return (rdg_observer){observer->callback ? pass_on : NULL, observer};
}

bool rdg_observer_stops(const rdg_observer *observer, const rdg_team *team, rdg_progress progress,
                        double started, double steps_left)
{
    double stop = 0;
    if (observer && observer->callback) {
        progress.seconds = rdg_clock() - started;
        progress.seconds_left = isfinite(steps_left) && progress.step > 0
                                    ? progress.seconds * steps_left / (double)progress.step
                                    : -1;
        stop = observer->callback(observer->context, &progress);
    }
    rdg_team_max(team, &stop, 1);
    return stop != 0;
}

rdg_status rdg_solution_record(rdg_solution *solution, rdg_history_row row, rdg_error *error)
{
    if (!isfinite(row.residual))
        return RDG_OK;
    if (solution->history_length == solution->history_capacity) {
        const int64_t capacity = 2 * solution->history_capacity + 64;
        rdg_history_row *rows = NULL;
        RDG_NEW(rows, capacity, error);
        if (solution->history)
            memcpy(rows, solution->history, (size_t)solution->history_length * sizeof *rows);
        free(solution->history);
        solution->history = rows;
        solution->history_capacity = capacity;
    }
    solution->history[solution->history_length++] = row;
    return RDG_OK;
}

rdg_status rdg_solution_record_together(rdg_solution *solution, const rdg_team *team,
                                        rdg_history_row row, rdg_error *error)
{
    const bool full = solution->history_length == solution->history_capacity;
    const rdg_status status = rdg_solution_record(solution, row, error);
    return full ? rdg_team_agree(team, status, error) : status;
}

const char *rdg_solution_note(rdg_solution *solution, const char *format, ...)
{
    size_t used = strlen(solution->run.note);
    if (used > 0 && used + 1 < sizeof solution->run.note)
        solution->run.note[used++] = ' ';
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(solution->run.note + used, sizeof solution->run.note - used, format, arguments);
    va_end(arguments);
    return solution->run.note + used;
}

const char *rdg_outcome_name(rdg_outcome outcome)
{
    static const char *const names[] = {"converged", "roundoff", "max_steps", "diverged",
                                        "interrupted"};
    return names[outcome];
}
