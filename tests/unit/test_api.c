/* The public interface, where it promises more than the program shows. */
#include "relaxdg.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static int read_setup(void **state)
{
    const char *const overrides[] = {"mesh.elements=4", "mesh.degree=3"};
    rdg_setup *setup = NULL;
    const rdg_status status =
        rdg_setup_read(RDG_SOURCE_DIR "/config/setup3.yaml", 2, overrides, &setup, NULL);
    *state = setup;
    return status != RDG_OK;
}

static int destroy_setup(void **state)
{
    rdg_setup *setup = *state;
    rdg_setup_destroy(&setup);
    return setup != NULL;
}

static rdg_solver *create(void **state)
{
    rdg_solver *solver = NULL;
    assert_int_equal(rdg_solver_create(*state, RDG_PLAN_BOTH, &solver, NULL), RDG_OK);
    return solver;
}

static int64_t steps_to_relax(rdg_solver *solver)
{
    assert_int_equal(rdg_solver_run(solver, RDG_RELAXATION, NULL), RDG_OK);
    const rdg_run *run = rdg_solver_report(solver)->relaxation;
    assert_int_equal(run->outcome, RDG_CONVERGED);
    return run->steps;
}

static void a_mode_continues_from_its_own_solution_only(void **state)
{
    rdg_solver *solver = create(state);
    const int64_t from_zero = steps_to_relax(solver);
    assert_true(steps_to_relax(solver) < from_zero / 2);
    assert_int_equal(rdg_solver_run(solver, RDG_ELLIPTIC, NULL), RDG_OK);
    assert_non_null(rdg_solver_report(solver)->difference);
    assert_int_equal(rdg_solver_reset(solver, RDG_RELAXATION, NULL), RDG_OK);
    assert_null(rdg_solver_report(solver)->relaxation);
    assert_null(rdg_solver_report(solver)->difference);
    assert_int_equal(steps_to_relax(solver), from_zero);
    rdg_solver_destroy(&solver);
    assert_null(solver);
}

static bool stop_at_once(void *context, const rdg_progress *progress)
{
    (void)context, (void)progress;
    return true;
}

static void a_callback_stops_only_its_own_solver(void **state)
{
    rdg_solver *stopped = create(state), *other = create(state);
    rdg_solver_observe(stopped, stop_at_once, NULL);
    assert_int_equal(rdg_solver_run(stopped, RDG_RELAXATION, NULL), RDG_OK);
    const rdg_run *run = rdg_solver_report(stopped)->relaxation;
    assert_true(steps_to_relax(other) > run->steps);
    assert_string_equal(run->status, "interrupted");
    rdg_solver_destroy(&stopped);
    rdg_solver_destroy(&other);
}

static void misuse_is_an_error(void **state)
{
    rdg_solver *solver = NULL;
    assert_int_equal(rdg_solver_create(*state, (rdg_plan)0, &solver, NULL), RDG_ERROR_INPUT);
    assert_int_equal(rdg_setup_set_threads(*state, -1, NULL), RDG_ERROR_INPUT);
    solver = create(state);
    rdg_difference difference;
    assert_int_equal(rdg_solver_run(solver, (rdg_mode)2, NULL), RDG_ERROR_INPUT);
    assert_int_equal(rdg_solver_write(solver, "unused.hdf", NULL), RDG_ERROR_INPUT);
    assert_int_equal(
        rdg_solver_compare(solver, RDG_RELAXATION, solver, RDG_ELLIPTIC, &difference, NULL),
        RDG_ERROR_INPUT);
    rdg_solver_destroy(&solver);
}

static bool stop_at_call(void *calls_left, const rdg_progress *progress)
{
    (void)progress;
    return --*(int *)calls_left == 0;
}

static void a_march_that_was_stopped_on_the_coarse_meshes_keeps_its_coarse_start(void **state)
{
    const char *const overrides[] = {"mesh.elements=16", "relax.coarse_start=true"};
    rdg_setup *setup = NULL;
    assert_int_equal(rdg_setup_derive(*state, 2, overrides, &setup, NULL), RDG_OK);
    rdg_solver *whole = create((void **)&setup), *paused = create((void **)&setup);
    assert_int_equal(rdg_solver_keep_journal(paused, "paused_early.hdf", NULL), RDG_OK);
    int calls_left = 2;
    rdg_solver_observe(paused, stop_at_call, &calls_left);
    assert_int_equal(rdg_solver_run(paused, RDG_RELAXATION, NULL), RDG_OK);
    assert_int_equal(rdg_solver_report(paused)->relaxation->outcome, RDG_INTERRUPTED);
    assert_int_equal(rdg_solver_resume(paused, NULL), RDG_OK);
    assert_int_equal(steps_to_relax(paused), steps_to_relax(whole));
    rdg_difference difference;
    assert_int_equal(
        rdg_solver_compare(paused, RDG_RELAXATION, whole, RDG_RELAXATION, &difference, NULL),
        RDG_OK);
    assert_true(difference.phi == 0 && difference.q == 0);
    assert_int_equal(rdg_solver_remove_checkpoint(paused, NULL), RDG_OK);
    rdg_solver_destroy(&whole);
    rdg_solver_destroy(&paused);
    rdg_setup_destroy(&setup);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mode_continues_from_its_own_solution_only),
        cmocka_unit_test(a_callback_stops_only_its_own_solver),
        cmocka_unit_test(a_march_that_was_stopped_on_the_coarse_meshes_keeps_its_coarse_start),
        cmocka_unit_test(misuse_is_an_error)};
    return cmocka_run_group_tests(tests, read_setup, destroy_setup);
}
