#include "problem/problem.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/projection.h"
#include "problem/scales.h"

#include <float.h>
#include <math.h>

/* The paper's L_r. */
static double reference_length(const rdg_mesh *mesh)
{
    double inverse = 0;
    for (int a = 0; a < mesh->dimension; a++)
        inverse = hypot(inverse, 1 / rdg_mesh_extent(mesh, a));
    return 1 / (2 * M_PI * inverse);
}

const rdg_datum *rdg_volume_datum(const rdg_problem_spec *spec, rdg_quantity quantity)
{
    return quantity == RDG_SOURCE        ? &spec->source
           : quantity == RDG_DIFFUSIVITY ? &spec->diffusivity
                                         : &spec->reaction;
}

rdg_range rdg_volume_range(rdg_quantity quantity)
{
    return quantity == RDG_SOURCE        ? RDG_ANY_SIGN
           : quantity == RDG_DIFFUSIVITY ? RDG_POSITIVE
                                         : RDG_NOT_NEGATIVE;
}

const char *rdg_volume_key(rdg_quantity quantity)
{
    static const char *const keys[] = {"problem.source", "problem.diffusivity", "problem.reaction"};
    return keys[quantity];
}

static rdg_status sample_new_field(rdg_problem *problem, const rdg_problem_spec *spec,
                                   rdg_quantity quantity, double **field, rdg_error *error)
{
    const rdg_datum *datum = rdg_volume_datum(spec, quantity);
    const rdg_range range = rdg_volume_range(quantity);
    RDG_TRY(rdg_field_create(problem->mesh, field, error));
    return rdg_is_grid(datum) ? rdg_resample_grid(problem->mesh, datum, range, *field,
                                                  &problem->survey[quantity], error)
                              : rdg_sample_field(problem->mesh, datum, range, *field, error);
}

static rdg_status sample_new_side(const rdg_mesh *mesh, int side, const rdg_datum *datum,
                                  rdg_range range, double **values, rdg_error *error)
{
    RDG_NEW(*values, rdg_side_faces(mesh, side) * mesh->face_nodes, error);
    return rdg_sample_side(mesh, &mesh->basis, side, datum, range, *values, error);
}

static bool is_valid_constant(const rdg_datum *datum, rdg_range range)
{
    return datum->kind == RDG_DATUM_CONSTANT && !rdg_range_violation(range, datum->constant);
}

static rdg_status sample_data(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    if (!is_valid_constant(&spec->diffusivity, RDG_POSITIVE) ||
        !is_valid_constant(&spec->reaction, RDG_NOT_NEGATIVE)) {
        RDG_TRY(sample_new_field(problem, spec, RDG_DIFFUSIVITY, &problem->nu.values, error));
        RDG_TRY(sample_new_field(problem, spec, RDG_REACTION, &problem->sigma.values, error));
    }
    RDG_TRY(rdg_halo_init(&problem->nu_halo, mesh, error));
    RDG_TRY(sample_new_field(problem, spec, RDG_SOURCE, &problem->source, error));
    for (int s = 0; s < 2 * mesh->dimension; s++) {
        rdg_side *side = &problem->side[s];
        side->condition = mesh->axis[s / 2].periodic ? RDG_PERIODIC : spec->side[s].condition;
        if (!rdg_side_is_boundary(mesh, s))
            continue;
        if (side->condition == RDG_PERIODIC)
            return RDG_FAIL(error, RDG_ERROR_INPUT, "boundary.%s: no condition is set",
                            rdg_side_name(s));
        RDG_TRY(sample_new_side(mesh, s, &spec->side[s].value, RDG_ANY_SIGN, &side->value, error));
        if (side->condition == RDG_ROBIN)
            RDG_TRY(sample_new_side(mesh, s, &spec->side[s].alpha, RDG_NOT_NEGATIVE, &side->alpha,
                                    error));
    }
    return RDG_OK;
}

/* The range of values over all ranks; `values` may be NULL on some. */
static void find_range(const rdg_team *team, const double *values, int64_t count,
                       rdg_coefficient *range)
{
    double largest[2] = {-INFINITY, -INFINITY};
    for (int64_t i = 0; values && i < count; i++) {
        largest[0] = values[i] > largest[0] ? values[i] : largest[0];
        largest[1] = -values[i] > largest[1] ? -values[i] : largest[1];
    }
    rdg_team_max(team, largest, 2);
    range->max = largest[0];
    range->min = -largest[1];
}

static double find_largest(const rdg_team *team, const double *values, int64_t count)
{
    rdg_coefficient range;
    find_range(team, values, count, &range);
    return fmax(0, fmax(range.max, -range.min));
}

/* The integrals of the values on a side, and of their magnitude. */
static void integrate_side(const rdg_mesh *mesh, int side, const double *values, double sums[2])
{
    sums[0] = sums[1] = 0;
    for (int64_t face = 0; values && face < rdg_side_faces(mesh, side); face++)
        for (int k = 0; k < mesh->face_nodes; k++) {
            const double part =
                rdg_face_weight(mesh, side, face, k) * values[face * mesh->face_nodes + k];
            sums[0] += part;
            sums[1] += fabs(part);
        }
    rdg_team_sum(&mesh->team, sums, 2);
}

static void summarise_coefficient(const rdg_mesh *mesh, double constant,
                                  rdg_coefficient *coefficient)
{
    coefficient->min = coefficient->max = coefficient->mean = constant;
    if (!coefficient->values)
        return;
    /* Kernels divide by nu, in padding lanes too. */
    rdg_field_fill_padding(mesh, coefficient->values, coefficient->values[0]);
    find_range(&mesh->team, coefficient->values, mesh->field_size, coefficient);
    coefficient->mean = rdg_field_mean(mesh, coefficient->values);
}

static bool is_on_neumann_side(const rdg_problem *problem, const int64_t position[RDG_AXES],
                               int node)
{
    const rdg_mesh *mesh = problem->mesh;
    const int n = mesh->basis.n;
    for (int a = 0; a < mesh->dimension; a++, node /= n) {
        const int64_t along = position[a] * n + node % n, last = mesh->axis[a].elements * n - 1;
        const rdg_side *side = &problem->side[2 * a + (along > 0)];
        if (last > 1 && (along == 0 || along == last) && side->condition == RDG_ROBIN &&
            side->robin.max == 0)
            return true;
    }
    return false;
}

/* The flux can go round a node on a Neumann side, if the axis has inner ones. So a tiny nu there,
 * as on the axis of a cylinder, makes no mode slow. */
static double find_least_conducting_nu(const rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    if (!problem->variable)
        return problem->nu.min;
    double negated = -problem->nu.max;
    for (int64_t element = 0; element < mesh->elements; element++) {
        int64_t position[RDG_AXES];
        rdg_element_position(mesh, element, position);
        const double *nu = problem->nu.values + rdg_field_index(mesh, element, 0);
        for (int node = 0; node < mesh->element_nodes; node++, nu += mesh->lanes)
            if (-*nu > negated && !is_on_neumann_side(problem, position, node))
                negated = -*nu;
    }
    rdg_team_max(&mesh->team, &negated, 1);
    return -negated;
}

static void summarise_coefficients(rdg_problem *problem, const rdg_problem_spec *spec)
{
    const rdg_mesh *mesh = problem->mesh;
    summarise_coefficient(mesh, spec->diffusivity.constant, &problem->nu);
    summarise_coefficient(mesh, spec->reaction.constant, &problem->sigma);
    problem->variable =
        problem->nu.min < problem->nu.max || problem->sigma.min < problem->sigma.max;
    if (problem->variable) {
        rdg_halo_exchange(&problem->nu_halo, problem->nu.values, NULL);
    } else {
        free(problem->nu.values);
        free(problem->sigma.values);
        problem->nu.values = problem->sigma.values = NULL;
    }
    problem->singular = problem->sigma.max == 0;
    for (int s = 0; s < 2 * mesh->dimension; s++) {
        rdg_side *side = &problem->side[s];
        if (side->condition == RDG_ROBIN) {
            double sums[2];
            find_range(&mesh->team, side->alpha, rdg_side_faces(mesh, s) * mesh->face_nodes,
                       &side->robin);
            integrate_side(mesh, s, side->alpha, sums);
            side->robin.mean = sums[0] * rdg_mesh_extent(mesh, s / 2) / rdg_mesh_volume(mesh);
        }
        if (side->condition == RDG_DIRICHLET || side->robin.max > 0)
            problem->singular = false;
    }
}

/* A singular problem has a solution only if the source and the boundary flux add up to zero. */
static void make_compatible(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    const double volume = rdg_mesh_volume(mesh);
    double inflow = 0, size = rdg_field_magnitude(mesh, problem->source);
    for (int s = 0; s < 2 * mesh->dimension; s++) {
        double sums[2];
        integrate_side(mesh, s, problem->side[s].value, sums);
        inflow += sums[0];
        size += sums[1];
    }
    for (int pass = 0; pass < 2; pass++) { /* the second removes the rounding of a large mean */
        const double mean = rdg_field_mean(mesh, problem->source) + inflow / volume;
        rdg_field_shift(mesh, problem->source, -mean);
        problem->removed_mean += mean;
    }
    problem->removed_share = size > 0 ? fabs(problem->removed_mean) * volume / size : 0;
    if (find_largest(&mesh->team, problem->source, mesh->field_size) <=
        4 * DBL_EPSILON * fabs(problem->removed_mean))
        for (int64_t i = 0; i < mesh->field_size; i++)
            problem->source[i] = 0; /* it was a constant, and only its rounding is left */
}

/* The order of magnitude of phi, from the size of the data. Zero only if all data is. */
static double estimate_magnitude(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    const double conductance = problem->nu.mean / rdg_longest_extent(mesh);
    double data = find_largest(&mesh->team, problem->source, mesh->field_size);
    double magnitude = data / (problem->sigma.mean + conductance / rdg_longest_extent(mesh));
    problem->trivial = data == 0;
    for (int s = 0; s < 2 * mesh->dimension; s++) {
        const rdg_side *side = &problem->side[s];
        data = find_largest(&mesh->team, side->value, rdg_side_faces(mesh, s) * mesh->face_nodes);
        problem->trivial &= data == 0;
        if (side->condition == RDG_ROBIN)
            data /= side->robin.mean + conductance;
        magnitude = fmax(magnitude, data);
    }
    return magnitude;
}

/* Widens the range of the constants c that the data calls for, by weight c = value. */
static void require_level(double weight, double value, double largest[2])
{
    if (weight == 0 && value == 0)
        return;
    const double level = weight == 0 ? INFINITY : value / weight;
    largest[0] = fmax(largest[0], level);
    largest[1] = fmax(largest[1], -level);
}

static bool has_constant_solution(const rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    double largest[2] = {-INFINITY, -INFINITY};
    for (int64_t element = 0; element < mesh->elements && largest[0] < INFINITY; element++) {
        const int64_t first = rdg_field_index(mesh, element, 0);
        for (int64_t i = first; i < first + (int64_t)mesh->element_nodes * mesh->lanes;
             i += mesh->lanes)
            require_level(rdg_coefficient_at(&problem->sigma, i), problem->source[i], largest);
    }
    for (int s = 0; s < 2 * mesh->dimension; s++) {
        const rdg_side *side = &problem->side[s];
        for (int64_t i = 0; side->value && i < rdg_side_faces(mesh, s) * mesh->face_nodes; i++)
            require_level(side->alpha ? side->alpha[i] : 1, side->value[i], largest);
    }
    rdg_team_max(&mesh->team, largest, 2);
    return isfinite(largest[0]) && largest[0] + largest[1] <= 1e-14 * fabs(largest[0]);
}

static rdg_status check_scale(const char *name, double value, double limit, rdg_error *error)
{
    if (value >= 1 / limit && value <= limit)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "%s is about %.1e, outside the range %.0e to %.0e in which norms neither "
                    "overflow nor vanish; choose other units",
                    name, value, 1 / limit, limit);
}

static rdg_status check_scales(const rdg_problem *problem, rdg_error *error)
{
    const double magnitude = problem->magnitude;
    for (int a = 0; a < problem->mesh->dimension; a++)
        RDG_TRY(check_scale("mesh: an extent", rdg_mesh_extent(problem->mesh, a), 1e30, error));
    RDG_TRY(check_scale("scheme.length", problem->length, 1e32, error));
    RDG_TRY(check_scale("problem.diffusivity", problem->nu.min, 1e60, error));
    RDG_TRY(check_scale("problem.diffusivity", problem->nu.max, 1e60, error));
    const double extent = rdg_longest_extent(problem->mesh);
    if (rdg_level_stiffness(problem) < 1e-14 * problem->nu.min / (extent * extent))
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "problem: the reaction and the sides' alpha are so small against the diffusivity that "
            "the level of phi is lost in rounding; set them to 0 for the solution of zero mean");
    if (problem->trivial)
        return RDG_OK;
    RDG_TRY(check_scale("problem: judging by the data, phi", magnitude, 1e80, error));
    return check_scale("problem: judging by the data, q", problem->nu.mean * magnitude / extent,
                       1e80, error);
}

static rdg_status set_scheme(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;

    problem->length = spec->length > 0 ? spec->length : reference_length(mesh);
    problem->penalty = spec->penalty;
    for (int s = 0; s < 2 * mesh->dimension; s++)
        if (spec->penalty == 0 && !mesh->axis[s / 2].periodic &&
            spec->side[s].condition == RDG_DIRICHLET)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "scheme.dirichlet_penalty: must not be 0 with a Dirichlet side, as "
                            "nothing would then determine the highest mode of phi");
    return RDG_OK;
}

static rdg_status complete(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        if (rdg_is_grid(rdg_volume_datum(spec, quantity)))
            rdg_join_surveys(&mesh->team, &problem->survey[quantity]);
    problem->sourceless = rdg_is_zero(&mesh->team, problem->source, mesh->field_size);
    summarise_coefficients(problem, spec);
    problem->least_conducting_nu = find_least_conducting_nu(problem);
    if (problem->singular)
        make_compatible(problem);
    problem->magnitude = estimate_magnitude(problem);
    problem->constant = has_constant_solution(problem);
    RDG_TRY(check_scales(problem, error));
    if (spec->project_dirichlet && mesh->dimension > 1) {
        RDG_TRY(rdg_project_dirichlet(problem, spec, error));
        problem->magnitude = estimate_magnitude(problem); /* zero at the nodes need not stay zero */
    }
    return RDG_OK;
}

rdg_status rdg_problem_create(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                              rdg_problem **problem, rdg_error *error)
{
    rdg_status status = RDG_ERROR_MEMORY;
    *problem = rdg_allocate(1, sizeof **problem, error);
    if (*problem) {
        (*problem)->mesh = mesh;
        status = set_scheme(*problem, spec, error);
    }
    if (status == RDG_OK)
        status = sample_data(*problem, spec, error);
    status = rdg_team_agree(&mesh->team, status, error);
    if (status == RDG_OK && *problem)
        status = complete(*problem, spec, error);
    if (status != RDG_OK)
        rdg_problem_destroy(problem);
    return status;
}

static void lend_values(const double *values, rdg_datum *datum)
{
    *datum = (rdg_datum){.kind = RDG_DATUM_SAMPLED, .values = values, .origin = datum->origin};
}

static void lend_coefficient(const rdg_coefficient *coefficient, rdg_datum *datum)
{
    if (coefficient->values)
        lend_values(coefficient->values, datum);
    else
        *datum = (rdg_datum){.constant = coefficient->min, .origin = datum->origin};
}

void rdg_problem_lend_data(const rdg_problem *problem, rdg_problem_spec *spec)
{
    lend_coefficient(&problem->nu, &spec->diffusivity);
    lend_coefficient(&problem->sigma, &spec->reaction);
    for (int s = 0; s < RDG_SIDES; s++) {
        lend_values(problem->side[s].value, &spec->side[s].value);
        lend_values(problem->side[s].alpha, &spec->side[s].alpha);
    }
}

static void copy_right_side(const rdg_problem *from, rdg_problem *to)
{
    to->source = from->source;
    for (int s = 0; s < RDG_SIDES; s++)
        to->side[s].value = from->side[s].value;
    to->trivial = from->trivial;
    to->sourceless = from->sourceless;
    to->constant = from->constant;
    to->magnitude = from->magnitude;
    to->removed_mean = from->removed_mean;
    to->removed_share = from->removed_share;
}

void rdg_problem_swap_right_sides(rdg_problem *a, rdg_problem *b)
{
    const rdg_problem former = *a;
    copy_right_side(b, a);
    copy_right_side(&former, b);
}

void rdg_problem_destroy(rdg_problem **problem)
{
    if (!*problem)
        return;
    rdg_halo_release(&(*problem)->nu_halo);
    free((*problem)->source);
    free((*problem)->nu.values);
    free((*problem)->sigma.values);
    for (int s = 0; s < RDG_SIDES; s++) {
        free((*problem)->side[s].value);
        free((*problem)->side[s].alpha);
    }
    free(*problem);
    *problem = NULL;
}
