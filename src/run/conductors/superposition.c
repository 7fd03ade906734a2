/* The matrix and the floating potentials, from the unit solutions. Declared in conductors.h.
 *
 * Let u_i be rough unit solutions, and r_j the residual of u_j in the elliptic form. Then the flux
 * of u_j through conductor i, less u_i . r_j, is the energy product of the two. Its error is the
 * product of theirs, so each is solved to the root of the tolerance. The same holds with the
 * solution for the problem's own data in the place of u_j. That is the table's last column. */
#include "analysis/figures/traces.h"
#include "base/memory.h"
#include "elliptic/cg_vectors.h"
#include "mesh/vanishing.h"
#include "problem/level.h"
#include "problem/scales.h"
#include "run/conductors/superposer.h"

#include <math.h>
#include <string.h>

/* Of the root of the tolerance. */
static const double MARGIN = 0.5;

/* The solves are continued if the elimination cancels more than this. */
static const double MOST_CANCELLATION = 8;

/* Fluxes that balance to this share do so up to the quadrature. */
static const double HARMLESS_SHARE = 0.01;

static double *field_of(const rdg_superposer *job, int64_t column)
{
    return job->phi + column * job->mesh->field_size;
}

/* Collective. Gives the work that combination of the columns, with the q that goes with it. */
static rdg_status combine(const rdg_superposer *job, const rdg_problem *problem, rdg_solution *sum,
                          rdg_error *error)
{
    memset(sum->phi, 0, (size_t)job->mesh->field_size * sizeof *sum->phi);
    for (int64_t j = 0; j < job->columns; j++)
        for (int64_t i = 0; job->weights[j] != 0 && i < job->mesh->field_size; i++)
            sum->phi[i] += job->weights[j] * field_of(job, j)[i];
    return rdg_elliptic_residual(problem, &job->solver->elliptic, sum, job->residual, error);
}

static void choose_column(const rdg_superposer *job, int64_t column)
{
    for (int64_t j = 0; j < job->columns; j++)
        job->weights[j] = j == column;
}

/* Collective. The mean potential that the problem gives each terminal. */
static void weigh_terminals(const rdg_superposer *job)
{
    choose_column(job, -1);
    for (int terminal = 0; terminal < job->all->terminals; terminal++) {
        double sums[2] = {0};
        for (int b = 0; b < job->mesh->parts.boundary_count; b++) {
            const double *alpha = job->problem->op->boundary[b].alpha;
            for (int64_t i = 0;
                 job->all->of_boundary[b] == terminal && i < rdg_open_nodes(job->mesh, b); i++) {
                sums[0] += job->problem->g[b][i];
                sums[1] += alpha ? alpha[i] : 1;
            }
        }
        rdg_team_sum(&job->mesh->team, sums, 2);
        job->weights[terminal] = sums[0] / sums[1];
    }
}

rdg_status rdg_measure_conductors(const rdg_superposer *job, const rdg_problem *problem,
                                  const rdg_solution *solution, rdg_error *error)
{
    rdg_tracer tracer;
    const rdg_status status = rdg_tracer_init(&tracer, problem, solution, error);
    choose_column(job, -1);
    for (int b = 0; b < job->mesh->parts.boundary_count && status == RDG_OK; b++)
        for (int64_t f = 0; job->all->of_boundary[b] >= 0 && f < rdg_open_faces(job->mesh, b); f++)
            job->weights[job->all->of_boundary[b]] += rdg_sum_over_face(&tracer, b, f, NULL).flux;
    rdg_tracer_release(&tracer);
    RDG_TRY(status);
    rdg_team_sum(&job->mesh->team, job->weights, job->count);
    return RDG_OK;
}

/* Fills in a column down to the diagonal, and the row that mirrors it. */
static rdg_status measure_column(const rdg_superposer *job, const rdg_problem *problem, int64_t j,
                                 rdg_error *error)
{
    const double *fluxes = job->weights;
    RDG_TRY(
        rdg_elliptic_residual(problem, &job->solver->elliptic, job->work, job->residual, error));
    RDG_TRY(rdg_measure_conductors(job, problem, job->work, error));
    for (int64_t i = 0; i <= j && i < job->count; i++) {
        job->table[i * job->columns + j] =
            fluxes[i] - rdg_dot(job->mesh, field_of(job, i), job->residual);
        if (j < job->count)
            job->table[j * job->columns + i] = job->table[i * job->columns + j];
    }
    return RDG_OK;
}

rdg_status rdg_solve_column(const rdg_superposer *job, int64_t j, double tolerance, bool again,
                            rdg_error *error)
{
    const rdg_problem *problem = j < job->count ? job->unit : job->problem;
    choose_column(job, j);
    if (j < job->count)
        rdg_set_potentials(job->all, 0, job->weights, job->unit);
    else if (!again)
        weigh_terminals(job);
    const bool is_warm = again || (j == job->count && job->all->terminals > 0);
    if (is_warm)
        RDG_TRY(combine(job, problem, job->work, error));
    else
        memset(job->work->phi, 0,
               (size_t)((1 + job->mesh->dimension) * job->mesh->field_size) * sizeof(double));
    job->work->run.steps = 0;
    RDG_TRY(rdg_solve_linear(job->solver, job->mode,
                             &(rdg_linear_task){problem, job->work, tolerance, .is_warm = is_warm},
                             error));
    rdg_add_cost(&job->work->run, job->cost);
    memcpy(field_of(job, j), job->work->phi, (size_t)job->mesh->field_size * sizeof(double));
    return measure_column(job, problem, j, error);
}

double rdg_eliminate_floating(const rdg_superposer *job)
{
    const int64_t columns = job->columns;
    double cancellation = 1;
    for (int64_t i = 0; i < job->count; i++) {
        double *row = job->table + i * columns;
        job->sizes[i] = row[i];
        row[job->count] -= job->all->items[i].flux;
    }
    for (int64_t p = job->all->terminals; p < job->count; p++) {
        const double *pivot = job->table + p * columns;
        for (int64_t i = 0; i < job->count && !job->all->items[p].is_pinned; i++) {
            const double factor = job->table[i * columns + p] / pivot[p];
            for (int64_t j = 0; i != p && j < columns; j++)
                job->table[i * columns + j] -= factor * pivot[j];
        }
    }
    for (int64_t i = 0; i < job->count; i++)
        if (!job->all->items[i].is_pinned && job->table[i * columns + i] > 1e-12 * job->sizes[i])
            cancellation = fmax(cancellation, job->sizes[i] / job->table[i * columns + i]);
    return cancellation;
}

void rdg_weigh_floating(const rdg_superposer *job, int64_t column)
{
    choose_column(job, column);
    for (int64_t p = job->all->terminals; p < job->count; p++)
        if (!job->all->items[p].is_pinned)
            job->weights[p] =
                -job->table[p * job->columns + column] / job->table[p * job->columns + p];
}

rdg_status rdg_check_floating_balance(const rdg_superposer *job, double given, rdg_error *error)
{
    given += rdg_size_of_data(job->problem);
    for (int b = 0; job->problem->jumps && b < job->mesh->parts.boundary_count; b++)
        given += fabs(job->problem->jumps[b]) * job->problem->op->nu.min *
                 job->mesh->parts.boundaries[b].area / rdg_longest_extent(job->mesh);
    for (int64_t p = job->all->terminals; p < job->count; p++) {
        const double excess = -job->table[p * job->columns + job->count];
        if (job->all->items[p].is_pinned && fabs(excess) > HARMLESS_SHARE * given)
            return RDG_FAIL(
                error, RDG_ERROR_INPUT,
                "%s: the sources and the floating conductors' fluxes add up to %.4g, and "
                "nothing can take that up%s, so there is no solution",
                job->all->items[p].origin, excess,
                job->solver->space ? " (phi would grow without bound in the open)" : "");
    }
    return RDG_OK;
}

static rdg_status fill_table(const rdg_superposer *job, rdg_error *error)
{
    const int64_t solves = job->count + (job->count > job->all->terminals);
    double tolerance = MARGIN * sqrt(rdg_tolerance_of(job->solver, job->mode)), given = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t j = 0; j < solves && rdg_is_solved(job->cost->outcome); j++)
            RDG_TRY(rdg_solve_column(job, j, tolerance, pass > 0, error));
        if (!rdg_is_solved(job->cost->outcome))
            return RDG_OK;
        for (int64_t p = job->all->terminals; p < job->count && pass == 0; p++)
            given +=
                fabs(job->all->items[p].flux) + fabs(job->table[p * job->columns + job->count]);
        const double cancellation = rdg_eliminate_floating(job);
        if (cancellation < MOST_CANCELLATION)
            break;
        tolerance /= sqrt(cancellation);
    }
    return rdg_check_floating_balance(job, given, error);
}

/* The refinement must serve these too. */
static rdg_status keep_units(const rdg_superposer *job, rdg_mode_state *state, rdg_error *error)
{
    const rdg_space *space = job->solver->space;
    for (int terminal = 0; terminal < job->all->terminals; terminal++) {
        rdg_solution **unit = &state->units[terminal];
        rdg_weigh_floating(job, terminal);
        rdg_set_potentials(job->all, 0, job->weights, job->unit);
        if (!space && !*unit)
            RDG_TRY(rdg_team_agree(&job->mesh->team, rdg_solution_create(job->mesh, unit, error),
                                   error));
        RDG_TRY(combine(job, job->unit, space ? job->work : *unit, error));
        if (space)
            RDG_TRY(rdg_cut_solution(space, job->work, 0, unit, error));
        rdg_mend_flux(job->solver->mesh, (*unit)->q[0]);
    }
    return RDG_OK;
}

static rdg_status allocate(rdg_superposer *job, rdg_error *error)
{
    RDG_NEW(job->phi, job->columns * job->mesh->field_size, error);
    RDG_NEW(job->residual, job->mesh->field_size, error);
    RDG_NEW(job->table, job->count * job->columns, error);
    RDG_NEW(job->weights, job->columns, error);
    RDG_NEW(job->sizes, job->count, error);
    RDG_TRY(rdg_problem_copy(job->problem, false, &job->unit, error));
    return rdg_solution_create(job->mesh, &job->work, error);
}

rdg_status rdg_superposer_init(rdg_superposer *job, rdg_solver *solver, rdg_mode mode,
                               const rdg_problem *problem, rdg_run_record *cost, rdg_error *error)
{
    const rdg_conductors *all = solver->conductors;
    *job = (rdg_superposer){solver,     mode,           all,         problem, problem->mesh,
                            all->count, all->count + 1, .cost = cost};
    return rdg_team_agree(&job->mesh->team, allocate(job, error), error);
}

void rdg_superposer_release(rdg_superposer *job)
{
    rdg_problem_destroy(&job->unit);
    rdg_solution_destroy(&job->work);
    RDG_FREE(job->phi, job->residual, job->table, job->weights, job->sizes);
}

static rdg_status superpose(rdg_superposer *job, rdg_solution *start, rdg_error *error)
{
    rdg_mode_state *state = &job->solver->state[job->mode];
    const int64_t terminals = job->all->terminals;
    RDG_TRY(fill_table(job, error));
    const bool solved = rdg_is_solved(job->cost->outcome);
    for (int64_t k = 0; k < terminals * terminals; k++)
        state->figures.matrix[k] =
            solved ? job->table[k / terminals * job->columns + k % terminals] : NAN;
    if (!solved)
        return RDG_OK;
    if (state->units)
        RDG_TRY(keep_units(job, state, error));
    if (job->count > terminals)
        rdg_weigh_floating(job, job->count);
    else
        weigh_terminals(job);
    memcpy(state->potentials, job->weights, (size_t)job->count * sizeof(double));
    rdg_problem_destroy(&job->unit);
    RDG_TRY(rdg_team_agree(&job->mesh->team,
                           rdg_problem_copy(job->problem, true, &job->unit, error), error));
    rdg_set_potentials(job->all, job->all->terminals, job->weights, job->unit);
    return start ? combine(job, job->unit, start, error) : RDG_OK;
}

rdg_status rdg_superpose(rdg_solver *solver, rdg_mode mode, const rdg_problem *problem,
                         rdg_solution *start, rdg_run_record *cost, rdg_error *error)
{
    rdg_superposer job;
    rdg_status status = rdg_superposer_init(&job, solver, mode, problem, cost, error);
    if (status == RDG_OK)
        status = superpose(&job, start, error);
    rdg_superposer_release(&job);
    return status;
}
