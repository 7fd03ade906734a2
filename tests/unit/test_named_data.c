/* A host's named callbacks and grids, and fields in memory, through the public header alone. */
#include "relaxdg.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, RDG_OK)
#define REFUSED(call, words)                                                                       \
    do {                                                                                           \
        assert_int_equal(call, RDG_ERROR_INPUT);                                                   \
        assert_non_null(strstr(error.message, words));                                             \
    } while (0)

enum {
    SAMPLES = 5000 /* enough to be sorted */
};

/* phi = x^2 + 3 y with nu = 2, on an annulus with the radii 1 and 3. */
static const char ANNULUS[] =
    "mesh: {file: '" RDG_SOURCE_DIR "/tests/data/meshes/coax.msh', degree: 2}\n"
    "problem: {source: -4, diffusivity: {host: nu}}\n"
    "boundary: {core: {neumann: {host: flux}}, shield: {dirichlet: x^2 + 3*y}}\n";

static int outward_flux(void *context, int64_t count, const double *points, double *values)
{
    (void)context;
    for (int64_t i = 0; i < count; i++, points += 6)
        values[i] = 4 * points[0] * points[3] + 6 * points[4];
    return 0;
}

static const double TWOS[] = {2, 2, 2, 2, 2, 2};
static const rdg_named_data NAMED[] = {{"nu", .values = TWOS, .rank = 2, .shape = {2, 3}},
                                       {"flux", outward_flux, .takes_normal = true}};

static void assert_holds_the_polynomial(rdg_fields *fields)
{
    rdg_sample *samples = calloc(SAMPLES, sizeof *samples);
    assert_non_null(samples);
    for (int i = 0; i < SAMPLES; i++) {
        const double radius = i % 10 == 0 ? 0.5 : 1.01 + 1.98 * i / SAMPLES;
        samples[i].point[0] = radius * cos(i);
        samples[i].point[1] = radius * sin(i);
    }
    OK(rdg_fields_sample(fields, SAMPLES, samples, NULL));
    for (int i = 0; i < SAMPLES; i++) {
        const double *x = samples[i].point;
        assert_true(i % 10 == 0 ? isnan(samples[i].phi)
                                : fabs(samples[i].phi - x[0] * x[0] - 3 * x[1]) < 1e-5);
    }
    const int64_t count = rdg_fields_box(fields)->node_count;
    double *points = calloc(4 * (size_t)count, sizeof *points), *qx = points + 3 * count;
    assert_non_null(points);
    OK(rdg_fields_points(fields, count, points, NULL, NULL));
    OK(rdg_fields_get(fields, RDG_FIELD_QX, count, qx, NULL));
    for (int64_t i = 0; i < count; i++)
        assert_true(fabs(qx[i] - 4 * points[3 * i]) < 1e-3);
    int64_t rows = 0;
    const double *history = rdg_fields_history(fields, &rows);
    assert_true(rows > 0 && history[3 * rows - 1] <= 1e-10);
    free(points);
    free(samples);
}

static void fields_outlast_new_data_and_come_back_from_a_file(void **state)
{
    (void)state;
    rdg_setup *setup = NULL, *derived = NULL;
    rdg_solver *solver = NULL;
    rdg_result *result = NULL;
    rdg_fields *fields = NULL;
    OK(rdg_setup_bind("annulus", ANNULUS, 2, NAMED, 0, NULL, &setup, NULL));
    OK(rdg_setup_derive(setup, 1, (const char *[]){"mesh.degree=8"}, &derived, NULL));
    rdg_setup_destroy(&setup);
    assert_int_equal(rdg_setup_dimension(derived), 2);
    OK(rdg_solver_create(derived, RDG_PLAN_ELLIPTIC, &solver, NULL));
    OK(rdg_solver_run(solver, RDG_ELLIPTIC, NULL));
    OK(rdg_solver_write_mode(solver, RDG_ELLIPTIC, "named_data.hdf", NULL));
    OK(rdg_solver_fields(solver, RDG_ELLIPTIC, &fields, NULL));
    OK(rdg_solver_reset(solver, RDG_ELLIPTIC, NULL));
    assert_holds_the_polynomial(fields);
    rdg_fields_destroy(&fields);
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&derived);

    rdg_error error;
    OK(rdg_result_open("named_data.hdf", &result, NULL));
    REFUSED(rdg_result_fields(result, RDG_RELAXATION, &fields, &error), "no solution");
    OK(rdg_result_fields(result, RDG_ELLIPTIC, &fields, NULL));
    assert_holds_the_polynomial(fields);
    REFUSED(rdg_setup_create(rdg_result_report(result)->config, 0, NULL, &setup, &error),
            "{host: nu} stands for");
    rdg_fields_destroy(&fields);
    rdg_result_destroy(&result);
}

static void a_resampled_grid_is_a_new_source_for_the_same_set_up(void **state)
{
    (void)state;
    enum {
        NODES = 8 * 4
    };
    rdg_setup *setup = NULL;
    rdg_solver *solver = NULL;
    rdg_error error, warning;
    double source[NODES];
    OK(rdg_setup_bind("line",
                      "{mesh: {x: [0, 1]}, problem: {source: 1}, boundary: {x: {dirichlet: 0}}}", 0,
                      NULL, 0, NULL, &setup, NULL));
    OK(rdg_solver_create(setup, RDG_PLAN_ELLIPTIC, &solver, NULL));
    OK(rdg_solver_run(solver, RDG_ELLIPTIC, NULL));
    const rdg_named_data halves = {"halves", .values = (double[]){1, 3}, .rank = 1, .shape = {2}};
    OK(rdg_solver_resample(solver, RDG_SOURCE, &halves, NODES, source, &warning, NULL));
    assert_true(source[NODES / 2 - 1] == 1 && source[NODES / 2] == 3 && !*warning.message);
    OK(rdg_solver_set_data(solver, 1, &(rdg_data){RDG_SOURCE, .values = source, .count = NODES},
                           NULL));
    for (int dropped = 0; dropped < 2; dropped++) {
        OK(rdg_solver_reset(solver, RDG_ELLIPTIC, NULL));
        OK(rdg_solver_run(solver, RDG_ELLIPTIC, NULL));
        assert_int_equal(rdg_solver_report(solver)->elliptic->set_ups, dropped);
        rdg_solver_drop_set_up(solver);
    }
    REFUSED(rdg_solver_resample(solver, RDG_SOURCE, &NAMED[0], NODES, source, NULL, &error),
            "rank");
    REFUSED(rdg_solver_resample(solver, RDG_SOURCE, &NAMED[1], NODES, source, NULL, &error),
            "values");
    REFUSED(rdg_solver_resample(solver, RDG_SIDE_VALUE, &halves, NODES, source, NULL, &error),
            "only");
    REFUSED(rdg_solver_resample(solver, RDG_SOURCE, &halves, 3, source, NULL, &error), "count");
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_outlast_new_data_and_come_back_from_a_file),
        cmocka_unit_test(a_resampled_grid_is_a_new_source_for_the_same_set_up)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
