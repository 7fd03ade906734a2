/* A host that gives data and reads solutions. The exact solutions are polynomials that the elements
 * hold, so every node must have them to the solver's tolerance. */
#include "scratch.h"

#include <math.h>
#include <pthread.h>

enum {
    MOST_NODES = 1 << 13,
    MOST_ALONG = 64
};

static const char BOX[] = "mesh: {x: [0, 1], y: [0, 0.3, 1], z: [0, 1], elements: [3, 1, 1]}\n"
                          "boundary: {all: {dirichlet: 0}, y: {robin: 0, alpha: 2}, "
                          "zmax: {neumann: 0}}\n";
static const char RING[] = "mesh: {x: [0, 1], degree: 7}\nboundary: {all: periodic}\n";

static rdg_error error;

#define OK(call) assert_string_equal((call) == RDG_OK ? "" : error.message, "")
#define REFUSED(call, part) (assert_int_equal(call, RDG_ERROR_INPUT), assert_message(&error, part))

typedef struct host {
    rdg_setup *setup;
    rdg_solver *solver;
    const rdg_box *box;
    const rdg_report *report;
    double x[3][MOST_ALONG];
} host;

static host open_host(const char *yaml, const char *first, const char *second)
{
    host h = {0};
    const char *const overrides[] = {first, second};
    OK(rdg_setup_create(yaml, !!first + !!second, overrides, &h.setup, &error));
    OK(rdg_solver_create(h.setup, RDG_PLAN_BOTH, &h.solver, &error));
    h.box = rdg_solver_box(h.solver);
    h.report = rdg_solver_report(h.solver);
    for (int a = 0; a < h.report->dimension; a++)
        OK(rdg_solver_nodes(h.solver, a, h.box->nodes[a], h.x[a], NULL, &error));
    return h;
}

static void close_host(host *h)
{
    rdg_solver_destroy(&h->solver);
    rdg_setup_destroy(&h->setup);
}

/* The point of an entry of an array over the box, or over a side if that is not negative. */
static void locate(const host *h, int side, int64_t index, double *point)
{
    for (int a = 0; a < 3; a++) {
        const int64_t n = h->box->nodes[a];
        const bool across = side >= 0 && side / 2 == a;
        point[a] = h->x[a][across ? side % 2 * (n - 1) : index % n];
        index /= across ? 1 : n;
    }
}

/* phi = scale (x^2 + 2 x y + 3 z + y z), with nu = 1 + slope x, sigma = slope y and
 * alpha = 2 + slope z. */
typedef struct model {
    double scale, slope;
    rdg_quantity quantity;
    int side;
} model;

static double exact(const model *m, int field, const double *p)
{
    const double values[] = {p[0] * p[0] + 2 * p[0] * p[1] + 3 * p[2] + p[1] * p[2],
                             2 * p[0] + 2 * p[1], 2 * p[0] + p[2], 3 + p[1]};
    return m->scale * values[field] * (field ? 1 + m->slope * p[0] : 1);
}

static double datum(const model *m, const double *p)
{
    const double nu = 1 + m->slope * p[0], sigma = m->slope * p[1], alpha = 2 + m->slope * p[2];
    const double phi = exact(m, 0, p), flux = (m->side % 2 ? 1 : -1) * exact(m, 1 + m->side / 2, p);
    const double value = m->side / 2 == 1 ? flux + alpha * phi : m->side == 5 ? flux : phi;
    const double source = sigma * phi - 2 * m->scale * (nu + m->slope * (p[0] + p[1]));
    return (double[]){source, nu, sigma, value, alpha}[m->quantity];
}

static int evaluate(void *context, int64_t count, const double *points, double *values)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = datum(context, points + 3 * i);
    return 0;
}

/* The right side, and if asked the coefficients too. */
static void give(const host *h, model m, bool coefficients, bool arrays)
{
    static double values[11][MOST_NODES];
    model parts[11] = {[0] = {.quantity = RDG_SOURCE},
                       [7] = {.quantity = RDG_DIFFUSIVITY},
                       [8] = {.quantity = RDG_REACTION},
                       [9] = {0, 0, RDG_SIDE_ALPHA, 2},
                       [10] = {0, 0, RDG_SIDE_ALPHA, 3}};
    rdg_data data[11];
    for (int k = 0; k < 11; k++) {
        model *part = &parts[k];
        if (k >= 1 && k <= 6)
            *part = (model){0, 0, RDG_SIDE_VALUE, k - 1};
        part->scale = m.scale;
        part->slope = m.slope;
        const int side = part->quantity >= RDG_SIDE_VALUE ? part->side : -1;
        const int64_t count = side < 0 ? h->box->node_count : h->box->side_nodes[side];
        for (int64_t i = 0; i < count; i++) {
            double point[3];
            locate(h, side, i, point);
            values[k][i] = datum(part, point);
        }
        data[k] = arrays ? (rdg_data){part->quantity, side, .values = values[k], .count = count}
                         : (rdg_data){part->quantity, side, evaluate, .context = part};
    }
    OK(rdg_solver_set_data(h->solver, coefficients ? 11 : 7, data, &error));
}

static const rdg_run *run(const host *h, rdg_mode mode)
{
    OK(rdg_solver_run(h->solver, mode, &error));
    const rdg_run *ran = mode == RDG_ELLIPTIC ? h->report->elliptic : h->report->relaxation;
    assert_string_equal(ran->status, "converged");
    return ran;
}

static const rdg_run *expect(const host *h, rdg_mode mode, model m)
{
    static double values[MOST_NODES];
    const rdg_run *ran = run(h, mode);
    rdg_sample sample = {.point = {0.21, 0.43, 0.65}};
    OK(rdg_solver_probe(h->solver, mode, 1, &sample, &error));
    for (int field = RDG_FIELD_PHI; field <= RDG_FIELD_QZ; field++) {
        const double probed = field ? sample.q[field - 1] : sample.phi;
        assert_true(fabs(probed - exact(&m, field, sample.point)) <= 1e-7 * fabs(m.scale));
        OK(rdg_solver_get(h->solver, mode, (rdg_field)field, h->box->node_count, values, &error));
        for (int64_t i = 0; i < h->box->node_count; i++) {
            double point[3];
            locate(h, -1, i, point);
            assert_true(fabs(values[i] - exact(&m, field, point)) <= 1e-7 * fabs(m.scale));
        }
    }
    return ran;
}

static void arrays_and_callbacks_give_the_exact_solution(void **state)
{
    (void)state;
    host a = open_host(BOX, NULL, NULL);
    host b = open_host(BOX, "scheme.dirichlet_data=projected", NULL);
    const model first = {.scale = 1, .slope = 0.5}, second = {.scale = -2, .slope = 0.25};
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        give(&a, first, true, true);
        give(&b, second, true, false);
        OK(rdg_solver_set_data(b.solver, 0, NULL, &error)); /* what is not given stays */
        expect(&a, mode, first);
        expect(&b, mode, second);
    }
    close_host(&a);
    close_host(&b);
}

static void only_new_coefficients_need_a_new_set_up(void **state)
{
    (void)state;
    const char *const kinds[] = {"elliptic.preconditioner=auto", "elliptic.preconditioner=direct"};
    const double scales[] = {1, -3, 1e-30, 0, 1e20};
    for (int k = 0; k < 4; k++) {
        const rdg_mode mode = (rdg_mode)(k % 2);
        const int slope = k / 2;
        host h = open_host(BOX, kinds[slope], "relax.integrator=cvode");
        for (int i = 0; i < 5; i++) {
            const model m = {.scale = scales[i], .slope = slope};
            give(&h, m, i == 0, i % 2);
            assert_null(h.report->elliptic);
            assert_null(h.report->relaxation);
            assert_int_equal(expect(&h, mode, m)->set_ups, i == 0);
        }
        const model other = {.scale = 1, .slope = 2};
        give(&h, other, true, true);
        assert_int_equal(expect(&h, mode, other)->set_ups, 1);
        close_host(&h);
    }
}

static void a_small_change_takes_fewer_steps(void **state)
{
    (void)state;
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        host h = open_host(BOX, "elliptic.preconditioner=none", NULL);
        give(&h, (model){.scale = 1}, false, true);
        const int64_t cold = run(&h, mode)->steps;
        const model nearby = {.scale = 1 + 1e-6};
        give(&h, nearby, false, true);
        assert_true(expect(&h, mode, nearby)->steps < 3 * cold / 4);
        close_host(&h);
    }
}

static rdg_status give_wave(const host *h, double mean, double amplitude)
{
    double values[MOST_ALONG];
    for (int i = 0; i < MOST_ALONG; i++)
        values[i] = mean + amplitude * cos(2 * M_PI * h->x[0][i]);
    const rdg_data data = {RDG_SOURCE, .values = values, .count = MOST_ALONG};
    return rdg_solver_set_data(h->solver, 1, &data, &error);
}

static void expect_wave(const host *h, double mean, double amplitude)
{
    rdg_sample sample = {.point = {0}};
    run(h, RDG_ELLIPTIC);
    OK(rdg_solver_probe(h->solver, RDG_ELLIPTIC, 1, &sample, &error));
    assert_true(fabs(sample.phi - mean - amplitude) < 1e-9);
}

static void what_follows_from_the_source_is_redone(void **state)
{
    (void)state;
    const double stiffness = 4 * M_PI * M_PI;
    host h = open_host(RING, NULL, NULL);
    OK(give_wave(&h, 3, 1));
    assert_true(h.report->singular && h.report->warning);
    assert_true(fabs(h.report->removed_mean - 3) < 1e-12);
    expect_wave(&h, 0, 1 / stiffness);
    OK(give_wave(&h, 0, 2));
    assert_true(!h.report->warning && fabs(h.report->removed_mean) < 1e-12);
    OK(give_wave(&h, 5, 0));
    expect_wave(&h, 0, 0);
    assert_int_equal(h.report->elliptic->steps, 0);

    /* With a reaction the mean counts again. */
    OK(give_wave(&h, 3, 1));
    model unit = {.quantity = RDG_DIFFUSIVITY};
    OK(rdg_solver_set_data(h.solver, 1, &(rdg_data){RDG_REACTION, 0, evaluate, .context = &unit},
                           &error));
    assert_true(!h.report->singular && h.report->removed_mean == 0);
    expect_wave(&h, 3, 1 / (1 + stiffness));

    REFUSED(give_wave(&h, NAN, 1), "the host's source: must be finite, but is nan at x = 0");
    REFUSED(give_wave(&h, 0, 1e200), "choose other units");
    assert_non_null(h.report->elliptic);
    expect_wave(&h, 3, 1 / (1 + stiffness));
    close_host(&h);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is the library's */
static int only_return(void *code, int64_t count, const double *points, double *values)
{
    (void)count, (void)points, (void)values;
    return *(int *)code;
}

static void bad_data_is_refused_whole(void **state)
{
    (void)state;
    static const double zeros[MOST_NODES];
    int seven = 7, zero = 0;
    host h = open_host(BOX, "elliptic.preconditioner=separable", NULL);
    model good = {.scale = 1}, varying = {1, 1, RDG_DIFFUSIVITY, 0};
    const int64_t n = h.box->node_count;
    const struct {
        rdg_data data;
        const char *message;
    } cases[] = {{{RDG_REACTION, 0, only_return, .context = &seven}, "failed with code 7"},
                 {{RDG_REACTION, 0, only_return, .context = &zero}, "must be finite"},
                 {{RDG_REACTION, 0, only_return, .values = zeros}, "not both"},
                 {{RDG_DIFFUSIVITY, .values = zeros, .count = n}, "must be positive"},
                 {{RDG_DIFFUSIVITY, 0, evaluate, .context = &varying}, "separable needs"},
                 {{RDG_REACTION, .values = zeros, .count = n - 1}, "this rank has 384 nodes"},
                 {{RDG_REACTION, .count = n}, "is NULL"},
                 {{RDG_SOURCE, .values = zeros, .count = n}, "twice"},
                 {{(rdg_quantity)5, .count = n}, "not a quantity"},
                 {{RDG_SIDE_VALUE, .side = 6}, "not a side"},
                 {{RDG_SIDE_VALUE, .side = -1}, "not a side"},
                 {{RDG_SIDE_ALPHA, .side = 0}, "takes no alpha"}};
    give(&h, good, false, true);
    expect(&h, RDG_ELLIPTIC, good);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const rdg_data data[] = {{RDG_SOURCE, .values = zeros, .count = n}, cases[k].data};
        REFUSED(rdg_solver_set_data(h.solver, 2, data, &error), cases[k].message);
        assert_int_equal(expect(&h, RDG_ELLIPTIC, good)->set_ups, 0);
    }
    assert_null(strstr(h.report->config, "reaction: {host"));
    close_host(&h);
    h = open_host(BOX, "scheme.dirichlet_data=projected", NULL);
    const rdg_data array = {RDG_SIDE_VALUE, .values = zeros, .count = h.box->side_nodes[0]};
    REFUSED(rdg_solver_set_data(h.solver, 1, &array, &error), "give a callback");
    close_host(&h);
}

static int fail_on_another_thread(void *caller, int64_t count, const double *points, double *values)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = sin(points[3 * i]);
    return !pthread_equal(*(pthread_t *)caller, pthread_self());
}

static void callbacks_stay_on_the_callers_thread(void **state)
{
    (void)state;
    host h = {0};
    pthread_t caller = pthread_self();
    const rdg_data data = {RDG_SOURCE, 0, fail_on_another_thread, .context = &caller};
    OK(rdg_setup_create(RING, 1, (const char *[]){"mesh.elements=50000"}, &h.setup, &error));
    OK(rdg_setup_set_threads(h.setup, 3, &error));
    OK(rdg_solver_create(h.setup, RDG_PLAN_ELLIPTIC, &h.solver, &error));
    OK(rdg_solver_set_data(h.solver, 1, &data, &error));
    close_host(&h);
}

static void a_result_says_what_came_from_the_host(void **state)
{
    (void)state;
    host h = open_host(BOX, "problem.source=17", "problem.reaction=19");
    model m = {.quantity = RDG_DIFFUSIVITY};
    give(&h, (model){.scale = 1}, false, true);
    OK(rdg_solver_set_data(h.solver, 1, &(rdg_data){RDG_SIDE_ALPHA, 5, evaluate, .context = &m},
                           &error));
    run(&h, RDG_ELLIPTIC);
    OK(rdg_solver_write(h.solver, "r.hdf", &error));
    close_host(&h);
    rdg_result *result = NULL;
    OK(rdg_result_open("r.hdf", &result, &error));
    const char *config = rdg_result_report(result)->config;
    const char *const lines[] = {"source: {host: array}\n", "reaction: 19\n",
                                 "xmax: {dirichlet: {host: array}}\n",
                                 "ymin: {robin: {host: array}, alpha: 2}\n",
                                 "zmax: {robin: {host: array}, alpha: {host: callback}}\n"};
    for (int k = 0; k < 5; k++)
        if (!strstr(config, lines[k]))
            fail_msg("%s lacks %s", config, lines[k]);
    REFUSED(rdg_setup_create(config, 0, NULL, &h.setup, &error), "host");
    REFUSED(rdg_result_probe(result, RDG_ELLIPTIC, 1, NULL, &error), "NULL");
    rdg_result_destroy(&result);
}

static void null_and_stray_arguments_are_errors(void **state)
{
    (void)state;
    host h = open_host(RING, NULL, NULL), none = {0};
    rdg_result *result = NULL;
    double v[MOST_ALONG];
    const rdg_mode mode = RDG_ELLIPTIC;
    REFUSED(rdg_solver_get(h.solver, mode, RDG_FIELD_PHI, 64, v, &error), "no solution");
    run(&h, mode);
    const rdg_status statuses[] = {
        rdg_world_join(NULL, NULL),
        rdg_world_agree(NULL, RDG_OK, NULL),
        rdg_setup_read(NULL, 0, NULL, &none.setup, NULL),
        rdg_setup_create(NULL, 0, NULL, &none.setup, NULL),
        rdg_setup_create(RING, 0, NULL, NULL, NULL),
        rdg_setup_create(RING, 1, NULL, &none.setup, NULL),
        rdg_setup_create(RING, -1, NULL, &none.setup, NULL),
        rdg_setup_derive(h.setup, 1, (const char *[]){NULL}, &none.setup, NULL),
        rdg_setup_derive(NULL, 0, NULL, &none.setup, NULL),
        rdg_setup_set_threads(NULL, 1, NULL),
        rdg_setup_set_isa(h.setup, NULL, NULL),
        rdg_solver_create(NULL, RDG_PLAN_BOTH, &none.solver, NULL),
        rdg_solver_create(h.setup, RDG_PLAN_BOTH, NULL, NULL),
        rdg_solver_reset(NULL, mode, NULL),
        rdg_solver_run(NULL, mode, NULL),
        rdg_solver_compare(h.solver, mode, NULL, mode, NULL, NULL),
        rdg_solver_compare(h.solver, mode, h.solver, mode, NULL, NULL),
        rdg_solver_check_output(h.solver, NULL, NULL),
        rdg_solver_write(h.solver, NULL, NULL),
        rdg_solver_keep_journal(NULL, "r", NULL),
        rdg_solver_resume(NULL, NULL),
        rdg_solver_remove_checkpoint(NULL, NULL),
        rdg_solver_set_data(NULL, 0, NULL, NULL),
        rdg_solver_set_data(h.solver, 1, NULL, NULL),
        rdg_solver_set_data(h.solver, 1, &(rdg_data){.quantity = RDG_SIDE_VALUE}, NULL),
        rdg_solver_nodes(h.solver, 1, 1, v, NULL, NULL),
        rdg_solver_nodes(h.solver, 0, 63, v, NULL, NULL),
        rdg_solver_nodes(h.solver, 0, 64, NULL, v, NULL),
        rdg_solver_get(h.solver, mode, RDG_FIELD_QY, 64, v, NULL),
        rdg_solver_get(h.solver, (rdg_mode)7, RDG_FIELD_PHI, 64, v, NULL),
        rdg_solver_get(h.solver, mode, RDG_FIELD_PHI, 64, NULL, NULL),
        rdg_solver_probe(h.solver, mode, 1, NULL, NULL),
        rdg_solver_probe(h.solver, mode, 1, &(rdg_sample){.point = {NAN}}, NULL),
        rdg_result_open(NULL, &result, NULL),
        rdg_result_probe(NULL, mode, 0, NULL, NULL),
        rdg_result_compare(NULL, mode, NULL, mode, NULL, NULL)};
    for (size_t k = 0; k < sizeof statuses / sizeof *statuses; k++)
        if (statuses[k] != RDG_ERROR_INPUT)
            fail_msg("call %zu gave status %d", k, (int)statuses[k]);
    assert_false(rdg_solver_report(NULL) || rdg_solver_box(NULL) || rdg_result_report(NULL) ||
                 rdg_setup_output_file(NULL) || rdg_solver_memory(NULL, RDG_PLAN_BOTH) != 0);
    rdg_solver_observe(NULL, NULL, NULL);
    rdg_setup_set_communicator(NULL, 0);
    rdg_result_set_communicator(NULL, 0);
    rdg_setup_destroy(NULL);
    rdg_solver_destroy(NULL);
    rdg_result_destroy(NULL);
    close_host(&h);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arrays_and_callbacks_give_the_exact_solution),
        cmocka_unit_test(only_new_coefficients_need_a_new_set_up),
        cmocka_unit_test(a_small_change_takes_fewer_steps),
        cmocka_unit_test(what_follows_from_the_source_is_redone),
        cmocka_unit_test(bad_data_is_refused_whole),
        cmocka_unit_test(callbacks_stay_on_the_callers_thread),
        SCRATCH_TEST(a_result_says_what_came_from_the_host),
        cmocka_unit_test(null_and_stray_arguments_are_errors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
