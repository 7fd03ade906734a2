/* A host with its own MPI, for test_library.py. Every rank works on two solvers in turn: one over
 * all ranks, and one over the ranks of its own parity. Each has phi = c (x^2 + x y) for a c of its
 * own. The first argument overrides a setting. With a second, the first solver outlives MPI. */
#include "base/parallel/team.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum {
    ALONG = 32,
    STEPS = 3
};

typedef struct host {
    MPI_Comm ranks;
    int rank;
    rdg_setup *setup;
    rdg_solver *solver;
    const rdg_box *box;
    double x[2][ALONG], weights[2][ALONG];
} host;

static rdg_error error;

static void check(bool good, int line)
{
    if (good)
        return;
    (void)fprintf(stderr, "line %d failed; the last error was \"%s\"\n", line, error.message);
    MPI_Abort(MPI_COMM_WORLD, 1);
}
#define CHECK(condition) check(condition, __LINE__)
#define OK(call) CHECK((call) == RDG_OK)
#define REFUSED(call, part) CHECK((call) == RDG_ERROR_INPUT && strstr(error.message, part))
#define TOO_LATE(call) CHECK((call) != RDG_OK && strstr(error.message, "finalised"))

static void open_host(host *h, MPI_Comm ranks, const char *setting)
{
    const char *const settings[] = {"mesh={x: [0, 1], y: [0, 1], degree: 2, elements: [6, 4]}",
                                    "boundary.all.dirichlet=0", setting};
    h->ranks = ranks;
    MPI_Comm_rank(ranks, &h->rank);
    OK(rdg_setup_create("", 3, settings, &h->setup, &error));
    rdg_setup_set_communicator(h->setup, (int)MPI_Comm_c2f(ranks));
    OK(rdg_solver_create(h->setup, RDG_PLAN_BOTH, &h->solver, &error));
    h->box = rdg_solver_box(h->solver);
    for (int a = 0; a < 2; a++)
        OK(rdg_solver_nodes(h->solver, a, h->box->nodes[a], h->x[a], h->weights[a], &error));
    const int64_t element = h->box->first_node[0] / 3;
    CHECK(fabs(h->x[0][0] - (double)element / 6) < 1e-15);
}

static rdg_status give(const host *h, double c)
{
    double source[ALONG * ALONG], sides[4][ALONG];
    rdg_data data[5] = {{RDG_SOURCE, .values = source, .count = h->box->node_count}};
    for (int i = 0; i < ALONG * ALONG; i++)
        source[i] = -2 * c;
    for (int s = 0; s < 4; s++) {
        for (int i = 0; i < h->box->side_nodes[s]; i++) {
            const double x = s < 2 ? s : h->x[0][i], y = s < 2 ? h->x[1][i] : s - 2;
            sides[s][i] = c * x * (x + y);
        }
        data[1 + s] =
            (rdg_data){RDG_SIDE_VALUE, s, .values = sides[s], .count = h->box->side_nodes[s]};
    }
    return rdg_solver_set_data(h->solver, 5, data, &error);
}

/* Returns the run's set-ups. */
static int64_t expect(const host *h, rdg_mode mode, double c)
{
    double phi[ALONG * ALONG], integral = 0;
    rdg_sample sample = {.point = {0.9, 0.2}};
    OK(rdg_solver_run(h->solver, mode, &error));
    OK(rdg_solver_get(h->solver, mode, RDG_FIELD_PHI, h->box->node_count, phi, &error));
    OK(rdg_solver_probe(h->solver, mode, 1, &sample, &error));
    CHECK(fabs(sample.q[0] - 2 * c) < 1e-7);
    for (int64_t k = 0; k < h->box->node_count; k++) {
        const int64_t i = k % h->box->nodes[0], j = k / h->box->nodes[0];
        CHECK(fabs(phi[k] - c * h->x[0][i] * (h->x[0][i] + h->x[1][j])) < 1e-7);
        integral += h->weights[0][i] * h->weights[1][j] * phi[k];
    }
    MPI_Allreduce(MPI_IN_PLACE, &integral, 1, MPI_DOUBLE, MPI_SUM, h->ranks);
    CHECK(fabs(integral - c * 7 / 12) < 1e-7);
    const rdg_report *report = rdg_solver_report(h->solver);
    return (mode == RDG_ELLIPTIC ? report->elliptic : report->relaxation)->set_ups;
}

static bool cancel(void *context, const rdg_progress *progress)
{
    (void)progress;
    return ((const host *)context)->rank == 1;
}

/* What one rank does reaches all, and leaves the solver usable. */
static void differ_on_one_rank(host *h)
{
    rdg_sample sample = {.point = {0.1 * h->rank}};
    const rdg_data source = {RDG_SOURCE, .values = (double[ALONG * ALONG]){0},
                             .count = h->box->node_count};
    REFUSED(give(h, h->rank == 1 ? NAN : 1), "must be finite");
    REFUSED(rdg_solver_set_data(h->solver, h->rank == 1, &source, &error), "same quantities");
    REFUSED(rdg_solver_probe(h->solver, RDG_ELLIPTIC, 1, &sample, &error), "same points");
    OK(give(h, -4));
    rdg_solver_observe(h->solver, cancel, h);
    OK(rdg_solver_run(h->solver, RDG_RELAXATION, &error));
    CHECK(rdg_solver_report(h->solver)->relaxation->outcome == RDG_INTERRUPTED);
    rdg_solver_observe(h->solver, NULL, NULL);
    expect(h, RDG_RELAXATION, -4);
}

/* A call that needs MPI is refused, the solution can still be read, and the solver destroyed. */
static void outlive_mpi(host *h)
{
    double phi[ALONG * ALONG];
    rdg_sample sample = {.point = {0.9, 0.2}};
    rdg_difference difference;
    rdg_fields *fields = NULL;
    OK(rdg_solver_get(h->solver, RDG_RELAXATION, RDG_FIELD_PHI, h->box->node_count, phi, &error));
    TOO_LATE(rdg_solver_probe(h->solver, RDG_RELAXATION, 1, &sample, &error));
    TOO_LATE(rdg_solver_fields(h->solver, RDG_RELAXATION, &fields, &error));
    TOO_LATE(rdg_solver_compare(h->solver, RDG_RELAXATION, h->solver, RDG_RELAXATION, &difference,
                                &error));
    TOO_LATE(rdg_solver_check_sampling(h->solver, &error));
    TOO_LATE(rdg_solver_keep_journal(h->solver, "a.hdf", &error));
    TOO_LATE(rdg_solver_write(h->solver, "a.hdf", &error));
    TOO_LATE(give(h, 1));
    TOO_LATE(rdg_solver_run(h->solver, RDG_RELAXATION, &error));
    TOO_LATE(rdg_solver_reset(h->solver, RDG_RELAXATION, &error));
    rdg_solver_destroy(&h->solver);
    rdg_setup_destroy(&h->setup);
}

int main(int argc, char **argv)
{
    OK(rdg_start_mpi(&error)); /* MPI_Init and MPI_Finalize, with MPI's own leaks excused */
    CHECK(argc >= 2);
    host hosts[2] = {0};
    MPI_Comm half = MPI_COMM_NULL;
    open_host(&hosts[0], MPI_COMM_WORLD, argv[1]);
    const int parity = hosts[0].rank % 2;
    MPI_Comm_split(MPI_COMM_WORLD, parity, 0, &half);
    open_host(&hosts[1], half, argv[1]);
    int64_t set_ups[2] = {0};
    for (int step = 1; step <= STEPS; step++) {
        const double c[] = {step, -step - parity};
        for (int k = 0; k < 2; k++)
            OK(give(&hosts[k], c[k]));
        for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++)
            for (int k = 0; k < 2; k++)
                set_ups[mode] += expect(&hosts[k], mode, c[k]);
    }
    differ_on_one_rank(&hosts[0]);
    printf("%d ranks, %d and %d set-ups\n", rdg_solver_report(hosts[1].solver)->ranks,
           (int)set_ups[RDG_RELAXATION], (int)set_ups[RDG_ELLIPTIC]);
    for (int k = argc > 2; k < 2; k++) {
        rdg_solver_destroy(&hosts[k].solver);
        rdg_setup_destroy(&hosts[k].setup);
    }
    MPI_Comm_free(&half);
    if (argc > 2 && MPI_Finalize() == MPI_SUCCESS)
        outlive_mpi(&hosts[0]);
    return 0;
}
