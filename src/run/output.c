/* From a solver to its result file. */
#include "analysis/norms.h"
#include "io/atomic/new_file.h"
#include "mesh/field.h"
#include "run/nonlinear/nonlinear.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool same_file(const char *path_a, const char *path_b)
{
    struct stat a, b;
    return stat(path_a, &a) == 0 && stat(path_b, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static rdg_status find_input(const rdg_solver *solver, const char *path, rdg_error *error)
{
    const rdg_config *config = solver->config;
    /* The elliptic mode does not read relax.initial, and may well be run to provide it. */
    const char *unread = solver->plan & RDG_PLAN_RELAXATION ? NULL : config->initial_file;
    for (int i = 0; i < config->input_count; i++) {
        if (unread && strcmp(config->inputs[i], unread) == 0)
            unread = NULL; /* once only: the same file may supply data too */
        else if (same_file(path, config->inputs[i]))
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "the output %s would overwrite %s, which this run reads; choose "
                            "another name",
                            path, config->inputs[i]);
    }
    return RDG_OK;
}

static rdg_status protect_inputs(const rdg_solver *solver, const char *path, rdg_error *error)
{
    return rdg_team_agree(&solver->team, find_input(solver, path, error), error);
}

rdg_status rdg_check_output(const rdg_solver *solver, const char *path, rdg_error *error)
{
    RDG_TRY(protect_inputs(solver, path, error));
    return rdg_new_file_try(&solver->team, path, error);
}

static rdg_result_measures measures_of(const rdg_report *report, const rdg_run *run)
{
    rdg_result_measures measures = {.has_indicator = true, .indicator = run->indicator};
    if (run->error) {
        measures.has_phi_error = true;
        measures.has_q_error = report->has_exact_q;
        measures.phi_error = run->error->phi;
        memcpy(measures.q_error, run->error->q, sizeof measures.q_error);
    }
    return measures;
}

static rdg_result_contents contents_of(const rdg_solver *solver, const rdg_report *report)
{
    rdg_result_contents contents = {
        .problem = rdg_problem_of(solver, report->relaxation ? RDG_RELAXATION : RDG_ELLIPTIC),
        .config = report->config,
        .view = (rdg_view)solver->config->paraview,
        .accuracy = report->accuracy,
        .recovered = report->recovered,
        .terminal_count = report->terminal_count,
        .terminals = report->terminals};
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_report_run(report, mode);
        if (run) {
            contents.solution[mode] = solver->state[mode].solution;
            contents.measures[mode] = measures_of(report, run);
            contents.measures[mode].figures = solver->state[mode].figures;
        }
        if (run && run->uncertainty)
            contents.measures[mode].errors = solver->state[mode].uncertain;
    }
    contents.indicator =
        solver->state[report->relaxation ? RDG_RELAXATION : RDG_ELLIPTIC].indicator_parts;
    if (report->difference)
        contents.difference =
            (rdg_result_difference){true, report->difference->phi, report->difference->q};
    return contents;
}

rdg_status rdg_exact_phi_to_show(const rdg_solver *solver, double **exact, rdg_error *error)
{
    const rdg_config *config = solver->config;
    *exact = NULL;
    if (!config->has_exact_phi || config->paraview == RDG_VIEW_NONE)
        return RDG_OK;
    RDG_TRY(rdg_team_agree(&solver->team, rdg_field_create(solver->mesh, exact, error), error));
    return rdg_sample_exact_phi(solver->problem, &config->exact_phi, *exact, error);
}

rdg_status rdg_write_runs(const rdg_solver *solver, const rdg_report *report, const char *path,
                          rdg_error *error)
{
    RDG_TRY(protect_inputs(solver, path, error));
    rdg_result_contents contents = contents_of(solver, report);
    const rdg_mode shown = report->relaxation ? RDG_RELAXATION : RDG_ELLIPTIC;
    if (solver->report.difference || shown != solver->nonlinear.last)
        RDG_TRY(rdg_adopt_solution(solver, solver->state[shown].solution, false, error));
    double *exact = NULL;
    rdg_status status = rdg_exact_phi_to_show(solver, &exact, error);
    contents.exact_phi = exact;
    if (status == RDG_OK)
        status = rdg_result_write(path, &contents, error);
    free(exact);
    return status;
}
