/* A host's arrays and callbacks on a mesh from a file, through the public header alone. */
#include "relaxdg.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, RDG_OK)

/* An annulus with the radii 1 and 3. */
static const char ANNULUS[] =
    "mesh: {file: '" RDG_SOURCE_DIR "/tests/data/meshes/coax.msh', degree: 5}\n"
    "regions: {inner layer: {diffusivity: 7, source: 5}}\n"
    "boundary: {core: {neumann: 0}, shield: {dirichlet: 0}}\n";

static int find_group(const rdg_solver *solver, const char *name)
{
    const rdg_report *report = rdg_solver_report(solver);
    int group = 0;
    while (group < report->group_count && strcmp(report->groups[group].name, name) != 0)
        group++;
    assert_true(group < report->group_count);
    return group;
}

typedef struct nodes {
    int64_t count;
    double (*points)[3], (*normals)[3], *weights, *values;
} nodes;

static nodes list_nodes(const rdg_solver *solver, int group)
{
    nodes list = {.count = rdg_solver_point_count(solver, group)};
    list.weights = calloc(8 * (size_t)list.count, sizeof(double));
    assert_non_null(list.weights);
    list.values = list.weights + list.count;
    list.points = (double(*)[3])(list.values + list.count);
    list.normals = list.points + list.count;
    OK(rdg_solver_points(solver, group, list.count, *list.points, list.weights,
                         group == RDG_WHOLE_DOMAIN ? NULL : *list.normals, NULL));
    return list;
}

/* phi = x^2 + 3 y with nu = 2. */
static int potential(void *context, int64_t count, const double *points, double *values)
{
    (void)context;
    for (int64_t i = 0; i < count; i++, points += 3)
        values[i] = points[0] * points[0] + 3 * points[1];
    return 0;
}

static int constant(void *value, int64_t count, const double *points, double *values)
{
    (void)points;
    for (int64_t i = 0; i < count; i++)
        values[i] = *(const double *)value;
    return 0;
}

static void the_hosts_data_replaces_that_of_regions_and_boundaries(void **state)
{
    (void)state;
    rdg_setup *setup = NULL;
    rdg_solver *solver = NULL;
    OK(rdg_setup_create(ANNULUS, 0, NULL, &setup, NULL));
    OK(rdg_solver_create(setup, RDG_PLAN_BOTH, &solver, NULL));
    const int core = find_group(solver, "core"), shield = find_group(solver, "shield");
    const nodes all = list_nodes(solver, RDG_WHOLE_DOMAIN), rim = list_nodes(solver, core);
    for (int64_t i = 0; i < all.count; i++)
        all.values[i] = -4;
    for (int64_t i = 0; i < rim.count; i++)
        rim.values[i] = 4 * rim.points[i][0] * rim.normals[i][0] + 6 * rim.normals[i][1];
    const rdg_data data[] = {{RDG_SOURCE, .values = all.values, .count = all.count},
                             {RDG_DIFFUSIVITY, .callback = constant, .context = &(double){2}},
                             {RDG_SIDE_VALUE, core, .values = rim.values, .count = rim.count},
                             {RDG_SIDE_VALUE, shield, .callback = potential}};
    OK(rdg_solver_set_data(solver, 4, data, NULL));
    const rdg_report *report = rdg_solver_report(solver);
    assert_non_null(strstr(report->config, "host: array"));
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        OK(rdg_solver_run(solver, mode, NULL));
        OK(rdg_solver_get(solver, mode, RDG_FIELD_PHI, all.count, all.values, NULL));
        double error = 0, area = 0, exact = 0;
        for (int64_t i = 0; i < all.count; i++) {
            potential(NULL, 1, all.points[i], &exact);
            error += all.weights[i] * pow(all.values[i] - exact, 2);
            area += all.weights[i];
        }
        assert_true(sqrt(error) < 1e-4 && fabs(area / (8 * M_PI) - 1) < 1e-7);
        const rdg_run *run = mode == RDG_ELLIPTIC ? report->elliptic : report->relaxation;
        assert_true(fabs(run->group_flux[core] / (-4 * M_PI) - 1) < 1e-6);
        assert_true(fabs(run->group_flux[shield] / (36 * M_PI) - 1) < 1e-6);
        assert_null(run->flux);
    }
    free(all.weights);
    free(rim.weights);
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
}

/* A tube of radii 1 and 2, as its bore is a hole. It conducts ten times better along its axis. */
static const char TUBE[] =
    "mesh: {x: [0, 1, 2], y: [0, 3], degree: 6, elements: 2, axisymmetric: true}\n"
    "problem: {diffusivity: [2, 20]}\n"
    "regions: {bore: {where: x < 1, remove: true}, top: {where: y > 1.5}}\n"
    "boundary: {all: {neumann: 0}, Mantle: {side: xmax, dirichlet: 0}}\n";

static void a_host_heats_a_hole_and_reads_the_integrals(void **state)
{
    (void)state;
    rdg_setup *setup = NULL;
    rdg_solver *solver = NULL;
    OK(rdg_setup_parse("tube", TUBE, strlen(TUBE), 0, NULL, &setup, NULL));
    OK(rdg_solver_create(setup, RDG_PLAN_BOTH, &solver, NULL));
    const rdg_data data[] = {
        {RDG_SIDE_VALUE, find_group(solver, "bore"), .callback = constant, .context = &(double){4}},
        {RDG_SIDE_VALUE, find_group(solver, "Mantle"), .callback = constant,
         .context = &(double){1}}};
    OK(rdg_solver_set_data(solver, 2, data, NULL));
    const rdg_report *report = rdg_solver_report(solver);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        OK(rdg_solver_run(solver, mode, NULL)); /* phi = 1 + 2 log(2 / r) */
        const rdg_run *run = mode == RDG_ELLIPTIC ? report->elliptic : report->relaxation;
        const rdg_integrals *top = &run->group_integrals[find_group(solver, "top")];
        assert_true(fabs(run->group_flux[find_group(solver, "Mantle")] + 24 * M_PI) < 1e-6);
        assert_true(fabs(run->integrals->energy - 48 * M_PI * log(2)) < 1e-6);
        assert_true(fabs(top->volume - 4.5 * M_PI) < 1e-12);
        assert_true(fabs(top->max - 1 - 2 * log(2)) < 1e-6);
    }
    assert_true(report->axisymmetric && strstr(report->config, "host: callback"));
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
}

static void what_needs_axes_or_faces_is_refused(void **state)
{
    (void)state;
    rdg_setup *setup = NULL;
    rdg_solver *solver = NULL;
    rdg_error error;
    double room[3];
    OK(rdg_setup_create(ANNULUS, 0, NULL, &setup, NULL));
    OK(rdg_solver_create(setup, RDG_PLAN_ELLIPTIC, &solver, NULL));
    assert_int_equal(rdg_solver_box(solver)->node_count, 101 * 36);
    assert_int_equal(rdg_solver_nodes(solver, 0, 3, room, NULL, &error), RDG_ERROR_INPUT);
    assert_non_null(strstr(error.message, "rdg_solver_points"));
    assert_int_equal(rdg_solver_points(solver, RDG_WHOLE_DOMAIN, 1, room, NULL, NULL, NULL),
                     RDG_ERROR_INPUT);
    const int wrong[] = {find_group(solver, "inner layer"), 4, -2};
    for (int i = 0; i < 3; i++) {
        const rdg_data data = {RDG_SIDE_VALUE, wrong[i], .callback = potential};
        assert_int_equal(rdg_solver_point_count(solver, wrong[i]), 0);
        assert_int_equal(rdg_solver_set_data(solver, 1, &data, &error), RDG_ERROR_INPUT);
        assert_non_null(strstr(error.message, "groups of faces"));
    }
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hosts_data_replaces_that_of_regions_and_boundaries),
        cmocka_unit_test(a_host_heats_a_hole_and_reads_the_integrals),
        cmocka_unit_test(what_needs_axes_or_faces_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
