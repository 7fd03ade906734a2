/* What a valid configuration resolves to, with and without overrides. */
#include "config/keys.h"
#include "io/result/result.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#define SQUARE "mesh: {x: [0, 1], y: [0, 2]}\n"
#define GROUNDED "boundary: {all: {dirichlet: 0}}\n"
#define OVERRIDES(...) ((const char *const[]){__VA_ARGS__, NULL})

static rdg_config *parse(const char *text, const char *const *overrides)
{
    int count = 0;
    while (overrides && overrides[count])
        count++;
    rdg_config *config = NULL;
    rdg_error error;
    if (rdg_read_config_text(text, "some.dir/case.v2.yaml", count, overrides, &config, &error)) {
        fail_msg("%s\n%s", error.message, text);
        abort(); /* not reached; tells the analyser so */
    }
    return config;
}

static double value_at(const rdg_datum *datum, double x, double y)
{
    double value = datum->constant;
    if (datum->kind != RDG_DATUM_CONSTANT)
        assert_int_equal(datum->function(datum->context, 1, (double[]){x, y, 0.7}, &value, NULL),
                         RDG_OK);
    return value;
}

static void fills_in_the_defaults(void **state)
{
    (void)state;
    rdg_config *c = parse(SQUARE GROUNDED "problem:\nconstants:\nprobes:\nexact: null\n", NULL);
    assert_true(c->mesh.dimension == 2 && c->mesh.degree == 3);
    assert_memory_equal(c->mesh.elements, ((int64_t[]){8, 8, 1}), sizeof c->mesh.elements);
    assert_true(c->problem.diffusivity.kind == RDG_DATUM_CONSTANT);
    assert_true(c->problem.source.constant == 0 && c->problem.diffusivity.constant == 1);
    assert_true(c->problem.length == 0 && c->problem.penalty == 0.5);
    assert_false(c->problem.project_dirichlet || c->remove_mean || c->has_exact_phi);
    assert_string_equal(c->relax.method, "tuned");
    assert_true(c->relax.cfl == 0 && c->relax.tolerance == 1e-10 && c->relax.max_steps == 0);
    assert_true(c->elliptic.preconditioner == RDG_PRECONDITIONER_AUTO);
    assert_true(c->elliptic.tolerance == 1e-10 && c->compare_tolerance == 1e-7);
    assert_string_equal(c->output_file, "case.v2.hdf");
    assert_true(c->paraview == RDG_VIEW_LAGRANGE && c->probe_count == 0 && c->input_count == 0);
    assert_non_null(strstr(c->text, "  cfl: auto\n"));
    rdg_free_config(&c);
    assert_null(c);
}

static void reads_every_key(void **state)
{
    (void)state;
    rdg_config *c =
        parse("constants: {k: 2, m: k^2}\n"
              "mesh: {x: [0, 1, 1 + k], y: [-1, 1], elements: [k, m], degree: 0.3/0.1 + 2,\n"
              "       grading: {x: s^2}}\n"
              "problem:\n  source: >\n    k*x\n    + y\n  diffusivity: if(x < 1, 1, 50)\n"
              "  reaction: m\n  remove_mean: True\n"
              "boundary: {xmax: {robin: 1 + y, alpha: 3}, y: periodic, all: {dirichlet: 7}}\n"
              "exact: {phi: max(x, min(y, 0), -1), q: [atan2(y, x), 6]}\n"
              "scheme: {length: 1/m, dirichlet_penalty: -0.5, dirichlet_data: projected}\n"
              "relax: {cfl: 0.5, tolerance: 1e-6, max_steps: 1e10, initial: x}\n"
              "elliptic: {preconditioner: none, tolerance: 1e-20, max_iterations: 9}\n"
              "compare: {tolerance: 1e-3}\nprobes: [[0.5, -1], [1 + k, 0]]\n"
              "output: {file: 'a: b.hdf', paraview: none}\n",
              NULL);
    assert_true(c->mesh.degree == 5 && c->mesh.elements[0] == 4 && c->mesh.elements[1] == 4);
    assert_memory_equal(c->mesh.edges[0], ((double[]){0, 0.25, 1, 1.5, 3}), 5 * sizeof(double));
    assert_memory_equal(c->mesh.edges[1], ((double[]){-1, -0.5, 0, 0.5, 1}), 5 * sizeof(double));
    assert_true(!c->mesh.periodic[0] && c->mesh.periodic[1]);
    assert_true(value_at(&c->problem.source, 3, 1) == 7);
    assert_string_equal(c->problem.source.origin, "some.dir/case.v2.yaml:5: problem.source");
    assert_true(value_at(&c->problem.diffusivity, 2, 0) == 50);
    assert_true(c->problem.reaction.kind == RDG_DATUM_CONSTANT &&
                c->problem.reaction.constant == 4);
    const rdg_boundary_spec *side = c->problem.boundary;
    assert_true(side[0].condition == RDG_DIRICHLET && side[0].value.constant == 7);
    assert_true(side[1].condition == RDG_ROBIN && side[1].alpha.constant == 3);
    assert_true(value_at(&side[1].value, 3, 0.5) == 1.5);
    assert_true(side[2].condition == RDG_JOINED && side[3].condition == RDG_JOINED);
    assert_true(c->has_exact_phi && value_at(&c->exact_phi, -3, -0.5) == -0.5);
    assert_true(c->has_exact_q && value_at(&c->exact_q[0], 0, 1) == M_PI_2);
    assert_true(c->exact_q[1].constant == 6 && c->remove_mean && c->problem.project_dirichlet);
    assert_true(c->problem.length == 0.25 && c->problem.penalty == -0.5);
    assert_true(c->relax.cfl == 0.5 && c->relax.tolerance == 1e-6);
    assert_true(c->relax.max_steps == 10000000000 && value_at(&c->initial, 2, 0) == 2);
    assert_true(c->elliptic.preconditioner == RDG_PRECONDITIONER_NONE);
    assert_true(c->elliptic.tolerance == 1e-20 && c->elliptic.max_iterations == 9);
    assert_true(c->compare_tolerance == 1e-3 && c->probe_count == 2);
    assert_memory_equal(c->probes, ((double[]){0.5, -1, 0, 3, 0, 0}), 6 * sizeof(double));
    assert_string_equal(c->output_file, "a: b.hdf");
    assert_int_equal(c->paraview, RDG_VIEW_NONE);
    rdg_free_config(&c);
}

static void applies_overrides_in_order(void **state)
{
    (void)state;
    rdg_config *c = parse(
        "constants: {a: 1, b: 2*a}\n" SQUARE "exact: {phi: 1}\nrelax: {cfl: 2}\n"
        "boundary: {all: &wall {robin: 1, alpha: 2}, xmin: *wall, xmax: *wall, y: periodic}\n",
        OVERRIDES("mesh.degree=9", " mesh.degree = b ", "constants.a=2", "mesh.elements=[2, 3]",
                  "problem.source=x == 1 ? max(x, y) : 0", "boundary.xmin.dirichlet=5",
                  "boundary.xmax.robin=6", "boundary.y.neumann=8", "exact=null", "relax.cfl=auto",
                  "boundary.ymax={dirichlet: if(x < 0.5, 1, 9)}", "output.file=#1 'a'.hdf"));
    assert_true(c->mesh.degree == 4 && c->mesh.elements[1] == 3 && !c->mesh.periodic[1]);
    assert_true(value_at(&c->problem.source, 1, 2) == 2 && !c->has_exact_phi && c->relax.cfl == 0);
    const rdg_boundary_spec *side = c->problem.boundary;
    assert_true(side[0].condition == RDG_DIRICHLET && side[0].value.constant == 5);
    assert_true(side[1].value.constant == 6 && side[1].alpha.constant == 2);
    assert_true(side[2].condition == RDG_ROBIN && side[2].alpha.constant == 0);
    assert_true(side[2].value.constant == 8 && value_at(&side[3].value, 1, 2) == 9);
    assert_string_equal(c->output_file, "#1 'a'.hdf");

    rdg_config *derived = NULL;
    assert_int_equal(rdg_derive_config(c, 1, OVERRIDES("mesh.elements=5"), &derived, NULL), RDG_OK);
    assert_int_equal(c->mesh.elements[1], 3);
    rdg_free_config(&c);
    assert_true(derived->mesh.degree == 4 && derived->mesh.elements[1] == 5);
    assert_true(value_at(&derived->problem.source, 1, 2) == 2);
    rdg_free_config(&derived);
}

static void assert_same_datum(const rdg_datum *a, const rdg_datum *b)
{
    assert_true(a->kind == b->kind && value_at(a, 0.3, 0.6) == value_at(b, 0.3, 0.6));
}

static void assert_same_config(const rdg_config *a, const rdg_config *b)
{
    assert_string_equal(a->text, b->text);
    assert_true(a->mesh.dimension == b->mesh.dimension && a->mesh.degree == b->mesh.degree);
    for (int axis = 0; axis < a->mesh.dimension; axis++) {
        assert_int_equal(a->mesh.elements[axis], b->mesh.elements[axis]);
        assert_memory_equal(a->mesh.edges[axis], b->mesh.edges[axis],
                            (size_t)(a->mesh.elements[axis] + 1) * sizeof(double));
    }
    for (int side = 0; side < RDG_SIDES; side++) {
        assert_int_equal(a->problem.boundary[side].condition, b->problem.boundary[side].condition);
        assert_same_datum(&a->problem.boundary[side].value, &b->problem.boundary[side].value);
        assert_same_datum(&a->problem.boundary[side].alpha, &b->problem.boundary[side].alpha);
    }
    assert_same_datum(&a->problem.source, &b->problem.source);
    assert_same_datum(&a->exact_phi, &b->exact_phi);
    assert_true(a->relax.cfl == b->relax.cfl && a->problem.length == b->problem.length);
    assert_true(a->remove_mean == b->remove_mean && a->probe_count == b->probe_count);
    assert_string_equal(a->output_file, b->output_file);
}

static void the_text_as_run_reproduces_the_run(void **state)
{
    (void)state;
    static const char *const choices[] = {"constants.k=1/3",
                                          "constants.n=k + 1",
                                          "mesh.x=[-k, min(0.1, k), pi]",
                                          "mesh.elements=3",
                                          "mesh.degree=2^3",
                                          "mesh.grading.x=if(s < 0.5, s/2, 1.5*s - 0.5)",
                                          "problem.source=-x^2",
                                          "problem.source=x > 0.2 ? 1 : -1",
                                          "problem.source=- k**x\n + 1",
                                          "problem.source=null",
                                          "problem.remove_mean=yes",
                                          "boundary.xmin.neumann=max(x, k)",
                                          "boundary.xmax={robin: hypot(x, 1), alpha: k}",
                                          "boundary.all.dirichlet=x > 0 && k",
                                          "exact.phi=x < 0 || -k",
                                          "scheme.length=k/7",
                                          "relax.cfl=0.9",
                                          "relax.cfl=null",
                                          "probes=[]",
                                          "output.file='null'",
                                          "output.file=(a, b: #c.hdf",
                                          "output.file=\"\\u00e9\\n\"",
                                          "output.file=*%s&.hdf",
                                          "output.file=\" 1e3 \""};
    static const char *const axes[] = {"mesh.y=null", "mesh.y=[0, e]",
                                       "mesh={x: [0, 1], y: [0, 1], z: [-1, 0, 2]}"};
    unsigned short seed[3] = {7, 8, 9};
    for (int trial = 0; trial < 100; trial++) {
        const char *overrides[10] = {axes[trial % 3]};
        for (int i = 1; i < 9; i++)
            overrides[i] = choices[(size_t)nrand48(seed) % (sizeof choices / sizeof *choices)];
        rdg_config *first = parse("constants: {k: 2, n: 0}\n" SQUARE GROUNDED, overrides);
        rdg_config *second = parse(first->text, NULL);
        assert_same_config(first, second);
        rdg_free_config(&first);
        rdg_free_config(&second);
    }
}

static void the_reference_page_has_the_rows_of_the_table(void **state)
{
    (void)state;
    static char page[1 << 16];
    FILE *file = fopen(RDG_SOURCE_DIR "/docs/configuration.md", "r");
    assert_non_null(file);
    assert_in_range(fread(page, 1, sizeof page - 1, file), 1, sizeof page - 2);
    fclose(file);

    static char table[1 << 14];
    char *end = stpcpy(table, "| Key | Default | Meaning |\n|---|---|---|\n");
    for (int i = 0; rdg_key_at(i); i++) {
        const rdg_key *key = rdg_key_at(i);
        end += sprintf(end, "| `%s%s%s` | ", key->section ? key->section : "",
                       key->section ? "." : "", key->name);
        if (key->fallback)
            end += sprintf(end, "`%s` ", key->fallback);
        end += sprintf(end, "%s| %s |\n", key->absence == RDG_REQUIRED ? "required " : "",
                       key->meaning);
    }
    stpcpy(end, "\n");
    if (!strstr(page, table)) {
        fputs(table, stderr);
        fail_msg("%s", "docs/configuration.md must hold the table above");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fills_in_the_defaults), cmocka_unit_test(reads_every_key),
        cmocka_unit_test(applies_overrides_in_order),
        cmocka_unit_test(the_text_as_run_reproduces_the_run),
        cmocka_unit_test(the_reference_page_has_the_rows_of_the_table)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
