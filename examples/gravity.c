/* A host that needs gravity at every step: a density wave drifts through a periodic square.
 *
 * With 4 pi G = 1, lap phi = rho - mean(rho). So the source is -rho, and the acceleration is -q.
 * For rho = 1 + cos(k (x - t)) cos(k y) / 2, q_x is sin(k (x - t)) cos(k y) / (4 k). */
#include <relaxdg.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const char PROBLEM[] = "mesh: {x: [0, 1], y: [0, 1], degree: 5, elements: 8}\n"
                              "problem: {remove_mean: true}\n"
                              "boundary: {all: periodic}\n";

static const double K = 6.283185307179586;

enum {
    N = 8 * (5 + 1), /* nodes along an axis; on several ranks, ask rdg_solver_box() */
    NODES = N * N,
    STEPS = 4
};

static bool take_step(rdg_solver *solver, const double *x, const double *y, double t,
                      rdg_error *error)
{
    double source[NODES], qx[NODES];
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++)
            source[j * N + i] = -(1 + cos(K * (x[i] - t)) * cos(K * y[j]) / 2);

    const rdg_data data = {RDG_SOURCE, 0, NULL, NULL, source, NODES}; /* an array, no callback */
    if (rdg_solver_set_data(solver, 1, &data, error) != RDG_OK ||
        rdg_solver_run(solver, RDG_ELLIPTIC, error) != RDG_OK ||
        rdg_solver_get(solver, RDG_ELLIPTIC, RDG_FIELD_QX, NODES, qx, error) != RDG_OK)
        return false;

    double worst = 0;
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++) {
            const double exact = sin(K * (x[i] - t)) * cos(K * y[j]) / (4 * K);
            worst = fmax(worst, fabs(qx[j * N + i] - exact));
        }
    const rdg_run *run = rdg_solver_report(solver)->elliptic;
    printf("t = %.1f: %s, set-ups %d, largest error in gravity %.1e\n", t, run->status,
           (int)run->set_ups, worst);
    return run->outcome == RDG_CONVERGED && worst < 1e-6;
}

int main(void)
{
    rdg_error error = {RDG_OK, "the solution is not accurate"};
    rdg_setup *setup = NULL;
    rdg_solver *solver = NULL;
    double x[N], y[N];
    bool good = rdg_setup_create(PROBLEM, 0, NULL, &setup, &error) == RDG_OK &&
                rdg_solver_create(setup, RDG_PLAN_ELLIPTIC, &solver, &error) == RDG_OK &&
                rdg_solver_nodes(solver, 0, N, x, NULL, &error) == RDG_OK &&
                rdg_solver_nodes(solver, 1, N, y, NULL, &error) == RDG_OK;
    for (int step = 0; step < STEPS && good; step++)
        good = take_step(solver, x, y, 0.1 * step, &error);
    if (!good)
        (void)fprintf(stderr, "gravity: %s\n", error.message);
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
