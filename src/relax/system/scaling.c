#include "relax/system/scaling.h"

#include "mesh/field.h"

#include <math.h>

/* In a curved element. A faster relaxation of q would shorten the step, and not the march. */
static const double MOST_PACE = 4;

/* s_a = h_a / mean h_a: a wave crosses every element along a in the same number of steps. */
static double pace_along(const rdg_mesh *mesh, int64_t element, int axis)
{
    const double pace = rdg_element_width(mesh, element, axis) / mesh->geometry.mean_width[axis];
    return fabs(pace - 1) < 1e-6 ? 1 : pace;
}

static void survey_straight(rdg_hyperbolic *system)
{
    const rdg_mesh *mesh = system->problem->mesh;
    const double *root = system->problem->op->anisotropy.root; /* as if it shortened the axis */
    double sum = 0;
    for (int a = 0; a < mesh->dimension; a++)
        sum += root[a] / mesh->geometry.mean_width[a];
    system->wave_rate = sum / system->problem->op->length;
    for (int a = 0; a < mesh->dimension; a++) {
        const double share = root[a] / (mesh->geometry.mean_width[a] * sum);
        system->largest_share = fmax(system->largest_share, share);
        system->mean_share += share * share;
    }
}

/* J times the sum of 1 / h of the cube whose waves are as fast as those at a curved element's node.
 */
static double swept_area(const rdg_problem *problem, int64_t index)
{
    const rdg_mesh *mesh = problem->mesh;
    double square = 0;
    for (int i = 0; i < mesh->dimension; i++)
        square += rdg_stretched_product(mesh, &problem->op->anisotropy, index, i, i);
    return sqrt(mesh->dimension * square) / 2;
}

/* Leaves swept_area() in `pace`. The mean element is a cube, with the geometric mean of the rates.
 */
static void survey_curved(rdg_hyperbolic *system)
{
    const rdg_mesh *mesh = system->problem->mesh;
    double logarithms = 0;
    for (int64_t i = 0; i < mesh->field_size; i++) {
        system->pace[i] = swept_area(system->problem, i);
        logarithms +=
            system->pace[i] > 0 ? log(system->pace[i] * mesh->geometry.inverse_jacobian[i]) : 0;
    }
    rdg_team_sum(&mesh->team, &logarithms, 1);
    /* Single precision hides the order of the sum, so that any ranks take the same step. */
    system->wave_rate =
        exp((double)(float)(logarithms / (double)mesh->total_nodes)) / system->problem->op->length;
    system->largest_share = system->mean_share = 1.0 / mesh->dimension;
}

/* C / nu in a straight element: the sum of 1 / h_a relative to that of the mean element. A penalty
 * above 1 is stiffer than any interface, and counts like a thinner element, in a curved one too. */
static double crowding(const rdg_problem *problem, int64_t element)
{
    const rdg_mesh *mesh = problem->mesh;
    double sum = 0, mean_sum = 0;
    for (int a = 0; a < mesh->dimension; a++) {
        const bool penalised =
            problem->op->penalty > 1 && rdg_ends_at_fixed_phi(problem->op, element, a);
        const double mean =
            (mesh->curved ? rdg_element_width(mesh, element, a) : mesh->geometry.mean_width[a]) /
            problem->op->anisotropy.root[a];
        sum += (penalised ? 2 * problem->op->penalty - 1 : 1) /
               (mesh->curved ? mean : pace_along(mesh, element, a) * mean);
        mean_sum += 1 / mean;
    }
    return sum / mean_sum;
}

/* A node takes the largest nu on its lines: with its own, a jump inside an element would raise the
 * wave speed by the root of the contrast. With `areas`, that of nu times those. */
static double largest_on_lines(const rdg_problem *problem, const double *areas, int64_t first,
                               int node)
{
    const rdg_mesh *mesh = problem->mesh;
    const int n = mesh->basis.n;
    double largest = problem->op->variable ? 0 : problem->op->nu.min;
    for (int a = 0, stride = 1; problem->op->variable && a < mesh->dimension; a++, stride *= n) {
        const int start = node - node / stride % n * stride;
        for (int64_t i = 0; i < n; i++) {
            const int64_t at = first + (start + i * stride) * mesh->lanes;
            const double nu = problem->op->nu.values[at] * (areas ? areas[at] : 1);
            largest = nu > largest ? nu : largest;
        }
    }
    return largest;
}

static void set_capacity(rdg_hyperbolic *system, int64_t element, bool scaled)
{
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const int64_t first = rdg_field_index(mesh, element, 0);
    const int64_t slot = rdg_row_index(mesh, element, 1, 0);
    /* The term sigma / C never exceeds this rate, which lies well inside the waves' spectrum. */
    const double reaction_limit = system->wave_rate / mesh->basis.weights[0];
    const double crowded = crowding(problem, element),
                 mean_rate = system->wave_rate * problem->op->length;
    for (int node = 0; node < (problem->op->variable ? mesh->element_nodes : 1); node++) {
        const int64_t at = first + (int64_t)node * mesh->lanes;
        double capacity = rdg_coefficient_at(&problem->op->nu, at);
        if (scaled)
            capacity =
                crowded * (mesh->curved ? mesh->geometry.inverse_jacobian[at] / mean_rate : 1) *
                    largest_on_lines(problem, mesh->curved ? system->pace : NULL, first, node) +
                rdg_coefficient_at(&problem->op->sigma, at) / reaction_limit;
        system->inverse_capacity[problem->op->variable ? at : slot] = 1 / capacity;
    }
}

static void set_pace(rdg_hyperbolic *system, bool scaled)
{
    const rdg_mesh *mesh = system->problem->mesh;
    const double mean_rate = system->wave_rate * system->problem->op->length;
    const int rows = mesh->curved ? mesh->element_nodes : mesh->dimension;
    double largest[2] = {1, -1};
    for (int64_t batch = 0, i = 0; batch < mesh->batches; batch++)
        for (int row = 0; row < rows; row++)
            for (int lane = 0; lane < mesh->lanes; lane++, i++) {
                const int64_t e = rdg_element_in(mesh, batch, lane);
                double *pace = &system->pace[i];
                if (!scaled || e >= mesh->elements)
                    *pace = 1;
                else if (mesh->curved)
                    *pace = fmin(mean_rate * mesh->geometry.jacobian[i] / *pace, MOST_PACE);
                else
                    *pace = pace_along(mesh, e, row);
                largest[0] = *pace > largest[0] ? *pace : largest[0];
                largest[1] = -*pace > largest[1] ? -*pace : largest[1];
            }
    rdg_team_max(&mesh->team, largest, 2);
    system->max_pace = largest[0];
    system->min_pace = -largest[1];
}

static void survey_data(rdg_hyperbolic *system)
{
    const rdg_problem *problem = system->problem;
    system->irregular = problem->op->variable || problem->op->sigma.max > 0 || system->min_pace < 1;
    for (int b = 0; b < problem->mesh->parts.boundary_count; b++) {
        const bool dirichlet = problem->op->boundary[b].fixes_phi;
        system->weak_penalty |= dirichlet && problem->op->penalty < 0.5;
        system->irregular |= system->weak_penalty || (dirichlet && problem->op->penalty > 1) ||
                             problem->op->boundary[b].robin.max > 0;
    }
}

void rdg_scale_system(rdg_hyperbolic *system, bool scaled)
{
    const rdg_mesh *mesh = system->problem->mesh;
    (mesh->curved ? survey_curved : survey_straight)(system);
    const int64_t count =
        system->problem->op->variable ? mesh->field_size : mesh->batches * mesh->lanes;
    for (int64_t i = 0; i < count; i++)
        system->inverse_capacity[i] =
            1 / system->problem->op->nu.max; /* in range in padding lanes too */
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch)
            set_capacity(system, element, scaled);
    set_pace(system, scaled);
    survey_data(system);
}
