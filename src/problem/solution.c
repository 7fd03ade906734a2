#include "problem/solution.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/scales.h"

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
    rdg_remove_level(problem, NULL, solution->phi);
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

/* D phi along a reference axis, by differences, so that a constant gives 0. */
__attribute__((always_inline)) static inline void own_slope(int64_t n, const rdg_mesh *mesh,
                                                            const double *restrict phi, int axis,
                                                            double *restrict slope)
{
    const int64_t run = (int64_t)rdg_node_stride(mesh, axis) * mesh->lanes;
    const int64_t size = (int64_t)mesh->element_nodes * mesh->lanes;
    for (int64_t slab = 0; slab < size; slab += n * run)
        for (int64_t i = 0; i < n; i++) {
            const double *row = mesh->basis.derivative + i * n;
            for (int64_t k = slab; k < slab + run; k += 2) { /* the lanes are even */
                double sum[2] = {0};
                for (int64_t j = 0; j < n; j++)
                    for (int lane = 0; lane < 2; lane++)
                        sum[lane] += row[j] * (phi[k + j * run + lane] - phi[k + i * run + lane]);
                memcpy(slope + k + i * run, sum, sizeof sum);
            }
        }
}

/* From the slopes along the reference axes to nu grad phi, at an index into a field. */
static void turn_slopes(const rdg_problem *problem, int64_t index, double *slopes, int64_t gap)
{
    const rdg_mesh *mesh = problem->mesh;
    const int64_t d = mesh->dimension, lanes = mesh->lanes, lane = index & (lanes - 1);
    const double *cofactors = mesh->cofactors + (index - lane) * d * d + lane;
    double gradient[RDG_AXES] = {0}, turned[RDG_AXES];
    for (int64_t i = 0; i < d; i++)
        for (int64_t a = 0; a < d; a++)
            gradient[a] += cofactors[(i * d + a) * lanes] * slopes[i * gap];
    if (problem->anisotropy.entries)
        rdg_apply_anisotropy(mesh, &problem->anisotropy, index, gradient, turned);
    for (int64_t a = 0; a < d; a++)
        slopes[a * gap] = problem->nu.values[index] * mesh->inverse_jacobian[index] *
                          (problem->anisotropy.entries ? turned : gradient)[a];
}

void rdg_own_flux(const rdg_problem *problem, const double *phi, int64_t batch, double *flux,
                  int64_t gap)
{
    const rdg_mesh *mesh = problem->mesh;
    const int64_t lanes = mesh->lanes, size = mesh->element_nodes * lanes, first = batch * size;
    for (int a = 0; a < mesh->dimension; a++) {
        double *slope = flux + a * gap, factor[RDG_MAX_LANES];
        if (mesh->basis.n == 4) /* the default degree gets loops of a constant length */
            own_slope(4, mesh, phi + first, a, slope);
        else
            own_slope(mesh->basis.n, mesh, phi + first, a, slope);
        for (int64_t lane = 0; lane < lanes; lane++)
            factor[lane] = mesh->metric[(batch * mesh->dimension + a) * lanes + lane] *
                           problem->anisotropy.diagonal[a];
        for (int64_t i = 0; !mesh->curved && i < size; i += lanes)
            for (int64_t lane = 0; lane < lanes; lane++)
                slope[i + lane] *=
                    factor[lane] * rdg_coefficient_at(&problem->nu, first + i + lane);
    }
    for (int64_t i = 0; mesh->curved && i < size; i++)
        turn_slopes(problem, first + i, flux + i, gap);
}

void rdg_solution_guess_flux(const rdg_problem *problem, rdg_solution *solution)
{
    const rdg_mesh *mesh = problem->mesh;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        rdg_own_flux(problem, solution->phi, batch,
                     solution->q[0] + batch * mesh->element_nodes * mesh->lanes, mesh->field_size);
}

double rdg_flux_scale(const rdg_problem *problem, const double *phi, double q_norm)
{
    const rdg_mesh *mesh = problem->mesh;
    if (problem->constant)
        return fmax(q_norm,
                    problem->nu.mean * rdg_field_distance(mesh, phi, NULL) / problem->length);
    /* By Poincare's inequality a resolved q is larger than this. The top mode alone has none. */
    const double variation = rdg_field_deviation(mesh, phi, rdg_field_mean(mesh, phi));
    const double nu = problem->nu.min * problem->anisotropy.least;
    const double wave = rdg_is_plain_box(mesh) ? INFINITY : sqrt(nu * problem->shape_stiffness);
    return fmax(q_norm, variation * fmin(wave, nu / rdg_longest_extent(mesh)));
}

const char *rdg_outcome_name(rdg_outcome outcome)
{
    static const char *const names[] = {"converged", "roundoff", "max_steps", "diverged",
                                        "interrupted"};
    return names[outcome];
}
