/* Each mistake in a configuration is refused with its place and its cause. */
#include "config/config.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define MESH "mesh: {x: [0, 1], y: [0, 2]}\n"
#define VALID MESH "boundary: {all: {dirichlet: 0}}\n"

static void check_refusal(const char *text, const char *override, const char *place,
                          const char *cause)
{
    rdg_config *config = NULL;
    rdg_error error;
    const rdg_status status =
        rdg_read_config_text(text, "a.yaml", override != NULL, &override, &config, &error);
    if (status != RDG_ERROR_INPUT || config)
        fail_msg("accepted: %.200s %s", text, override ? override : "");
    if (strncmp(error.message, place, strlen(place)) != 0 || !strstr(error.message, cause))
        fail_msg("expected '%s ... %s', got '%s'", place, cause, error.message);
}

static void mistakes_in_the_file(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"# nothing\n", "a.yaml: ", "empty"},
        {"[1, 2]", "a.yaml: ", "not a list"},
        {MESH, "a.yaml: boundary: ", "missing"},
        {"\nmesh: {y: [0, 1]}", "a.yaml:2: mesh.x: ", "missing"},
        {"mesh: {x: [0, 1], z: [0, 1]}", "a.yaml:1: mesh.z: ", "needs a y axis"},
        {"mseh: {x: [0, 1]}",
         "a.yaml:1: mseh: ", "(did you mean 'mesh'?); the keys here are const"},
        {VALID "relax:\n  clf: 1", "a.yaml:4: relax.clf: ", "unknown key"},
        {VALID "relax: {cfl:1}", "a.yaml:3: relax.cfl:1: ", "space"},
        {VALID "relax: {cfl: 1,5}", "a.yaml:3: relax.5: ", "decimals"},
        {VALID "relax: 1", "a.yaml:3: relax: ", "section"},
        {VALID "relax:\n  cfl:\n", "a.yaml:4: relax.cfl: ", "no value"},
        {VALID "mesh: {}", "a.yaml:3: mesh: ", "repeated key, first given on line 1"},
        {VALID "constants:\n  a: 1\n  a: 2", "a.yaml:5: constants.a: ", "repeated"},
        {VALID "constants: {a: b, b: 1}", "a.yaml:3: constants.a: ", "unknown name 'b'"},
        {VALID "constants: {a: x}\nscheme: {length: a}",
         "a.yaml:4: scheme.length: ", "must be constant"},
        {VALID "constants: {e: 1.6e-19}", "a.yaml:3: constants.e: ", "reserved"},
        {VALID "problem:\n  source: 2,5*x", "a.yaml:4: problem.source: ", "decimals"},
        {VALID "problem: {source: sin(x, reaction: 1}", "a.yaml:3: problem.source: ", "closed"},
        {VALID "problem: {source: !f 1}", "a.yaml:3: problem.source: ", "tag"},
        {VALID "problem: {source: \"1\\0+x\"}", "a.yaml:3: problem.source: ", "zero byte"},
        {VALID "problem:\n  source: x ? 1 : 2", "a.yaml:4: invalid YAML", "quotes"},
        {VALID "problem:\n\tsource: 1", "a.yaml:4: invalid YAML", "tabs"},
        {VALID "output: {file: \xE9t\xE9}\n", "a.yaml:3: ", "code page"},
        {VALID "probes: [[0, 0]\nexact: 1\n", "a.yaml:4: invalid YAML", "starts on line 3"},
        {VALID "---\nrelax: {}", "a.yaml:3: ", "second YAML document"},
        {VALID "probes: &p [*p]", "a.yaml:3: probes[0]: ", "no anchor"},
        {VALID "? [a]\n: 1", "a.yaml:3: ", "must be a name"},
        {VALID "exact:\n  phi: 0\n  q:\n  - 0\n  - z", "a.yaml:7: exact.q[1]: ", "no z axis"},
        {MESH "boundary: {x: periodic, ymin: {neumann: 0}}", "a.yaml:2: boundary: ", "side ymax"},
        {MESH "boundary:\n  all: periodic\n  xmax: {neumann: 0}",
         "a.yaml:4: boundary.xmax: ", "xmin is periodic but xmax is not"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        check_refusal(cases[i][0], NULL, cases[i][1], cases[i][2]);
}

static void mistakes_in_an_override(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"mesh.degree", "expected key=value"},
        {"mesh..degree=1", "expected a key"},
        {"=1", "expected a key"},
        {"mesh.degree=", "no value"},
        {"mesh.x.0=1", "as a whole"},
        {"mesh.dgree=2", "mesh.dgree: unknown key"},
        {"mseh.degree=2", "mseh: unknown key"},
        {"mesh.degree.a=1", "expected a number"},
        {"mesh.degree=16", "from 1 to 15"},
        {"mesh.degree=0", "from 1 to 15"},
        {"mesh.degree=2.5", "whole number"},
        {"mesh.elements=4,8", "comma"},
        {"mesh.elements=[4]", "one per axis"},
        {"mesh.elements=[4, -1]", "elements[1]: must be from 1"},
        {"mesh.elements=1e30", "must be from 1"},
        {"mesh={x: [0, 1, 2], elements: 1e7}", "too large"},
        {"mesh={x: [0, 1], y: [0, 1], z: [0, 1], elements: 2^24}", "too large"},
        {"mesh.x=[0, 1", "invalid YAML"},
        {"mesh.x=[0]", "at least two"},
        {"mesh.x=1", "a list"},
        {"mesh.x=[0, 1, 1]", "mesh.x[2]: coordinates must be increasing"},
        {"mesh.x=[0, 1/0]", "not finite"},
        {"mesh.x=[-1e308, 1e308]", "extent"},
        {"mesh.x=[1, 1 + 1e-14]", "too thin"},
        {"mesh.grading.x=s^30", "too thin"},
        {"mesh.grading.x=2*s", "onto itself"},
        {"mesh.grading.x=1 - s", "onto itself"},
        {"mesh.grading.x=s + 0.1*sin(16*pi*s)", "increasing"},
        {"mesh.grading.x=s + s*log(s)", "not finite at s = 0"},
        {"mesh.grading.x=x", "depends on s"},
        {"mesh.grading.z=s", "no z axis"},
        {"mesh.grading=s^2", "{x: s^2}"},
        {"problem.source=sqrt(-1)", "NaN"},
        {"problem.source=[1]", "not a list"},
        {"problem.source={dataset: a}", "'file' is missing"},
        {"problem.source.file=/no/such.h5", "cannot read '/no/such.h5'"},
        {"problem.source={file: a, location: nodes}", "cells, points"},
        {"problem.remove_mean=2", "false, true"},
        {"boundary.xmin=periodic", "xmax is not"},
        {"boundary.xmin=0", "{dirichlet: value}"},
        {"boundary.zmin=periodic", "no z axis"},
        {"boundary.left=periodic", "unknown key"},
        {"boundary.x.robin=1", "alpha is missing"},
        {"boundary.all.alpha=1", "belongs with robin"},
        {"boundary.x={}", "exactly one"},
        {"boundary.x={dirichlet: 0, neumann: 0}", "exactly one"},
        {"exact.q=[0, 0]", "needs exact.phi"},
        {"exact={phi: 0, q: [0]}", "one component per axis"},
        {"scheme.length=0", "positive"},
        {"scheme.dirichlet_penalty=1/0", "not finite"},
        {"scheme.dirichlet_penalty=auto", "unknown name"},
        {"relax.cfl=0", "positive"},
        {"relax.method=euler", "choices are tuned"},
        {"relax.max_steps=0", "at least 1"},
        {"relax.max_steps=1e19", "must be from 1"},
        {"relax.tolerance=1e10", "less than 1"},
        {"relax.initial={file: a, dataset: b}", "unknown key"},
        {"elliptic.preconditioner=ilu", "choices are auto"},
        {"compare.tolerance=-1", "negative"},
        {"probes=[0.5, 0.5]", "[[0.5, 0.25]]"},
        {"probes=[[0.5]]", "the mesh is 2D"},
        {"probes=[[0, 0], [1, 2.001]]", "probes[1]: the point is outside the domain: y = 2.001"},
        {"output.file=''", "empty"},
        {"output.file=\xF6\x9B\x90\x8D.hdf", "not UTF-8"}, /* beyond U+10FFFF */
        {"output.file=\xED\xA0\x80.hdf", "not UTF-8"},     /* half a surrogate pair */
        {"output.file=\xE9.hdf", "not UTF-8"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char place[200];
        snprintf(place, sizeof place, "--set %s: ", cases[i][0]);
        check_refusal(VALID, cases[i][0], place, cases[i][1]);
    }
}

static void documents_beyond_the_limits(void **state)
{
    (void)state;
    char text[2000] = "a: ";
    memset(text + 3, '[', 1000);
    check_refusal(text, NULL, "a.yaml:1: a[0]", "nested");

    char *end = stpcpy(text, "a0: &a0 [1, 1, 1]\n");
    for (int i = 1; i < 25; i++)
        end += sprintf(end, "a%d: &a%d [*a%d, *a%d]\n", i, i, i - 1, i - 1);
    check_refusal(text, NULL, "a.yaml:", "more than 500000 values");
}

/* Whatever becomes of a damaged file, it is read or refused by name; the sanitizers watch. */
static void damaged_files_are_read_or_refused(void **state)
{
    (void)state;
    static const char original[] =
        "constants: {k: 2}\nmesh:\n  x: [0, 0.3, 1]\n  y: &y [0, k]\n  grading: {y: s^2}\n"
        "boundary: {all: {robin: if(x < 1, y, 0), alpha: 1}, y: periodic}\n"
        "exact:\n  phi: 'x'\n  q: *y\nprobes:\n- [0, min(1, k)]\n";
    static const char signs[] = "{}[](),:-&*?|>'\"#\n \tx1";
    unsigned short seed[3] = {3, 1, 4};
    int refused = 0;
    for (int trial = 0; trial < 1500; trial++) {
        char text[sizeof original];
        memcpy(text, original, sizeof text);
        for (int i = 0; i <= trial % 3; i++) {
            const size_t at = (size_t)nrand48(seed) % (sizeof text - 1);
            text[at] = signs[(size_t)nrand48(seed) % (sizeof signs - 1)];
        }
        rdg_config *config = NULL;
        rdg_error error;
        const rdg_status status = rdg_read_config_text(text, "a.yaml", 0, NULL, &config, &error);
        if (status != RDG_OK) {
            assert_int_equal(status, RDG_ERROR_INPUT);
            assert_memory_equal(error.message, "a.yaml:", 7);
            refused++;
        }
        rdg_free_config(&config);
    }
    assert_in_range(refused, 1000, 1490);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(mistakes_in_the_file),
                                       cmocka_unit_test(mistakes_in_an_override),
                                       cmocka_unit_test(documents_beyond_the_limits),
                                       cmocka_unit_test(damaged_files_are_read_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
