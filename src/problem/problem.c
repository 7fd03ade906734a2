#include "problem/problem.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/point_sources.h"
#include "problem/projection.h"
#include "problem/scales.h"

#include <math.h>

/* The paper's L_r. */
static double reference_length(const rdg_mesh *mesh)
{
    double inverse = 0;
    for (int a = 0; a < mesh->dimension; a++)
        inverse = hypot(inverse, 1 / rdg_mesh_extent(mesh, a));
    return 1 / (2 * M_PI * inverse);
}

static int64_t nodes_on(const rdg_mesh *mesh, int boundary)
{
    return rdg_open_faces(mesh, boundary) * mesh->face_nodes;
}

static rdg_status sample_boundary(const rdg_mesh *mesh, int b, const rdg_boundary_spec *spec,
                                  rdg_boundary_data *data, rdg_error *error)
{
    if (mesh->boundaries[b].joined)
        return RDG_OK;
    if (spec->condition == RDG_JOINED)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "boundary.%s: no condition is set",
                        mesh->boundaries[b].name);
    data->condition = spec->condition;
    RDG_NEW(data->value, nodes_on(mesh, b), error);
    RDG_TRY(
        rdg_sample_boundary(mesh, &mesh->basis, b, &spec->value, RDG_ANY_SIGN, data->value, error));
    if (data->condition != RDG_ROBIN)
        return RDG_OK;
    RDG_NEW(data->alpha, nodes_on(mesh, b), error);
    return rdg_sample_boundary(mesh, &mesh->basis, b, &spec->alpha, RDG_NOT_NEGATIVE, data->alpha,
                               error);
}

static bool is_valid_constant(const rdg_datum *datum, rdg_range range)
{
    return datum->kind == RDG_DATUM_CONSTANT && !rdg_range_violation(range, datum->constant);
}

/* `spec` is a copy, in which a straight mesh's tensor becomes its scalar. */
static rdg_status sample_coefficients(rdg_problem *problem, rdg_problem_spec *spec,
                                      rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    rdg_datum *nu = &spec->diffusivity;
    problem->anisotropy = RDG_ISOTROPY;
    if (nu->anisotropy)
        RDG_TRY(rdg_copy_anisotropy(mesh, nu->anisotropy, &problem->anisotropy, error));
    if (nu->kind == RDG_DATUM_TENSOR && !mesh->curved) {
        RDG_TRY(
            rdg_split_diagonal(mesh->dimension, nu, &nu->constant, &problem->anisotropy, error));
        nu->kind = RDG_DATUM_CONSTANT;
    }
    if (mesh->curved ||
        spec->regional[RDG_DIFFUSIVITY].count + spec->regional[RDG_REACTION].count > 0 ||
        !is_valid_constant(nu, RDG_POSITIVE) ||
        !is_valid_constant(&spec->reaction, RDG_NOT_NEGATIVE)) {
        RDG_TRY(rdg_sample_volume_data(problem, spec, RDG_DIFFUSIVITY, &problem->nu.values, error));
        RDG_TRY(rdg_sample_volume_data(problem, spec, RDG_REACTION, &problem->sigma.values, error));
    }
    return rdg_halo_init(&problem->nu_halo, mesh, problem->anisotropy.roots != NULL, error);
}

static rdg_status list_jumps(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    for (int b = 0; b < mesh->boundary_count; b++) {
        if (!mesh->boundaries[b].joined || mesh->boundaries[b].empty || !spec->boundary ||
            spec->boundary[b].jump == 0)
            continue;
        if (!problem->jumps)
            RDG_NEW(problem->jumps, mesh->boundary_count, error);
        problem->jumps[b] = spec->boundary[b].jump;
    }
    return RDG_OK;
}

static rdg_status sample_data(rdg_problem *problem, rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_TRY(sample_coefficients(problem, spec, error));
    RDG_TRY(rdg_sample_volume_data(problem, spec, RDG_SOURCE, &problem->source, error));
    RDG_TRY(list_jumps(problem, spec, error));
    RDG_NEW(problem->boundary, mesh->boundary_count, error);
    for (int b = 0; b < mesh->boundary_count; b++)
        RDG_TRY(sample_boundary(mesh, b, &spec->boundary[b], &problem->boundary[b], error));
    if (mesh->pieces > 1) {
        RDG_NEW(problem->pieces, mesh->pieces, error);
        RDG_NEW(problem->piece_sums, (int64_t)2 * mesh->pieces, error);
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

static bool is_on_neumann_side(const rdg_problem *problem, int64_t element, int node)
{
    const rdg_mesh *mesh = problem->mesh;
    const int n = mesh->basis.n;
    for (int a = 0; a < mesh->dimension; a++, node /= n) {
        if (node % n > 0 && node % n < n - 1)
            continue;
        const int side = 2 * a + (node % n > 0);
        const rdg_face face = rdg_face_of(mesh, element, side);
        if (rdg_condition_on(problem, &face) == RDG_ROBIN &&
            problem->boundary[face.boundary].robin.max == 0 &&
            (n > 2 || rdg_face_of(mesh, element, side ^ 1).kind != RDG_FACE_BOUNDARY))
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
        const double *nu = problem->nu.values + rdg_field_index(mesh, element, 0);
        for (int node = 0; node < mesh->element_nodes; node++, nu += mesh->lanes)
            if (-*nu > negated && !is_on_neumann_side(problem, element, node))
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
    problem->variable = mesh->curved || problem->nu.min < problem->nu.max ||
                        problem->sigma.min < problem->sigma.max;
    if (problem->variable) {
        rdg_halo_exchange(&problem->nu_halo, problem->nu.values, problem->anisotropy.roots);
    } else {
        free(problem->nu.values);
        free(problem->sigma.values);
        problem->nu.values = problem->sigma.values = NULL;
    }
    for (int b = 0; b < mesh->boundary_count; b++) {
        rdg_boundary_data *boundary = &problem->boundary[b];
        if (boundary->condition == RDG_ROBIN)
            find_range(&mesh->team, boundary->alpha, nodes_on(mesh, b), &boundary->robin);
    }
}

/* The order of magnitude of phi, from the size of the data. Zero only if all data is. */
static double estimate_magnitude(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    const double conductance = problem->nu.mean / rdg_longest_extent(mesh);
    /* The peak of a point source tells only how small a node's mass is. */
    double data = problem->near_source
                      ? rdg_field_magnitude(mesh, problem->source) / mesh->volume
                      : find_largest(&mesh->team, problem->source, mesh->field_size);
    double magnitude = data / (problem->sigma.mean + conductance / rdg_longest_extent(mesh));
    problem->trivial = data == 0;
    for (int b = 0; b < mesh->boundary_count; b++) {
        const rdg_boundary_data *side = &problem->boundary[b];
        data = find_largest(&mesh->team, side->value, nodes_on(mesh, b));
        data += problem->jumps ? fabs(problem->jumps[b]) : 0;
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
    for (int b = 0; b < mesh->boundary_count; b++) {
        const rdg_boundary_data *side = &problem->boundary[b];
        for (int64_t i = 0; i < nodes_on(mesh, b); i++)
            require_level(side->alpha ? side->alpha[i] : 1, side->value[i], largest);
    }
    rdg_team_max(&mesh->team, largest, 2);
    return !problem->jumps && isfinite(largest[0]) &&
           largest[0] + largest[1] <= 1e-14 * fabs(largest[0]);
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
    for (int b = 0; b < mesh->boundary_count; b++)
        if (spec->penalty == 0 && !mesh->boundaries[b].joined &&
            spec->boundary[b].condition == RDG_DIRICHLET)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "scheme.dirichlet_penalty: must not be 0 with a Dirichlet side, as "
                            "nothing would then determine the highest mode of phi");
    if (mesh->curved && spec->penalty < 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "scheme.dirichlet_penalty: must be positive unless the mesh is a whole "
                        "Cartesian box, since a negative one makes the operator indefinite");
    if (mesh->curved && spec->project_dirichlet)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "scheme.dirichlet_data: projected needs a box with straight axes, along "
                        "whose flat sides the projection is made, and neither axisymmetry nor a "
                        "general tensor; use sampled");
    return RDG_OK;
}

static rdg_status complete(rdg_problem *problem, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    for (int file = 0; file < spec->file_count; file++)
        rdg_join_surveys(&mesh->team, &problem->survey[file]);
    problem->sourceless = rdg_is_zero(&mesh->team, problem->source, mesh->field_size);
    summarise_coefficients(problem, spec);
    rdg_join_anisotropy(&mesh->team, &problem->anisotropy);
    RDG_TRY(rdg_add_point_sources(problem, spec, error));
    problem->least_conducting_nu = find_least_conducting_nu(problem) * problem->anisotropy.least;
    rdg_survey_levels(problem);
    if (!rdg_is_plain_box(mesh))
        problem->shape_stiffness = rdg_chain_stiffness(problem);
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
    rdg_problem_spec own = *spec;
    rdg_status status = RDG_ERROR_MEMORY;
    *problem = rdg_allocate(1, sizeof **problem, error);
    if (*problem) {
        (*problem)->mesh = mesh;
        status = set_scheme(*problem, spec, error);
    }
    if (status == RDG_OK)
        status = sample_data(*problem, &own, error);
    status = rdg_team_agree(&mesh->team, status, error);
    if (status == RDG_OK && *problem)
        status = complete(*problem, &own, error);
    if (status != RDG_OK)
        rdg_problem_destroy(problem);
    return status;
}

double rdg_outer_impedance(const rdg_problem *problem, const rdg_face *face, int k)
{
    const rdg_halo *halo = &problem->nu_halo;
    const double *roots = problem->anisotropy.roots;
    const double nu = problem->variable
                          ? rdg_value_across(halo, problem->nu.values, RDG_HALO_SCALAR, face, k)
                          : problem->nu.min;
    return nu / problem->length *
           (roots ? rdg_value_across(halo, roots, RDG_HALO_NORMAL, face, k)
                  : problem->anisotropy.root[face->side / 2]);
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
    spec->diffusivity.anisotropy = &problem->anisotropy;
    lend_coefficient(&problem->sigma, &spec->reaction);
    spec->regional[RDG_DIFFUSIVITY].count = spec->regional[RDG_REACTION].count = 0;
    for (int b = 0; b < problem->mesh->boundary_count; b++) {
        lend_values(problem->boundary[b].value, &spec->boundary[b].value);
        lend_values(problem->boundary[b].alpha, &spec->boundary[b].alpha);
    }
}

static void copy_right_side(const rdg_problem *from, rdg_problem *to)
{
    to->source = from->source;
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
    for (int k = 0; k < a->mesh->boundary_count; k++) {
        double *value = a->boundary[k].value;
        a->boundary[k].value = b->boundary[k].value;
        b->boundary[k].value = value;
    }
}

void rdg_problem_destroy(rdg_problem **problem)
{
    if (!*problem)
        return;
    rdg_halo_release(&(*problem)->nu_halo);
    free((*problem)->source);
    free((*problem)->nu.values);
    free((*problem)->sigma.values);
    for (int b = 0; (*problem)->boundary && b < (*problem)->mesh->boundary_count; b++) {
        free((*problem)->boundary[b].value);
        free((*problem)->boundary[b].alpha);
    }
    RDG_FREE((*problem)->boundary, (*problem)->pieces, (*problem)->piece_sums,
             (*problem)->anisotropy.entries, (*problem)->jumps, (*problem)->near_source, *problem);
    *problem = NULL;
}
