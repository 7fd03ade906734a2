/* The public functions of a solver. run/ does the work. */
#include "api/handles.h"
#include "run/loop/cycles.h"

const char *rdg_version(void)
{
    return RDG_VERSION;
}

rdg_status rdg_solver_create(const rdg_setup *setup, rdg_plan plan, rdg_solver **solver,
                             rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    *solver = NULL;
    RDG_REQUIRE(setup, error);
    rdg_team team = rdg_team_alone(setup->threads);
    if (setup->communicator != RDG_NO_COMMUNICATOR)
        RDG_TRY(rdg_team_join(setup->communicator, setup->threads, &team, error));
    *solver = rdg_team_allocate(&team, 1, sizeof **solver, error);
    if (!*solver) {
        rdg_team_leave(&team);
        return RDG_ERROR_MEMORY;
    }
    **solver = (rdg_solver){.config = setup->config,
                            .plan = plan,
                            .team = team,
                            .isa = setup->isa,
                            .keeps_set_up = setup->from_host};
    const rdg_status status = rdg_build_solver(*solver, error);
    if (status == RDG_OK)
        (*solver)->box = rdg_box_of((*solver)->mesh);
    else
        rdg_solver_destroy(solver);
    return status;
}

void rdg_solver_destroy(rdg_solver **solver)
{
    if (!solver || !*solver)
        return;
    rdg_journal_destroy(&(*solver)->journal);
    rdg_release_stage(*solver);
    rdg_loop_destroy(&(*solver)->loop);
    rdg_team_leave(&(*solver)->team);
    free(*solver);
    *solver = NULL;
}

void rdg_solver_observe(rdg_solver *solver, rdg_progress_callback callback, void *context)
{
    if (solver)
        solver->observer = (rdg_observer){callback, context};
}

const rdg_report *rdg_solver_report(const rdg_solver *solver)
{
    return solver ? &solver->report : NULL;
}

rdg_status rdg_solver_check_sampling(rdg_solver *solver, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    return rdg_closer_doubts(solver, error);
}

rdg_status rdg_solver_set_data(rdg_solver *solver, int count, const rdg_data *data,
                               rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    return rdg_replace_data(solver, count, data, error);
}

rdg_status rdg_solver_reset(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    return rdg_reset_mode(solver, mode, error);
}

rdg_status rdg_solver_run(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    if (solver->config->accuracy == 0)
        return rdg_solve_mode(solver, mode, error);
    const rdg_status status = rdg_solve_to_accuracy(solver, mode, error);
    solver->box = rdg_box_of(solver->mesh);
    return status;
}

rdg_status rdg_solver_compare(const rdg_solver *a, rdg_mode mode_a, const rdg_solver *b,
                              rdg_mode mode_b, rdg_difference *difference, rdg_error *error)
{
    RDG_REQUIRE(a, error);
    RDG_REQUIRE(b, error);
    RDG_REQUIRE(difference, error);
    return rdg_compare_modes(a, mode_a, b, mode_b, difference, error);
}

rdg_status rdg_solver_keep_journal(rdg_solver *solver, const char *result, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    return rdg_journal_start(solver, result, error);
}

rdg_status rdg_solver_resume(rdg_solver *solver, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    solver->awaits_resumption =
        solver->config->accuracy > 0 && !(solver->loop && solver->loop->has_ended);
    const rdg_status status = rdg_journal_resume(solver, error);
    solver->awaits_resumption &= status == RDG_OK;
    return status;
}

rdg_status rdg_solver_remove_checkpoint(rdg_solver *solver, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    return rdg_journal_remove_checkpoint(solver, error);
}

rdg_status rdg_solver_check_output(const rdg_solver *solver, const char *path, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_REQUIRE(path, error);
    return rdg_check_output(solver, path, error);
}

rdg_status rdg_solver_write(const rdg_solver *solver, const char *path, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_REQUIRE(path, error);
    if (!solver->report.relaxation && !solver->report.elliptic)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "nothing to write to %s: no mode has run", path);
    return rdg_write_runs(solver, &solver->report, path, error);
}

rdg_status rdg_solver_write_mode(const rdg_solver *solver, rdg_mode mode, const char *path,
                                 rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_REQUIRE(path, error);
    RDG_TRY(rdg_require_run(&solver->report, mode, "the solver", error));
    rdg_report alone = solver->report;
    rdg_report_set_run(&alone, mode == RDG_RELAXATION ? RDG_ELLIPTIC : RDG_RELAXATION, NULL);
    alone.difference = NULL;
    return rdg_write_runs(solver, &alone, path, error);
}
