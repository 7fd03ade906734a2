/* Fails each of the library's own allocations in turn. The linker hands them to the wrappers here,
 * and leaves those of shared libraries alone. */
#include "scratch.h"

#include <errno.h>
#include <hdf5.h>

enum {
    MOST_BLOCKS = 4096,
    NODES = 36
};

static struct {
    long countdown; /* to the allocation that fails; 0 for none */
    bool failed;
    int live;
    void *blocks[MOST_BLOCKS];
} heap;

static bool must_fail(void)
{
    const bool now = heap.countdown > 0 && --heap.countdown == 0;
    heap.failed |= now;
    return now;
}

static void *remember(void *block)
{
    assert_true(block && heap.live < MOST_BLOCKS);
    return heap.blocks[heap.live++] = block;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-*,readability-identifier-naming): given names */
int __real_posix_memalign(void **block, size_t alignment, size_t size);
void *__real_malloc(size_t size);
void __real_free(void *block);

int __wrap_posix_memalign(void **block, size_t alignment, size_t size)
{
    if (must_fail() || __real_posix_memalign(block, alignment, size) != 0)
        return ENOMEM;
    remember(*block);
    return 0;
}

void *__wrap_malloc(size_t size)
{
    return must_fail() ? NULL : remember(__real_malloc(size));
}

void __wrap_free(void *block)
{
    for (int i = heap.live - 1; block && i >= 0; i--)
        if (heap.blocks[i] == block) {
            heap.blocks[i] = heap.blocks[--heap.live];
            break;
        }
    __real_free(block);
}

const char *__lsan_default_suppressions(void)
{
    return "leak:libpmix.so"; /* as in support/mpi_leaks.txt */
}
/* NOLINTEND(bugprone-reserved-identifier,cert-*,readability-identifier-naming) */

static const char PROBLEM[] = "mesh: {x: [0, 1], y: [0, 1], degree: 2, elements: 2}\n"
                              "problem: {source: x + y}\n"
                              "boundary: {x: {dirichlet: y}, y: {robin: x, alpha: 1}}\n"
                              "relax: {tolerance: 1e-3}\n"
                              "elliptic: {tolerance: 1e-3}\n";

static const char TWO_TRIANGLES[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
    "$Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 2 2 1 3 4\n$EndElements\n";

static rdg_error error;
static rdg_setup *setup;
static rdg_solver *solver;
static rdg_result *result;

/* A stretch of a life cycle. It may leave a solver and a result behind. */
typedef bool stretch(void);

static bool ok(rdg_status status)
{
    if (status != RDG_OK && (status != RDG_ERROR_MEMORY || error.status != status))
        fail_msg("status %d: %s", (int)status, error.message);
    return status == RDG_OK;
}

static void fail_each_allocation(stretch *work)
{
    for (long turn = 1;; turn++) {
        const int live = heap.live;
        error = (rdg_error){0};
        heap.failed = false;
        heap.countdown = turn;
        const bool finished = work();
        heap.countdown = 0;
        rdg_solver_destroy(&solver);
        rdg_result_destroy(&result);
        if (heap.live != live || finished == heap.failed)
            fail_msg("allocation %ld: %d blocks lost, \"%s\"", turn, heap.live - live,
                     error.message);
        if (finished) {
            assert_true(turn > 10);
            return;
        }
        assert_message(&error, "out of memory");
    }
}

/* The overrides end with NULL. */
static void configure(const char *const *overrides)
{
    int count = 0;
    while (overrides[count])
        count++;
    rdg_setup_destroy(&setup);
    assert_true(ok(rdg_setup_create(PROBLEM, count, overrides, &setup, &error)));
    assert_true(ok(rdg_setup_set_threads(setup, 1, &error)));
}
#define CONFIGURE(...) configure((const char *const[]){__VA_ARGS__, NULL})

static bool create(void)
{
    return ok(rdg_solver_create(setup, RDG_PLAN_BOTH, &solver, &error));
}

static bool run(rdg_mode mode)
{
    return ok(rdg_solver_run(solver, mode, &error));
}

static bool solve(void)
{
    return create() && run(RDG_ELLIPTIC);
}

static bool relax(void)
{
    return create() && run(RDG_RELAXATION);
}

static bool solve_and_write(void)
{
    return relax() && run(RDG_ELLIPTIC) && ok(rdg_solver_write(solver, "r.hdf", &error));
}

static void write_result(void)
{
    assert_true(solve_and_write());
    rdg_solver_destroy(&solver);
}

static bool read_configuration(void)
{
    const char *const overrides[] = {"constants.a=2", "mesh.grading={x: s^a}",
                                     "problem.reaction={file: table.txt}", "probes=[[0.5, 0.5]]",
                                     "problem.diffusivity={file: r.hdf, dataset: /solution/phi}"};
    rdg_setup *first = NULL, *second = NULL;
    const bool done = ok(rdg_setup_read("case.yaml", 5, overrides, &first, &error)) &&
                      ok(rdg_setup_derive(first, 1, overrides, &second, &error));
    rdg_setup_destroy(&first);
    rdg_setup_destroy(&second);
    return done;
}

static void configuration_and_data_files(void **state)
{
    (void)state;
    write_text("case.yaml", PROBLEM);
    write_text("table.txt", "1 2 3\n4 5 6\n");
    CONFIGURE("output.paraview=none");
    write_result();
    fail_each_allocation(read_configuration);
    CONFIGURE("problem.source={file: r.hdf, dataset: /solution/phi}",
              "problem.reaction={file: table.txt, location: points}", "relax.initial={file: r.hdf}",
              "scheme.dirichlet_data=projected");
    fail_each_allocation(relax);
}

static void each_preconditioner(void **state)
{
    (void)state;
    const char *const kinds[] = {"elliptic.preconditioner=separable",
                                 "elliptic.preconditioner=direct", "elliptic.preconditioner=none",
                                 "elliptic.preconditioner=multigrid"};
    for (int k = 0; k < 4; k++) {
        CONFIGURE(kinds[k], k == 0 ? "problem.diffusivity=2" : "problem.diffusivity=1+x");
        fail_each_allocation(solve);
    }
    CONFIGURE("mesh.z=[0, 1]", "boundary={all: periodic}");
    fail_each_allocation(solve);
    CONFIGURE("mesh.y=null", "problem.source=x", "boundary={all: {neumann: 0}}");
    fail_each_allocation(solve);
}

static void each_integrator(void **state)
{
    (void)state;
    CONFIGURE("relax.method=ARKODE_FEHLBERG_13_7_8", "relax.initial=x", "relax.max_steps=5");
    fail_each_allocation(relax);
    CONFIGURE("relax.coarse_start=true", "problem.diffusivity=1+x");
    fail_each_allocation(relax);
    CONFIGURE("relax.integrator=cvode");
    fail_each_allocation(relax);
    CONFIGURE("relax.integrator=cvode", "problem.diffusivity=1+x", "boundary={all: {neumann: 0}}");
    fail_each_allocation(relax);
}

static bool read_result(void)
{
    rdg_sample sample = {.point = {0.3, 0.4}};
    rdg_difference difference;
    return ok(rdg_result_open("r.hdf", &result, &error)) &&
           ok(rdg_result_probe(result, RDG_ELLIPTIC, 1, &sample, &error)) &&
           ok(rdg_result_compare(result, RDG_ELLIPTIC, result, RDG_RELAXATION, &difference,
                                 &error));
}

static void writing_and_reading(void **state)
{
    (void)state;
    CONFIGURE("exact={phi: x, q: [1, y]}", "probes=[[0.5, 0.5]]");
    fail_each_allocation(solve_and_write);
    fail_each_allocation(read_result);
}

static bool configure_and_solve(void)
{
    const char *const overrides[] = {
        "mesh.axisymmetric=true", "problem.point_sources=[{at: [0.5, 0.5], strength: 1}]",
        "regions.a={where: x < 0.5, diffusivity: [[2, 1], [1, 2]]}",
        "regions.b={where: {file: table.txt}, remove: true}",
        "boundary={all: {dirichlet: 0}, pad: {where: x < 0.5, neumann: 1}, y: {periodic: 1}}"};
    rdg_setup_destroy(&setup);
    const bool done = ok(rdg_setup_create(PROBLEM, 5, overrides, &setup, &error)) &&
                      solve_and_write() && read_result();
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
    return done;
}

static bool read_mesh_file_and_solve(void)
{
    static const char text[] = "mesh: {file: two.msh, degree: 2}\nboundary: {all: {dirichlet: x}}";
    const bool done = ok(rdg_setup_create(text, 0, NULL, &setup, &error)) && solve();
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
    return done;
}

static void holes_patches_and_mesh_files(void **state)
{
    (void)state;
    write_text("table.txt", "0 0\n0 1\n");
    write_text("two.msh", TWO_TRIANGLES);
    rdg_setup_destroy(&setup);
    fail_each_allocation(configure_and_solve);
    fail_each_allocation(read_mesh_file_and_solve);
}

/* Once a cycle has finished, the loop outlives a lack of memory. */
static void refine_without_each_allocation(void)
{
    heap.failed = true;
    for (long turn = 1; heap.failed; turn++) {
        const int live = heap.live;
        heap.failed = false;
        heap.countdown = turn;
        const bool finished = solve();
        heap.countdown = 0;
        if (finished) {
            const rdg_report *report = rdg_solver_report(solver);
            assert_int_equal(report->elliptic->outcome, RDG_CONVERGED);
            assert_true(report->accuracy->met || (heap.failed && *report->accuracy->note));
        } else
            assert_true(heap.failed);
        rdg_solver_destroy(&solver);
        if (heap.live != live)
            fail_msg("allocation %ld: %d blocks lost", turn, heap.live - live);
    }
}

static void refinement(void **state)
{
    (void)state;
    CONFIGURE("accuracy=1e-2", "problem.source=1", "probes=[[0.3, 0.3]]", "boundary.x.dirichlet=0",
              "boundary.y={robin: 0, alpha: 1}");
    refine_without_each_allocation();
    write_text("two.msh", TWO_TRIANGLES);
    CONFIGURE("accuracy=1e-2", "problem.source=1", "mesh={file: two.msh}",
              "boundary={all: {dirichlet: 0}}", "elliptic.preconditioner=direct");
    refine_without_each_allocation();
}

static bool pause_and_resume(void)
{
    (void)remove("r.hdf.checkpoint");
    return create() && ok(rdg_solver_keep_journal(solver, "r.hdf", &error)) &&
           run(RDG_RELAXATION) && ok(rdg_solver_resume(solver, &error)) && run(RDG_RELAXATION);
}

static void checkpoints_and_snapshots(void **state)
{
    (void)state;
    CONFIGURE("relax.max_steps=2", "output.snapshot_every=4", "output.paraview=linear",
              "boundary={all: periodic}");
    fail_each_allocation(pause_and_resume);
}

static double phi_at_centre(void)
{
    rdg_sample sample = {.point = {0.5, 0.5}};
    assert_true(run(RDG_ELLIPTIC) &&
                ok(rdg_solver_probe(solver, RDG_ELLIPTIC, 1, &sample, &error)));
    return sample.phi;
}

static bool give_data(void)
{
    double values[NODES];
    for (int i = 0; i < NODES; i++)
        values[i] = 1 + i;
    const rdg_data data[] = {{RDG_SOURCE, .values = values, .count = NODES},
                             {RDG_REACTION, .values = values, .count = NODES},
                             {RDG_SIDE_VALUE, 2, .values = values, .count = 6}};
    const long countdown = heap.countdown;
    heap.countdown = 0;
    assert_true(create());
    const double before = phi_at_centre();
    heap.countdown = countdown;
    if (ok(rdg_solver_set_data(solver, 3, data, &error)))
        return true;
    assert_float_equal(phi_at_centre(), before, 1e-6);
    return false;
}

static void a_change_of_data_that_fails_changes_nothing(void **state)
{
    (void)state;
    CONFIGURE("output.paraview=none");
    fail_each_allocation(give_data);
}

static void nothing_is_left_open(void **state)
{
    (void)state;
    rdg_setup_destroy(&setup);
    assert_int_equal(heap.live, 0);
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(configuration_and_data_files),
                                       SCRATCH_TEST(each_integrator),
                                       SCRATCH_TEST(writing_and_reading),
                                       SCRATCH_TEST(holes_patches_and_mesh_files),
                                       SCRATCH_TEST(refinement),
                                       SCRATCH_TEST(checkpoints_and_snapshots),
                                       SCRATCH_TEST(a_change_of_data_that_fails_changes_nothing),
                                       SCRATCH_TEST(each_preconditioner),
                                       SCRATCH_TEST(nothing_is_left_open)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
