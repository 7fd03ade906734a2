#include "random_problem.h"

static void sums_by_parts(void **state)
{
    (void)state;
    for (int degree = 1; degree < RDG_MAX_NODES; degree++) {
        rdg_basis b;
        rdg_basis_init(&b, degree);
        for (int i = 0; i < b.n; i++)
            for (int j = 0; j < b.n; j++) {
                const double boundary = i != j ? 0 : (i == degree) - (i == 0);
                ASSERT_BELOW(fabs(b.weights[i] * b.derivative[i * b.n + j] +
                                  b.weights[j] * b.derivative[j * b.n + i] - boundary),
                             1e-15);
            }
    }
}

static void differentiates_monomials(void **state)
{
    (void)state;
    for (int degree = 1; degree < RDG_MAX_NODES; degree++) {
        rdg_basis b;
        rdg_basis_init(&b, degree);
        for (int k = 1; k <= degree; k++)
            for (int i = 0; i < b.n; i++) {
                double slope = 0;
                for (int j = 0; j < b.n; j++)
                    slope += b.derivative[i * b.n + j] * pow(b.nodes[j], k);
                ASSERT_BELOW(fabs(slope - k * pow(b.nodes[i], k - 1)), 2e-13);
            }
    }
}

static double quadrature_error(int n, const double *nodes, const double *weights, int power)
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += weights[i] * pow(nodes[i], power);
    return fabs(sum - (power % 2 ? 0 : 2.0 / (power + 1)));
}

static void rules_are_exact_to_their_degree_and_no_further(void **state)
{
    (void)state;
    for (int p = 1; p <= RDG_MAX_DEGREE; p++) {
        rdg_basis lobatto;
        rdg_basis_init(&lobatto, p);
        double nodes[RDG_MAX_NODES], weights[RDG_MAX_NODES];
        rdg_gauss_rule(p, nodes, weights);
        for (int power = 0; power < 2 * p; power++) {
            ASSERT_BELOW(quadrature_error(p + 1, lobatto.nodes, lobatto.weights, power), 1e-15);
            ASSERT_BELOW(quadrature_error(p, nodes, weights, power), 1e-15);
        }
        ASSERT_BELOW(1e-10, quadrature_error(p + 1, lobatto.nodes, lobatto.weights, 2 * p));
        ASSERT_BELOW(1e-10, quadrature_error(p, nodes, weights, 2 * p));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_by_parts), cmocka_unit_test(differentiates_monomials),
        cmocka_unit_test(rules_are_exact_to_their_degree_and_no_further)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
