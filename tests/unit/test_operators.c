/* Invariants of the two discrete operators, on every dimension, degree and instruction set. */
#include "elliptic/form.h"
#include "elliptic/preconditioner.h"
#include "problem/level.h"
#include "random_problem.h"
#include "relax/system/hyperbolic.h"

enum {
    BOXES = 90,
    WARPED = 45,
    FILES = 16,
    CASES = BOXES + WARPED + FILES
};

#define MESH(name) RDG_SOURCE_DIR "/tests/data/meshes/" name ".msh"

static recipe case_number(int index)
{
    static const char *const files[] = {MESH("coax"), MESH("plate"), MESH("ball"), MESH("wedge")};
    if (index >= BOXES + WARPED)
        return (recipe){index, 2 + index % 4 / 2, 2 + index / 4 % 4,
                        2,     .contrast = 100,   .file = files[index % 4]};
    const int dimension = 1 + index % 3, degree = 1 + index / 3 % RDG_MAX_DEGREE;
    const int most[] = {20, 5, degree > 6 ? 2 : 3};
    return (recipe){index,
                    dimension,
                    degree,
                    most[dimension - 1],
                    .contrast = index < BOXES / 2 ? 1 : 100,
                    .warped = index >= BOXES};
}

/* Rounding errors of q grow with 1 / J: a thousandfold at a corner of 180 degrees. 1 on a box. */
static double distortion(const rdg_mesh *mesh)
{
    double largest = 1;
    for (int64_t element = 0; mesh->curved && element < mesh->elements; element++) {
        const double mean = rdg_size_of(mesh, element).volume / (1 << mesh->dimension);
        for (int node = 0; node < mesh->element_nodes; node++)
            largest = fmax(largest, mean / rdg_node_jacobian(mesh, element, node));
    }
    return largest;
}

static void apply_elliptic(const rdg_problem *problem, const double *phi, bool residual,
                           rdg_solution *out)
{
    rdg_form form;
    double products[RDG_PRODUCTS];
    OK(rdg_form_init(&form, problem->op, NULL));
    rdg_form_apply(&(rdg_application){.form = &form,
                                      .phi = phi,
                                      .problem = residual ? problem : NULL,
                                      .out = out->phi,
                                      .q = out->q[0]},
                   products);
    rdg_form_release(&form);
}

static void apply_hyperbolic(const rdg_problem *problem, bool scaled, rdg_stage stage)
{
    rdg_hyperbolic system;
    OK(rdg_hyperbolic_init(&system, problem, scaled, NULL));
    stage.system = &system;
    rdg_hyperbolic_stage(&stage);
    rdg_hyperbolic_release(&system);
}

static double dot(const rdg_mesh *mesh, const double *a, const double *b)
{
    double sum = 0;
    for (int64_t i = 0; i < mesh->field_size; i++)
        sum += a[i] * b[i];
    return sum;
}

static void elliptic_operator_is_symmetric_and_positive(void **state)
{
    (void)state;
    for (int index = 0; index < CASES; index++) {
        random_problem drawn = draw_problem(case_number(index));
        rdg_solution *u = random_fields(&drawn), *v = random_fields(&drawn);
        rdg_solution *au = random_fields(&drawn), *av = random_fields(&drawn);
        apply_elliptic(drawn.problem, u->phi, false, au);
        apply_elliptic(drawn.problem, v->phi, false, av);
        const double uu = dot(drawn.mesh, u->phi, au->phi), vv = dot(drawn.mesh, v->phi, av->phi);
        assert_true(uu > 0 && vv > 0);
        ASSERT_BELOW(fabs(dot(drawn.mesh, u->phi, av->phi) - dot(drawn.mesh, v->phi, au->phi)),
                     1e-13 * sqrt(uu * vv));
        rdg_solution_destroy(&u);
        rdg_solution_destroy(&v);
        rdg_solution_destroy(&au);
        rdg_solution_destroy(&av);
        discard_problem(&drawn);
    }
}

/* With E = integral of nu phi^2 + T_r q^2 / nu, dE/dt / 2 is minus the integral of
 * sigma phi^2 + q^2 / nu, minus what the upwind fluxes dissipate, which is not negative. */
static double flux_dissipation(const rdg_problem *problem, const double *y, const double *rate)
{
    const rdg_mesh *mesh = problem->mesh;
    double gain = 0, size = 0;
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int node = 0; node < mesh->element_nodes; node++) {
            const int64_t i = rdg_field_index(mesh, element, node);
            const double nu = rdg_coefficient_at(&problem->op->nu, i);
            double local =
                y[i] * (nu * rate[i] + rdg_coefficient_at(&problem->op->sigma, i) * y[i]);
            for (int64_t a = 1, j = i + mesh->field_size; a <= mesh->dimension;
                 a++, j += mesh->field_size)
                local += y[j] / nu * (problem->op->length * problem->op->length * rate[j] + y[j]);
            gain += rdg_node_weight(mesh, element, node) * local;
            size += rdg_node_weight(mesh, element, node) * fabs(local);
        }
    return -gain / size;
}

/* Without jumps, and zero on the sides, a state loses nothing at the faces. */
static void clear_faces(const rdg_mesh *mesh, double *y)
{
    for (int field = 0; field <= mesh->dimension; field++)
        for (int64_t element = 0; element < mesh->elements; element++)
            for (int side = 0; side < 2 * mesh->dimension; side++)
                for (int k = 0; k < mesh->face_nodes; k++)
                    y[field * mesh->field_size +
                      rdg_field_index(mesh, element, rdg_face_node(mesh, side, k))] = 0;
}

static void energy_decays_by_damping_and_jumps_alone(void **state)
{
    (void)state;
    for (int index = 0; index < CASES; index++) {
        random_problem drawn = draw_problem(case_number(index));
        rdg_solution *y = random_fields(&drawn), *rate = random_fields(&drawn);
        const rdg_stage stage = {
            .state = y->phi, .weight = 1, .homogeneous = true, .out = rate->phi};
        apply_hyperbolic(drawn.problem, false, stage);
        assert_true(flux_dissipation(drawn.problem, y->phi, rate->phi) > 0);
        if (drawn.mesh->basis.degree > 2) {
            clear_faces(drawn.mesh, y->phi);
            apply_hyperbolic(drawn.problem, false, stage);
            ASSERT_BELOW(fabs(flux_dissipation(drawn.problem, y->phi, rate->phi)), 1e-10);
        }
        rdg_solution_destroy(&y);
        rdg_solution_destroy(&rate);
        discard_problem(&drawn);
    }
}

/* Theorem 1: for any phi, the local q makes the hyperbolic q equation stationary. */
static void local_gradient_is_the_steady_one(void **state)
{
    (void)state;
    for (int index = 0; index < CASES; index++) {
        random_problem drawn = draw_problem(case_number(index));
        const rdg_mesh *mesh = drawn.mesh;
        rdg_solution *given = random_fields(&drawn), *y = random_fields(&drawn);
        rdg_solution *later = random_fields(&drawn);
        apply_elliptic(drawn.problem, given->phi, true, y);
        for (int64_t i = 0; i < mesh->field_size; i++)
            y->phi[i] = given->phi[i];
        const double time = drawn.problem->op->length * drawn.problem->op->length;
        apply_hyperbolic(
            drawn.problem, false,
            (rdg_stage){.state = y->phi, .base = y->phi, .weight = time, .out = later->phi});
        for (int a = 0; a < mesh->dimension; a++)
            ASSERT_BELOW(largest_difference(mesh, y->q[a], mesh, later->q[a]),
                         1e-9 * distortion(mesh));
        rdg_solution_destroy(&given);
        rdg_solution_destroy(&y);
        rdg_solution_destroy(&later);
        discard_problem(&drawn);
    }
}

/* The matrix comes from the energy, and shares no code with the kernels. */
static void the_factorised_matrix_inverts_the_operator(void **state)
{
    (void)state;
    for (int index = 0; index < CASES; index++) {
        random_problem drawn = draw_problem(case_number(index));
        const rdg_mesh *mesh = drawn.mesh;
        rdg_solution *u = random_fields(&drawn), *au = random_fields(&drawn);
        rdg_form form;
        rdg_preconditioner *direct = NULL;
        OK(rdg_form_init(&form, drawn.problem->op, NULL));
        if (mesh->element_nodes <= 216 && mesh->total_nodes < 12000) {
            rdg_remove_level(drawn.problem->op, NULL, u->phi);
            apply_elliptic(drawn.problem, u->phi, false, au);
            OK(rdg_preconditioner_create(&form, RDG_PRECONDITIONER_DIRECT, &direct, NULL));
            OK(direct->apply(direct, au->phi, au->q[0], NULL));
            rdg_remove_level(drawn.problem->op, NULL, au->q[0]);
            ASSERT_BELOW(largest_difference(mesh, u->phi, mesh, au->q[0]), 1e-7);
        }
        rdg_preconditioner_destroy(&direct);
        rdg_form_release(&form);
        rdg_solution_destroy(&u);
        rdg_solution_destroy(&au);
        discard_problem(&drawn);
    }
}

/* Both operators on one state: results[0] is hyperbolic, results[1] elliptic. */
static random_problem apply_both(recipe wanted, rdg_isa isa, rdg_solution *results[2])
{
    wanted.isa = isa;
    random_problem drawn = draw_problem(wanted);
    rdg_solution *y = random_fields(&drawn);
    results[0] = random_fields(&drawn);
    results[1] = random_fields(&drawn);
    apply_hyperbolic(
        drawn.problem, true,
        (rdg_stage){
            .state = y->phi, .base = results[1]->phi, .weight = 0.3, .out = results[0]->phi});
    apply_elliptic(drawn.problem, y->phi, true, results[1]);
    rdg_solution_destroy(&y);
    return drawn;
}

static void compare_with_baseline(recipe wanted, rdg_isa isa)
{
    rdg_solution *expected[2], *found[2];
    random_problem a = apply_both(wanted, RDG_ISA_BASELINE, expected);
    random_problem b = apply_both(wanted, isa, found);
    for (int k = 0; k < 2; k++) {
        for (int field = 0; field <= wanted.dimension; field++)
            ASSERT_BELOW(largest_difference(a.mesh, expected[k]->phi + field * a.mesh->field_size,
                                            b.mesh, found[k]->phi + field * b.mesh->field_size),
                         1e-13 * distortion(a.mesh));
        rdg_solution_destroy(&expected[k]);
        rdg_solution_destroy(&found[k]);
    }
    discard_problem(&a);
    discard_problem(&b);
}

static void every_instruction_set_gives_the_baseline(void **state)
{
    (void)state;
    for (rdg_isa isa = RDG_ISA_BASELINE; isa <= RDG_ISA_AVX512; isa++)
        for (int index = 0; index < CASES && rdg_isa_available(isa); index++)
            compare_with_baseline(case_number(index), isa);
}

/* Only very large meshes take this path by themselves. */
static void storing_past_the_cache_changes_no_bit(void **state)
{
    (void)state;
    for (int index = 0; index < CASES; index += 7) {
        random_problem drawn = draw_problem(case_number(index));
        rdg_solution *y = random_fields(&drawn),
                     *out[] = {random_fields(&drawn), random_fields(&drawn)};
        rdg_hyperbolic system;
        OK(rdg_hyperbolic_init(&system, drawn.problem, true, NULL));
        for (int k = 0; k < 2; k++) {
            system.past_cache = k;
            rdg_hyperbolic_stage(&(rdg_stage){&system, y->phi, y->phi, 0.3, .out = out[k]->phi});
        }
        assert_memory_equal(out[0]->phi, out[1]->phi, system.state_size * sizeof(double));
        rdg_hyperbolic_release(&system);
        rdg_solution_destroy(&y);
        rdg_solution_destroy(&out[0]);
        rdg_solution_destroy(&out[1]);
        discard_problem(&drawn);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(elliptic_operator_is_symmetric_and_positive),
        cmocka_unit_test(energy_decays_by_damping_and_jumps_alone),
        cmocka_unit_test(local_gradient_is_the_steady_one),
        cmocka_unit_test(the_factorised_matrix_inverts_the_operator),
        cmocka_unit_test(storing_past_the_cache_changes_no_bit),
        cmocka_unit_test(every_instruction_set_gives_the_baseline)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
