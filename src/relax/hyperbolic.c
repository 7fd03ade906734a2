/* The scaling of the hyperbolic system, and the choice of its kernel. */
#include "relax/hyperbolic.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

/* A stage reads two states and writes a third. Three of this size exceed most last-level caches. */
static const int64_t CACHED_STATE_SIZE = 1 << 21;

static double mean_width(const rdg_mesh *mesh, int axis)
{
    return rdg_mesh_extent(mesh, axis) / (double)mesh->axis[axis].elements;
}

/* s_a = h_a / mean h_a: a wave crosses every element along a in the same number of steps. */
static double pace_of(const rdg_mesh *mesh, int axis, int64_t position)
{
    const double pace = rdg_element_width(mesh, axis, position) / mean_width(mesh, axis);
    return fabs(pace - 1) < 1e-6 ? 1 : pace;
}

static void survey_mesh(rdg_hyperbolic *system, bool scaled)
{
    const rdg_mesh *mesh = system->problem->mesh;
    double sum = 0;
    for (int a = 0; a < mesh->dimension; a++)
        sum += 1 / mean_width(mesh, a);
    system->wave_rate = sum / system->problem->length;
    system->min_pace = system->max_pace = 1;
    for (int a = 0; a < mesh->dimension; a++) {
        const double share = 1 / (mean_width(mesh, a) * sum);
        system->largest_share = fmax(system->largest_share, share);
        system->mean_share += share * share;
        for (int64_t e = 0; scaled && e < mesh->axis[a].elements; e++) {
            system->min_pace = fmin(system->min_pace, pace_of(mesh, a, e));
            system->max_pace = fmax(system->max_pace, pace_of(mesh, a, e));
        }
    }
}

static void survey_data(rdg_hyperbolic *system)
{
    const rdg_problem *problem = system->problem;
    system->irregular = problem->variable || problem->sigma.max > 0 || system->min_pace < 1;
    for (int s = 0; s < 2 * problem->mesh->dimension; s++) {
        const bool dirichlet = problem->side[s].condition == RDG_DIRICHLET;
        system->weak_penalty |= dirichlet && problem->penalty < 0.5;
        system->irregular |= system->weak_penalty || (dirichlet && problem->penalty > 1) ||
                             problem->side[s].robin.max > 0;
    }
}

/* C / nu: the sum of 1 / h_a relative to that of the mean element. A penalty above 1 is stiffer
 * than any interface, and counts like a thinner element. */
static double crowding(const rdg_hyperbolic *system, const int64_t position[RDG_AXES])
{
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    double sum = 0, mean_sum = 0;
    for (int a = 0, s = 0; a < mesh->dimension; a++, s += 2) {
        const bool penalised = (position[a] == 0 && problem->side[s].condition == RDG_DIRICHLET) ||
                               (position[a] == mesh->axis[a].elements - 1 &&
                                problem->side[s + 1].condition == RDG_DIRICHLET);
        const double stiffness = penalised && problem->penalty > 1 ? 2 * problem->penalty - 1 : 1;
        sum += stiffness / (pace_of(mesh, a, position[a]) * mean_width(mesh, a));
        mean_sum += 1 / mean_width(mesh, a);
    }
    return sum / mean_sum;
}

/* A node takes the largest nu on its lines: with its own, a jump inside an element would raise the
 * wave speed by the root of the contrast. */
static double largest_nu_on_lines(const rdg_problem *problem, int64_t first, int node)
{
    const rdg_mesh *mesh = problem->mesh;
    const int n = mesh->basis.n;
    double largest = problem->nu.min;
    for (int a = 0, stride = 1; problem->variable && a < mesh->dimension; a++, stride *= n) {
        const int start = node - node / stride % n * stride;
        for (int64_t i = 0; i < n; i++) {
            const double nu = problem->nu.values[first + (start + i * stride) * mesh->lanes];
            largest = nu > largest ? nu : largest;
        }
    }
    return largest;
}

static void scale_element(rdg_hyperbolic *system, int64_t batch, int lane, bool scaled)
{
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const int64_t element = lane * mesh->batches + batch;
    const int64_t first = rdg_field_index(mesh, element, 0);
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element < mesh->elements ? element : 0, position);
    for (int a = 0; a < mesh->dimension; a++)
        system->pace[(batch * mesh->dimension + a) * mesh->lanes + lane] =
            scaled ? pace_of(mesh, a, position[a]) : 1;

    /* The term sigma / C never exceeds this rate, which lies well inside the waves' spectrum. */
    const double reaction_limit = system->wave_rate / mesh->basis.weights[0];
    const double crowded = crowding(system, position);
    for (int node = 0; node < (problem->variable ? mesh->element_nodes : 1); node++) {
        const int64_t at = first + (int64_t)node * mesh->lanes;
        const double capacity = scaled
                                    ? crowded * largest_nu_on_lines(problem, first, node) +
                                          rdg_coefficient_at(&problem->sigma, at) / reaction_limit
                                    : rdg_coefficient_at(&problem->nu, at);
        system->inverse_capacity[problem->variable ? at : batch * mesh->lanes + lane] =
            1 / capacity;
    }
}

static rdg_status allocate(rdg_hyperbolic *system, rdg_error *error)
{
    const rdg_mesh *mesh = system->problem->mesh;
    const int64_t slots = mesh->batches * mesh->lanes;
    RDG_TRY(rdg_halo_init(&system->halo, mesh, error));
    RDG_TRY(rdg_kernel_scratch(mesh, &system->scratch, error));
    RDG_NEW(system->pace, slots * mesh->dimension, error);
    RDG_NEW(system->inverse_capacity, system->problem->variable ? mesh->field_size : slots, error);
    return RDG_OK;
}

rdg_status rdg_hyperbolic_init(rdg_hyperbolic *system, const rdg_problem *problem, bool scaled,
                               rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    *system = (rdg_hyperbolic){
        .problem = problem,
        .state_size = (1 + mesh->dimension) * mesh->field_size,
        .relaxation_time = problem->length * problem->length,
        .kernel = RDG_FOR_ISA(mesh->isa, rdg_relax_kernel)(mesh->basis.n, problem->variable)};
    RDG_TRY(rdg_team_agree(&mesh->team, allocate(system, error), error));
    survey_mesh(system, scaled);
    survey_data(system);
    system->past_cache = system->state_size > CACHED_STATE_SIZE;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int lane = 0; lane < mesh->lanes; lane++)
            scale_element(system, batch, lane, scaled);
    return RDG_OK;
}

void rdg_hyperbolic_release(rdg_hyperbolic *system)
{
    free(system->inverse_capacity);
    free(system->pace);
    free(system->scratch);
    rdg_halo_release(&system->halo);
    *system = (rdg_hyperbolic){0};
}

void rdg_hyperbolic_stage(const rdg_stage *stage)
{
    const rdg_hyperbolic *system = stage->system;
    const double *q = stage->state + system->problem->mesh->field_size;
    rdg_halo_sweep(&system->halo, stage->state, q, system->kernel, stage, 0, NULL);
}
