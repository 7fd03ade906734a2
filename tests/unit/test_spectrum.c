/* The safe step against the eigenvalues of the operator that the march really uses. */
#include "random_problem.h"
#include "relax/relax.h"
#include "relax/step/method.h"

#include <complex.h>
#include <lapacke.h>

/* The Jacobian, column by column, without the padding lanes. */
static double *jacobian_of(const rdg_hyperbolic *system, int size)
{
    const rdg_mesh *mesh = system->problem->mesh;
    double *matrix = calloc((size_t)size * size, sizeof *matrix);
    int64_t *index = calloc(size, sizeof *index);
    rdg_solution *unit = NULL, *column = NULL;
    assert_true(matrix && index);
    OK(rdg_solution_create(mesh, &unit, NULL));
    OK(rdg_solution_create(mesh, &column, NULL));
    for (int i = 0, nodes = (int)mesh->total_nodes; i < size; i++)
        index[i] = i / nodes * mesh->field_size +
                   rdg_field_index(mesh, i % nodes / mesh->element_nodes, i % mesh->element_nodes);
    for (int64_t j = 0; j < size; j++) {
        unit->phi[index[j]] = 1;
        rdg_hyperbolic_stage(&(rdg_stage){system, unit->phi, NULL, 1, true, .out = column->phi});
        unit->phi[index[j]] = 0;
        for (int i = 0; i < size; i++)
            matrix[j * size + i] = column->phi[index[i]];
    }
    rdg_solution_destroy(&unit);
    rdg_solution_destroy(&column);
    free(index);
    return matrix;
}

static double amplification(const rdg_polynomial *stability, double complex z)
{
    double complex value = 0;
    for (int k = stability->degree; k >= 0; k--)
        value = value * z + stability->coefficient[k];
    return cabs(value);
}

/* No mode may grow, nor decay much slower than both it should and the slowest wave does. */
static void check_method(const rdg_hyperbolic *system, const char *name, int size,
                         const double *lambda, int seed)
{
    rdg_method method;
    OK(rdg_method_init(&method, name, system, NULL));
    const double step = method.safe_step, waves = system->min_pace / (2 * system->relaxation_time);
    for (int i = 0; i < size; i++) {
        const double complex z = step * (lambda[i] + I * lambda[size + i]);
        const double found = amplification(&method.stability, z);
        if (found > exp(-0.25 * fmin(-creal(z), waves * step)) + 1e-9)
            fail_msg("%s, seed %d: |R(%g%+gi)| = %g", name, seed, creal(z), cimag(z), found);
    }
    rdg_method_release(&method);
}

static void check_problem(const rdg_problem *problem, int size, int seed)
{
    rdg_hyperbolic system;
    OK(rdg_hyperbolic_init(&system, problem, true, NULL));
    double *matrix = jacobian_of(&system, size), *lambda = calloc(2 * (size_t)size, sizeof *lambda);
    assert_non_null(lambda);
    assert_int_equal(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, matrix, size, lambda,
                                   lambda + size, NULL, 1, NULL, 1),
                     0);
    for (int index = 0; rdg_relax_method_name(index); index++)
        check_method(&system, rdg_relax_method_name(index), size, lambda, seed);
    free(matrix);
    free(lambda);
    rdg_hyperbolic_release(&system);
}

/* RDG_STABILITY_CASES widens the search, for use after a change to the tables or the scaling. */
static void the_safe_step_damps_every_eigenvalue(void **state)
{
    (void)state;
    const char *wider = getenv("RDG_STABILITY_CASES");
    const long cases = wider ? strtol(wider, NULL, 10) : 320;
    int checked = 0;
    for (int seed = 0; seed < cases; seed++) {
        const int dimension = 1 + seed % 3, kind = seed / 3 % 4;
        const int highest[] = {RDG_MAX_DEGREE, wider ? 13 : 7, wider ? 4 : 2};
        const double contrast[] = {1, 1, 5, 1e5};
        random_problem drawn =
            draw_problem((recipe){seed, dimension, 1 + seed / 12 % highest[dimension - 1],
                                  1 + seed / 7 % (dimension == 1 ? 8 : 3), kind == 0,
                                  contrast[kind], .warped = seed >= 3 * cases / 4});
        const int64_t size = (1 + dimension) * drawn.mesh->total_nodes;
        if (size <= (wider ? 600 : 300)) {
            check_problem(drawn.problem, (int)size, seed);
            checked++;
        }
        discard_problem(&drawn);
    }
    assert_true(checked > cases / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_safe_step_damps_every_eigenvalue)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
