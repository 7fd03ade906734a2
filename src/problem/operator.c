#include "problem/operator.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/faces.h"
#include "problem/level.h"
#include "problem/scales.h"

#include <math.h>

/* A preconditioner is built anew once the operator has changed by this factor. */
static const double MOST_DRIFT = 3;

/* The paper's L_r. */
static double reference_length(const rdg_mesh *mesh)
{
    double inverse = 0;
    for (int a = 0; a < mesh->dimension; a++)
        inverse = hypot(inverse, 1 / rdg_mesh_extent(mesh, a));
    return 1 / (2 * M_PI * inverse);
}

static bool is_valid_constant(const rdg_datum *datum, rdg_range range)
{
    return datum->kind == RDG_DATUM_CONSTANT && !rdg_range_violation(range, datum->constant);
}

/* An element much wider than L_r has a penalty that multigrid cannot take. So there its own width
 * stands in for L_r. */
static rdg_status soften(rdg_operator *op, const bool *is_soft, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    RDG_NEW(op->softening, mesh->dimension * mesh->field_size, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int a = 0; a < mesh->dimension; a++) {
            const double share =
                is_soft[element] ? fmin(1, op->length / rdg_element_width(mesh, element, a)) : 1;
            for (int node = 0; node < mesh->element_nodes; node++) {
                const int64_t index = rdg_field_index(mesh, element, node);
                op->softening[a * mesh->field_size + index] =
                    share * rdg_root_across(mesh, &op->anisotropy, index, a);
            }
        }
    return RDG_OK;
}

/* `spec` is a copy, in which a straight mesh's tensor becomes its scalar. */
static rdg_status sample_coefficients(rdg_operator *op, rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    rdg_datum *nu = &spec->diffusivity;
    op->anisotropy = RDG_ISOTROPY;
    if (nu->anisotropy)
        RDG_TRY(rdg_copy_anisotropy(mesh, nu->anisotropy, &op->anisotropy, error));
    if (nu->kind == RDG_DATUM_TENSOR && !mesh->curved) {
        RDG_TRY(rdg_split_diagonal(mesh->dimension, nu, &nu->constant, &op->anisotropy, error));
        nu->kind = RDG_DATUM_CONSTANT;
    }
    if (mesh->curved ||
        spec->regional[RDG_DIFFUSIVITY].count + spec->regional[RDG_REACTION].count > 0 ||
        !is_valid_constant(nu, RDG_POSITIVE) ||
        !is_valid_constant(&spec->reaction, RDG_NOT_NEGATIVE)) {
        RDG_TRY(rdg_sample_volume_data(mesh, spec, RDG_DIFFUSIVITY, &op->nu.values, &op->anisotropy,
                                       error));
        RDG_TRY(rdg_sample_volume_data(mesh, spec, RDG_REACTION, &op->sigma.values, NULL, error));
    }
    if (spec->is_soft)
        RDG_TRY(soften(op, spec->is_soft, error));
    return rdg_halo_init(&op->nu_halo, mesh, rdg_impedance_factors(op) != NULL, error);
}

void rdg_find_range(const rdg_team *team, const double *values, int64_t count,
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

void rdg_summarise_coefficient(const rdg_mesh *mesh, double constant, rdg_coefficient *coefficient)
{
    coefficient->min = coefficient->max = coefficient->mean = constant;
    if (!coefficient->values)
        return;
    /* Kernels divide by nu, in padding lanes too. */
    rdg_field_fill_padding(mesh, coefficient->values, coefficient->values[0]);
    rdg_find_range(&mesh->team, coefficient->values, mesh->field_size, coefficient);
    coefficient->mean = rdg_field_mean(mesh, coefficient->values);
}

static bool is_on_neumann_side(const rdg_operator *op, int64_t element, int node)
{
    const rdg_mesh *mesh = op->mesh;
    const int n = mesh->basis.n;
    for (int a = 0; a < mesh->dimension; a++, node /= n) {
        if (node % n > 0 && node % n < n - 1)
            continue;
        const int side = 2 * a + (node % n > 0);
        const rdg_face face = rdg_face_of(mesh, element, side);
        if (face.kind == RDG_FACE_BOUNDARY && !rdg_fixes_phi(op, &face) &&
            op->boundary[face.boundary].robin.max == 0 &&
            (n > 2 || rdg_face_of(mesh, element, side ^ 1).kind != RDG_FACE_BOUNDARY))
            return true;
    }
    return false;
}

/* The flux can go round a node on a Neumann side, if the axis has inner ones. So a tiny nu there,
 * as on the axis of a cylinder, makes no mode slow. */
static double find_least_conducting_nu(const rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    if (!op->variable)
        return op->nu.min;
    double negated = -op->nu.max;
    for (int64_t element = 0; element < mesh->elements; element++) {
        const double *nu = op->nu.values + rdg_field_index(mesh, element, 0);
        for (int node = 0; node < mesh->element_nodes; node++, nu += mesh->lanes)
            if (-*nu > negated && !is_on_neumann_side(op, element, node))
                negated = -*nu;
    }
    rdg_team_max(&mesh->team, &negated, 1);
    return -negated;
}

static void summarise_coefficients(rdg_operator *op, const rdg_problem_spec *spec)
{
    const rdg_mesh *mesh = op->mesh;
    rdg_summarise_coefficient(mesh, spec->diffusivity.constant, &op->nu);
    rdg_summarise_coefficient(mesh, spec->reaction.constant, &op->sigma);
    op->variable = mesh->curved || op->nu.min < op->nu.max || op->sigma.min < op->sigma.max;
    if (op->variable) {
        rdg_halo_exchange(&op->nu_halo, op->nu.values, rdg_impedance_factors(op));
    } else {
        free(op->nu.values);
        free(op->sigma.values);
        op->nu.values = op->sigma.values = NULL;
    }
}

rdg_status rdg_check_scale(const char *name, double value, double limit, rdg_error *error)
{
    if (value >= 1 / limit && value <= limit)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "%s is about %.1e, outside the range %.0e to %.0e in which norms neither "
                    "overflow nor vanish; choose other units",
                    name, value, 1 / limit, limit);
}

static rdg_status check_scales(const rdg_operator *op, rdg_error *error)
{
    for (int a = 0; a < op->mesh->dimension; a++)
        RDG_TRY(rdg_check_scale("mesh: an extent", rdg_mesh_extent(op->mesh, a), 1e30, error));
    RDG_TRY(rdg_check_scale("scheme.length", op->length, 1e32, error));
    RDG_TRY(rdg_check_scale("problem.diffusivity", op->nu.min, 1e60, error));
    RDG_TRY(rdg_check_scale("problem.diffusivity", op->nu.max, 1e60, error));
    const double extent = rdg_longest_extent(op->mesh);
    if (!op->may_change && rdg_level_stiffness(op) < 1e-14 * op->nu.min / (extent * extent))
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "problem: the reaction and the sides' alpha are so small against the diffusivity that "
            "the level of phi is lost in rounding; set them to 0 for the solution of zero mean");
    return RDG_OK;
}

static rdg_status set_scheme(rdg_operator *op, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    op->length = spec->length > 0 ? spec->length : reference_length(mesh);
    op->penalty = spec->penalty;
    if (!rdg_is_straight_lattice(mesh) && spec->penalty < 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "scheme.dirichlet_penalty: must be positive unless the mesh is a whole "
                        "Cartesian box, since a negative one makes the operator indefinite");
    if (!rdg_is_straight_lattice(mesh) && spec->project_dirichlet)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "scheme.dirichlet_data: projected needs a box with straight axes, along "
                        "whose flat sides the projection is made, and neither axisymmetry nor a "
                        "general tensor; use sampled");
    return RDG_OK;
}

static rdg_status sample(rdg_operator *op, rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    RDG_TRY(set_scheme(op, spec, error));
    RDG_TRY(sample_coefficients(op, spec, error));
    if (mesh->topology.pieces > 1) {
        RDG_NEW(op->pieces, mesh->topology.pieces, error);
        RDG_NEW(op->piece_sums, (int64_t)2 * mesh->topology.pieces, error);
    }
    return rdg_sample_laws(op, spec->boundary, error);
}

static void survey_laws(rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        rdg_boundary_law *law = &op->boundary[b];
        for (int64_t i = 0; law->is_open && i < rdg_open_nodes(mesh, b); i++)
            law->alpha[i] = op->nu.mean / rdg_longest_extent(mesh);
        if (law->alpha)
            rdg_find_range(&mesh->team, law->alpha, rdg_open_nodes(mesh, b), &law->robin);
    }
    op->least_conducting_nu = find_least_conducting_nu(op) * op->anisotropy.least;
    rdg_survey_levels(op);
}

rdg_status rdg_review_laws(rdg_operator *op, rdg_error *error)
{
    survey_laws(op);
    if (!rdg_is_plain_box(op->mesh))
        op->shape_stiffness = rdg_chain_stiffness(op);
    return check_scales(op, error);
}

/* Collective. Finds what follows from the coefficients. */
static rdg_status complete(rdg_operator *op, const rdg_problem_spec *spec, rdg_error *error)
{
    summarise_coefficients(op, spec);
    rdg_join_anisotropy(&op->mesh->team, &op->anisotropy);
    return rdg_review_laws(op, error);
}

rdg_status rdg_operator_create(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                               rdg_operator **op, rdg_error *error)
{
    rdg_problem_spec own = *spec;
    RDG_TEAM_NEW(&mesh->team, *op, 1, error);
    (*op)->mesh = mesh;
    (*op)->may_change = spec->awaits_sources || rdg_has_formulas(mesh, spec, true);
    rdg_status status = rdg_team_agree(&mesh->team, sample(*op, &own, error), error);
    if (status == RDG_OK)
        status = complete(*op, &own, error);
    if (status != RDG_OK)
        rdg_operator_destroy(op);
    return status;
}

/* ---- Changes in place. ---- */

static rdg_status give_field(const rdg_mesh *mesh, rdg_coefficient *coefficient, rdg_error *error)
{
    RDG_TEAM_NEW(&mesh->team, coefficient->values, mesh->field_size, error);
    for (int64_t i = 0; i < mesh->field_size; i++)
        coefficient->values[i] = coefficient->min;
    return RDG_OK;
}

rdg_status rdg_make_variable(rdg_operator *op, rdg_error *error)
{
    if (op->variable)
        return RDG_OK;
    RDG_TRY(give_field(op->mesh, &op->nu, error));
    RDG_TRY(give_field(op->mesh, &op->sigma, error));
    op->variable = true;
    return rdg_revise_operator(op, INFINITY, error);
}

rdg_status rdg_make_room_for_tensor(rdg_operator *op, rdg_error *error)
{
    if (op->anisotropy.entries)
        return RDG_OK;
    RDG_TRY(rdg_start_anisotropy(op->mesh, &op->anisotropy, error));
    rdg_halo_release(&op->nu_halo);
    return rdg_halo_init(&op->nu_halo, op->mesh, true, error);
}

void rdg_set_tensor(rdg_operator *op, int64_t index, const double *entries)
{
    const int64_t size = op->mesh->field_size;
    for (int a = 0; op->softening && a < op->mesh->dimension; a++)
        op->softening[a * size + index] /= op->anisotropy.roots[a * size + index];
    op->nu.values[index] = rdg_split_at(op->mesh, index, entries, &op->anisotropy);
    for (int a = 0; op->softening && a < op->mesh->dimension; a++)
        op->softening[a * size + index] *= op->anisotropy.roots[a * size + index];
}

rdg_status rdg_revise_operator(rdg_operator *op, double change, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    const double level = rdg_level_stiffness(op);
    rdg_team_max(&mesh->team, &change, 1);
    rdg_summarise_coefficient(mesh, op->nu.min, &op->nu);
    rdg_summarise_coefficient(mesh, op->sigma.min, &op->sigma);
    rdg_join_anisotropy(&mesh->team, &op->anisotropy);
    if (op->variable)
        rdg_halo_exchange(&op->nu_halo, op->nu.values, rdg_impedance_factors(op));
    survey_laws(op);
    if (rdg_level_stiffness(op) != level)
        change = fmax(change, exp(fabs(log(rdg_level_stiffness(op) / level))));
    op->revision++;
    op->drift = (1 + op->drift) * change - 1;
    op->shape_stiffness /= change;
    if (1 + op->drift <= MOST_DRIFT)
        return RDG_OK;
    op->generation++;
    op->drift = 0;
    op->shape_is_measured = false;
    return rdg_review_laws(op, error);
}

void rdg_operator_destroy(rdg_operator **op)
{
    rdg_operator *old = *op;
    if (!old)
        return;
    rdg_halo_release(&old->nu_halo);
    for (int b = 0; old->boundary && b < old->mesh->parts.boundary_count; b++)
        RDG_FREE(old->boundary[b].alpha, old->boundary[b].resistance);
    RDG_FREE(old->nu.values, old->sigma.values, old->anisotropy.entries, old->softening,
             old->boundary, old->pieces, old->piece_sums, old);
    *op = NULL;
}
