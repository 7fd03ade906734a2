/* Norms, probes and fluxes of fields that are set by hand, against integrals done on paper. */
#include "analysis/cross_mesh_difference.h"
#include "analysis/evaluate.h"
#include "analysis/figures/balance.h"
#include "mesh/field.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        const double value_ = (value), expected_ = (expected);                                     \
        if (!(fabs(value_ - expected_) <= (tolerance)))                                            \
            fail_msg("%s is %.17g, not %.17g", #value, value_, expected_);                         \
    } while (0)

typedef double (*formula)(const double *point);

typedef struct fixture {
    rdg_mesh *mesh;
    rdg_solution *solution;
    rdg_operator *op;
    rdg_problem *problem;
} fixture;

static rdg_status evaluate(void *context, int64_t count, const double *points, double *values,
                           rdg_error *error)
{
    (void)error;
    for (int64_t i = 0; i < count; i++)
        values[i] = (*(formula *)context)(points + 3 * i);
    return RDG_OK;
}

static rdg_datum datum_of(formula *f)
{
    return (rdg_datum){
        .kind = RDG_DATUM_FUNCTION, .function = evaluate, .context = f, .origin = "test"};
}

static void fill(const fixture *f, double *field, formula values)
{
    const rdg_datum datum = datum_of(&values);
    assert_int_equal(rdg_sample_field(f->mesh, &datum, RDG_ANY_SIGN, field, NULL), RDG_OK);
}

/* Axis a runs from 0 to a + 1, in elements + a elements. */
static fixture box(int dimension, int degree, int elements, bool periodic)
{
    double edges[RDG_AXES][16];
    rdg_mesh_spec spec = {.dimension = dimension, .degree = degree, .elements = {1, 1, 1}};
    for (int a = 0; a < dimension; a++) {
        spec.elements[a] = elements + a;
        spec.edges[a] = edges[a];
        spec.periodic[a] = periodic;
        for (int e = 0; e <= elements + a; e++)
            edges[a][e] = (a + 1.0) * e / (elements + a);
    }
    const rdg_team team = rdg_team_alone(1);
    fixture f = {0};
    assert_int_equal(rdg_mesh_create(&spec, &team, &f.mesh, NULL), RDG_OK);
    assert_int_equal(rdg_solution_create(f.mesh, &f.solution, NULL), RDG_OK);
    return f;
}

/* With nu = 2 and L_r = 1/2, so that Z = 4. */
static void pose(fixture *f, rdg_problem_spec spec)
{
    rdg_boundary_spec periodic[RDG_SIDES] = {0};
    spec.boundary = spec.boundary ? spec.boundary : periodic;
    spec.diffusivity.constant = 2;
    spec.length = 0.5;
    spec.penalty = 0.5;
    assert_int_equal(rdg_operator_create(f->mesh, &spec, &f->op, NULL), RDG_OK);
    assert_int_equal(rdg_problem_create(f->op, &spec, &f->problem, NULL), RDG_OK);
}

static void release(fixture *f)
{
    rdg_problem_destroy(&f->problem);
    rdg_operator_destroy(&f->op);
    rdg_solution_destroy(&f->solution);
    rdg_mesh_destroy(&f->mesh);
}

static double ramp(const double *p)
{
    return p[0];
}

static double lifted_ramp(const double *p)
{
    return p[0] + 3;
}

static double quadratic(const double *p)
{
    return 1 + p[0] * p[0] - 2 * p[0] * p[1] * p[1] + p[1] * p[2] * p[2];
}

static double quadratic_plus_cube(const double *p)
{
    return quadratic(p) + pow(p[0], 3);
}

static double step_at_a_half(const double *p)
{
    return p[0] > 0.5;
}

static double step_at_a_third(const double *p)
{
    return p[0] > 1.0 / 3;
}

static void errors_are_not_divided_by_the_volume(void **state)
{
    (void)state;
    fixture f = box(2, 2, 2, true);
    pose(&f, (rdg_problem_spec){.reaction.constant = 1});
    fill(&f, f.solution->phi, ramp);
    formula exact = lifted_ramp;
    const rdg_datum phi = datum_of(&exact), q[] = {{.constant = 1}, {.constant = -2}};
    rdg_norms errors;
    assert_int_equal(rdg_measure_errors(f.problem, f.solution, &phi, q, &errors, NULL), RDG_OK);
    assert_near(errors.phi, 3 * sqrt(2), 1e-14);
    assert_near(errors.q[0], sqrt(2), 1e-14);
    assert_near(errors.q[1], 2 * sqrt(2), 1e-14);
    assert_int_equal(rdg_measure_errors(f.problem, f.solution, &phi, NULL, &errors, NULL), RDG_OK);
    assert_true(isnan(errors.q[0]));
    release(&f);
}

static void a_singular_problem_ignores_the_exact_mean(void **state)
{
    (void)state;
    fixture f = box(1, 2, 3, true);
    pose(&f, (rdg_problem_spec){.boundary = (rdg_boundary_spec[RDG_SIDES]){{0}}});
    formula exact = lifted_ramp;
    const rdg_datum phi = datum_of(&exact);
    rdg_norms errors;
    assert_int_equal(rdg_measure_errors(f.problem, f.solution, &phi, NULL, &errors, NULL), RDG_OK);
    assert_near(errors.phi, sqrt(1.0 / 12), 1e-14);
    release(&f);
}

static void relative_differences_know_zero_and_nan(void **state)
{
    (void)state;
    assert_true(rdg_relative(0, 0, 0) == 0);
    assert_true(rdg_relative(1, 2, 4) == 0.25);
    assert_true(isnan(rdg_relative(NAN, 1, 1)));
    assert_true(isnan(rdg_relative(0, NAN, 1)));
    assert_true(isnan(rdg_relative(1, 1, INFINITY)));
}

static void orders_hold_for_any_ratio(void **state)
{
    (void)state;
    assert_near(rdg_order(4, 1.0 / 64, 7, 1.0 / 343), 3, 1e-14);
    assert_true(isnan(rdg_order(4, 1e-3, 8, 0)));
    assert_true(isnan(rdg_order(4, 0, 8, 0)));
}

static void probes_reproduce_polynomials(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int degree = 2; degree <= RDG_MAX_DEGREE; degree += dimension) {
            fixture f = box(dimension, degree, 2, false);
            fill(&f, f.solution->phi, quadratic);
            fill(&f, f.solution->q[dimension - 1], ramp);
            for (int trial = 0; trial < 10; trial++) {
                rdg_sample sample = {0};
                for (int a = 0; a < dimension; a++) {
                    seed = seed * 6364136223846793005U + 1442695040888963407U;
                    sample.point[a] = (a + 1) * (double)(seed >> 11) / 0x1p53;
                }
                assert_int_equal(rdg_probe(f.mesh, f.solution, true, 1, &sample, NULL), RDG_OK);
                assert_near(sample.phi, quadratic(sample.point), 1e-12);
                assert_near(sample.q[dimension - 1], sample.point[0], 1e-13);
            }
            release(&f);
        }
}

static void an_edge_belongs_to_the_upper_element(void **state)
{
    (void)state;
    fixture f = box(1, 3, 2, false);
    fill(&f, f.solution->phi, step_at_a_half);
    const double x[] = {0, 0.5 - 1e-12, nextafter(0.5, 0), 0.5, 1, nextafter(1, 2)};
    for (int i = 0; i < 6; i++) {
        rdg_sample sample = {.point = {x[i]}};
        assert_int_equal(rdg_probe(f.mesh, f.solution, true, 1, &sample, NULL), RDG_OK);
        assert_near(sample.phi, i >= 2, 1e-15);
    }
    const double outside[] = {-1e-12, 1 + 1e-12, NAN};
    for (int i = 0; i < 3; i++) {
        rdg_sample sample = {.point = {outside[i]}};
        assert_int_equal(rdg_probe(f.mesh, f.solution, true, 1, &sample, NULL), RDG_ERROR_INPUT);
    }
    release(&f);
}

static void an_interpolant_keeps_both_sides_of_a_jump(void **state)
{
    (void)state;
    fixture coarse = box(1, 1, 2, false), fine = box(1, 4, 6, false);
    fill(&coarse, coarse.solution->phi, step_at_a_half);
    assert_int_equal(
        rdg_interpolate_solution(coarse.mesh, coarse.solution, fine.mesh, fine.solution, NULL),
        RDG_OK);
    fill(&fine, fine.solution->q[0], step_at_a_half);
    assert_near(rdg_field_distance(fine.mesh, fine.solution->phi, fine.solution->q[0]), 0, 1e-15);
    release(&coarse);
    release(&fine);
}

static void gaps_across_meshes_are_exact(void **state)
{
    (void)state;
    static const double cross_section[] = {1, 2, 6};
    for (int dimension = 1; dimension <= 3; dimension++) {
        fixture a = box(dimension, 2, 2, false), b = box(dimension, 3, 3, false);
        fill(&a, a.solution->phi, quadratic);
        fill(&b, b.solution->phi, quadratic_plus_cube);
        fill(&a, a.solution->q[dimension - 1], step_at_a_half);
        fill(&b, b.solution->q[dimension - 1], step_at_a_third);
        rdg_gap gap;
        assert_int_equal(rdg_measure_gap_across(a.mesh, a.solution, b.mesh, b.solution, &gap, NULL),
                         RDG_OK);
        const double area = cross_section[dimension - 1];
        assert_near(gap.distance.phi, sqrt(area / 7), 1e-13);
        assert_near(gap.distance.q[dimension - 1], sqrt(area / 6), 1e-14);
        assert_near(rdg_flux_norm(&gap.size[0]), sqrt(area / 2), 1e-14);
        assert_near(rdg_flux_norm(&gap.size[1]), sqrt(area * 2 / 3), 1e-14);
        release(&a);
        release(&b);
    }
}

static void boundary_fluxes_are_the_upwind_ones(void **state)
{
    (void)state;
    fixture f = box(1, 2, 2, false);
    pose(&f, (rdg_problem_spec){
                 .source.constant = 5,
                 .reaction.constant = 2,
                 .boundary = (rdg_boundary_spec[]){
                     {.condition = RDG_DIRICHLET, .value.constant = 1},
                     {.condition = RDG_ROBIN, .value.constant = 7, .alpha.constant = 6}}});
    fill(&f, f.solution->phi, lifted_ramp);
    fill(&f, f.solution->q[0], lifted_ramp);
    rdg_balance balance;
    assert_int_equal(rdg_measure_balance(f.problem, f.solution, &balance,
                                         &(rdg_figures){.flux = (double[RDG_SIDES]){0},
                                                        .surfaces = (rdg_surface[RDG_SIDES]){{0}}},
                                         NULL),
                     RDG_OK);
    assert_near(balance.flux[0], -3 + 0.5 * 4 * (1 - 3), 1e-13);
    assert_near(balance.flux[1], 7 - 6 * (4 * 4 - 4 + 7) / (4 + 6.0), 1e-13);
    assert_near(balance.source, 5, 1e-13);
    assert_near(balance.reaction, 7, 1e-13);
    assert_near(balance.imbalance, 5 - 7 - 7 - 4.4, 1e-13);
    release(&f);
}

static void periodic_sides_share_the_interface_flux(void **state)
{
    (void)state;
    fixture f = box(3, 2, 2, true);
    pose(&f, (rdg_problem_spec){.boundary = (rdg_boundary_spec[RDG_SIDES]){{0}}});
    fill(&f, f.solution->phi, ramp);
    fill(&f, f.solution->q[0], lifted_ramp);
    fill(&f, f.solution->q[2], ramp);
    rdg_balance balance;
    assert_int_equal(rdg_measure_balance(f.problem, f.solution, &balance,
                                         &(rdg_figures){.flux = (double[RDG_SIDES]){0},
                                                        .surfaces = (rdg_surface[RDG_SIDES]){{0}}},
                                         NULL),
                     RDG_OK);
    const double phi_hat = (4 * 1 + 4 * 0 + 3 - 4) / 8.0, q_hat = 4 + 4 * (phi_hat - 1);
    const double expected[] = {-6 * q_hat, 6 * q_hat, 0, 0, -1, 1};
    for (int side = 0; side < RDG_SIDES; side++)
        assert_near(balance.flux[side], expected[side], 1e-12);
    release(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(errors_are_not_divided_by_the_volume),
                                       cmocka_unit_test(a_singular_problem_ignores_the_exact_mean),
                                       cmocka_unit_test(relative_differences_know_zero_and_nan),
                                       cmocka_unit_test(orders_hold_for_any_ratio),
                                       cmocka_unit_test(probes_reproduce_polynomials),
                                       cmocka_unit_test(an_edge_belongs_to_the_upper_element),
                                       cmocka_unit_test(an_interpolant_keeps_both_sides_of_a_jump),
                                       cmocka_unit_test(gaps_across_meshes_are_exact),
                                       cmocka_unit_test(boundary_fluxes_are_the_upwind_ones),
                                       cmocka_unit_test(periodic_sides_share_the_interface_flux)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
