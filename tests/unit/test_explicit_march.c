/* The time steps of the explicit march. */
#include "random_problem.h"
#include "relax/relax.h"
#include "relax/step/method.h"

#include <string.h>

#ifdef RDG_SANITIZE /* twenty times slower */
static const long DEFAULT_CASES = 12;
#else
static const long DEFAULT_CASES = 180;
#endif

static rdg_solution *march_from_noise(random_problem *drawn, rdg_relax_settings settings)
{
    rdg_solution *solution = random_fields(drawn);
    OK(rdg_relax(drawn->problem, &settings, NULL, solution, NULL));
    return solution;
}

/* Noise excites every mode. With the step fixed, growth is reported instead of being mended. */
static void assert_stable(recipe wanted, const char *method, int64_t steps)
{
    random_problem drawn = draw_problem(wanted);
    rdg_solution *solution = march_from_noise(
        &drawn,
        (rdg_relax_settings){.method = method, .cfl = 1, .tolerance = 1e-9, .max_steps = steps});
    if (solution->run.outcome == RDG_DIVERGED)
        fail_msg("%s diverges: seed %d, %dD, degree %d", method, wanted.seed, wanted.dimension,
                 wanted.degree);
    rdg_solution_destroy(&solution);
    discard_problem(&drawn);
}

/* RDG_STABILITY_CASES widens the search, for use after a change to the tables or the scaling. */
static void the_default_step_never_diverges(void **state)
{
    (void)state;
    const char *wider = getenv("RDG_STABILITY_CASES");
    const long cases = wider ? strtol(wider, NULL, 10) : DEFAULT_CASES;
    for (int seed = 0; seed < cases; seed++) {
        const int dimension = 1 + seed % 3, degree = 1 + seed / 3 % RDG_MAX_DEGREE;
        const int kind = (seed + seed / 45) % 4;
        const int most = (int)pow(3000, 1.0 / dimension) / (degree + 1) + 1;
        const double contrast[] = {1, 1, 5, 1e5};
        assert_stable((recipe){seed, dimension, degree, most < 64 ? most : 64, .plain = kind == 0,
                               .contrast = contrast[kind]},
                      "tuned", wider ? 1500 : 200);
    }
}

static void every_named_table_is_stable(void **state)
{
    (void)state;
    for (int index = 1; rdg_relax_method_name(index); index++)
        for (int seed = 0; seed < 6; seed++)
            assert_stable((recipe){6 * index + seed, 1 + seed % 3, 1 + (index + seed) % 4, 3,
                                   .plain = seed < 3, .contrast = seed == 5 ? 10 : 1},
                          rdg_relax_method_name(index), 600);
}

/* One step of the table as ARKODE publishes it, all stages written out. */
static void step_by_hand(const rdg_hyperbolic *system, ARKodeButcherTable table, double step,
                         double *y)
{
    const int64_t size = system->state_size;
    double *stage = aligned_alloc(64, (size_t)((1 + table->stages) * size) * sizeof *stage);
    assert_non_null(stage);
    double *slopes = stage + size;
    for (int i = 0; i < table->stages; i++) {
        for (int64_t k = 0; k < size; k++) {
            stage[k] = y[k];
            for (int j = 0; j < i; j++)
                stage[k] += step * table->A[i][j] * slopes[j * size + k];
        }
        rdg_hyperbolic_stage(
            &(rdg_stage){.system = system, .state = stage, .weight = 1, .out = slopes + i * size});
    }
    for (int i = 0; i < table->stages; i++)
        for (int64_t k = 0; k < size; k++)
            y[k] += step * table->b[i] * slopes[i * size + k];
    free(stage);
}

/* The high-order tables cancel coefficients in the hundreds, and their rounding grows alike. */
static double rounding_of(ARKodeButcherTable table)
{
    double largest = 1;
    for (int i = 0; i < table->stages; i++)
        for (int j = 0; j < i; j++)
            largest = fmax(largest, fabs(table->A[i][j]) + fabs(table->b[i]));
    return fmax(1e-12, 1e-13 * largest);
}

/* With `single`, the tuned table's inner stages have the rounding of floats. */
static void assert_takes_its_steps(const char *name, double contrast, bool single)
{
    const recipe wanted = {
        .seed = 3, .dimension = 2, .degree = 3, .most_elements = 4, .contrast = contrast};
    random_problem drawn = draw_problem(wanted), again = draw_problem(wanted);
    assert_false(drawn.problem->op->singular);
    rdg_solution *found = march_from_noise(
        &drawn, (rdg_relax_settings){.method = name, .tolerance = 1e-10, .max_steps = 3});
    rdg_solution *expected = random_fields(&again);
    rdg_hyperbolic system;
    rdg_method method;
    OK(rdg_hyperbolic_init(&system, again.problem, true, NULL));
    OK(rdg_method_init(&method, name, &system, NULL));
    ARKodeButcherTable published = method.low_storage ? ARKodeButcherTable_Copy(method.table)
                                                      : ARKodeButcherTable_LoadERKByName(name);
    for (int step = 0; step < 3; step++)
        step_by_hand(&system, published, found->run.time_step, expected->phi);
    ASSERT_BELOW(largest_difference(again.mesh, expected->phi, drawn.mesh, found->phi),
                 single ? 1e-5 : rounding_of(published));
    ASSERT_BELOW(largest_difference(again.mesh, expected->q[1], drawn.mesh, found->q[1]),
                 single ? 1e-5 : rounding_of(published));
    ASSERT_BELOW((double)found->run.evaluations, 3 * published->stages + 1);
    ARKodeButcherTable_Free(published);
    rdg_method_release(&method);
    rdg_hyperbolic_release(&system);
    rdg_solution_destroy(&found);
    rdg_solution_destroy(&expected);
    discard_problem(&drawn);
    discard_problem(&again);
}

static void every_table_takes_the_step_that_it_defines(void **state)
{
    (void)state;
    int count = 0;
    for (; rdg_relax_method_name(count); count++)
        assert_takes_its_steps(rdg_relax_method_name(count), 3, count == 0);
    assert_takes_its_steps("tuned", 1e8, false);
    assert_int_equal(count, 1 + ARKODE_MAX_ERK_NUM - ARKODE_MIN_ERK_NUM + 1);
}

static void only_a_step_of_our_own_choice_is_shortened(void **state)
{
    (void)state;
    random_problem drawn = draw_problem((recipe){1, 2, 3, 6, .plain = true});
    rdg_relax_settings settings = {.method = "tuned", .tolerance = 1e-10};
    rdg_solution *usual = march_from_noise(&drawn, settings);
    settings.first_cfl = 2;
    rdg_solution *mended = march_from_noise(&drawn, settings);
    settings.cfl = 2;
    rdg_solution *diverged = march_from_noise(&drawn, settings);

    assert_null(strstr(usual->run.note, "shorter"));
    assert_int_equal(mended->run.outcome, RDG_CONVERGED);
    assert_non_null(strstr(mended->run.note, "shorter"));
    ASSERT_BELOW(largest_difference(drawn.mesh, usual->phi, drawn.mesh, mended->phi), 1e-9);
    assert_int_equal(diverged->run.outcome, RDG_DIVERGED);
    assert_true(diverged->run.time_step == 2 * usual->run.time_step);
    ASSERT_BELOW((double)diverged->run.steps, 0.1 * (double)usual->run.steps);
    rdg_solution_destroy(&usual);
    rdg_solution_destroy(&mended);
    rdg_solution_destroy(&diverged);
    discard_problem(&drawn);
}

typedef struct keeper {
    size_t bytes; /* of a state */
    rdg_waypoint last;
} keeper;

static rdg_status keep_the_end(void *context, const rdg_waypoint *waypoint, rdg_error *error)
{
    (void)error;
    keeper *kept = context;
    if (waypoint->finished && waypoint->solution.run.outcome == RDG_MAX_STEPS) {
        double *earlier = malloc(kept->bytes);
        assert_non_null(earlier);
        kept->last = *waypoint;
        kept->last.bookmark.earlier = memcpy(earlier, waypoint->bookmark.earlier, kept->bytes);
    }
    return RDG_OK;
}

static void a_march_that_shortens_its_step_can_pause_after_every_step(void **state)
{
    (void)state;
    random_problem drawn = draw_problem((recipe){1, 2, 3, 3, .plain = true});
    rdg_relax_settings settings = {.method = "tuned", .tolerance = 1e-10, .first_cfl = 3};
    random_problem twin = draw_problem((recipe){1, 2, 3, 3, .plain = true});
    rdg_solution *whole = march_from_noise(&twin, settings);
    assert_non_null(strstr(whole->run.note, "shorter"));

    keeper kept = {.bytes = 3 * (size_t)drawn.mesh->field_size * sizeof(double)};
    settings.max_steps = 1;
    settings.hook = (rdg_hook){keep_the_end, &kept, 0};
    rdg_solution *paused = march_from_noise(&drawn, settings);
    while (kept.last.bookmark.earlier) {
        rdg_bookmark bookmark = kept.last.bookmark;
        kept.last.bookmark.earlier = NULL;
        memcpy(paused->run.note, kept.last.solution.run.note, sizeof paused->run.note);
        settings.resume = &bookmark;
        OK(rdg_relax(drawn.problem, &settings, NULL, paused, NULL));
    }
    assert_int_equal(paused->run.steps, whole->run.steps);
    assert_int_equal(paused->run.evaluations, whole->run.evaluations);
    assert_string_equal(paused->run.note, whole->run.note);
    assert_memory_equal(paused->phi, whole->phi, kept.bytes);
    rdg_solution_destroy(&whole);
    rdg_solution_destroy(&paused);
    discard_problem(&drawn);
    discard_problem(&twin);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_step_never_diverges),
        cmocka_unit_test(every_named_table_is_stable),
        cmocka_unit_test(every_table_takes_the_step_that_it_defines),
        cmocka_unit_test(only_a_step_of_our_own_choice_is_shortened),
        cmocka_unit_test(a_march_that_shortens_its_step_can_pause_after_every_step)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
