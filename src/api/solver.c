#include "analysis/balance.h"
#include "analysis/cross_mesh_difference.h"
#include "analysis/evaluate.h"
#include "analysis/integrals.h"
#include "api/handles.h"
#include "base/hash.h"
#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/vanishing.h"
#include "problem/network.h"
#include "relax/coarse_start.h"

#include <string.h>

/* After the data has shrunk by more than this, the last solution is a poor start. */
static const double STALE_RATIO = 100;

static rdg_status check_plan(const rdg_solver *solver, rdg_plan plan, rdg_error *error)
{
    const rdg_config *config = solver->config;
    if (plan < RDG_PLAN_RELAXATION || plan > RDG_PLAN_BOTH)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a plan", (int)plan);
    if ((plan & RDG_PLAN_RELAXATION) && config->problem.penalty < 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: scheme.dirichlet_penalty is %g. With a negative penalty the "
                        "relaxation has growing modes and cannot converge; only the elliptic mode "
                        "(solve) accepts one",
                        config->name, config->problem.penalty);
    return rdg_check_memory(solver, solver->op, plan, config->relax.integrator == RDG_CVODE, error);
}

/* Bad exact data must not surface only after a long solve. Its fields are not kept: they would
 * cost as much memory as the solution. */
static rdg_status check_exact_data(const rdg_config *config, const rdg_mesh *mesh, rdg_error *error)
{
    if (!config->has_exact_phi)
        return RDG_OK;
    double *field = NULL;
    rdg_status status = rdg_field_create(mesh, &field, error);
    if (status == RDG_OK)
        status = rdg_sample_field(mesh, &config->exact_phi, RDG_ANY_SIGN, field, error);
    for (int a = 0; a < mesh->dimension && config->has_exact_q && status == RDG_OK; a++)
        status = rdg_sample_field(mesh, &config->exact_q[a], RDG_ANY_SIGN, field, error);
    free(field);
    return rdg_team_agree(&mesh->team, status, error);
}

void rdg_report_data(rdg_solver *solver)
{
    const rdg_problem *problem = solver->problem;
    solver->report.config = solver->marked_text ? solver->marked_text : solver->config->text;
    solver->outlook.known = false;
    solver->report.singular = problem->op->singular;
    solver->report.removed_mean = problem->removed_mean;
    rdg_report_doubts(solver);
}

static bool is_partly_joined(const rdg_mesh *mesh, int group)
{
    bool any = false;
    for (int k = 0; !mesh->groups[group].is_region && k < rdg_member_count(mesh, group); k++) {
        const rdg_boundary *part = &mesh->boundaries[rdg_member(mesh, group, k)];
        any |= part->inner && part->joined && !part->empty;
    }
    return any && !mesh->groups[group].joined;
}

static void describe_problem(rdg_solver *solver)
{
    const rdg_config *config = solver->config;
    const rdg_mesh *mesh = solver->mesh;
    solver->report = (rdg_report){.version = RDG_VERSION,
                                  .length = solver->op->length,
                                  .ranks = mesh->team.ranks,
                                  .threads = mesh->team.threads,
                                  .isa = rdg_isa_name(rdg_isa_resolve(mesh->isa)),
                                  .has_exact_phi = config->has_exact_phi,
                                  .has_exact_q = config->has_exact_q,
                                  .compare_tolerance = config->compare_tolerance,
                                  .partly_joined = solver->partly_joined};
    for (int group = 0; group < mesh->group_count; group++)
        solver->partly_joined[group] = is_partly_joined(mesh, group);
    const rdg_mesh_summary summary = rdg_summarise_mesh(mesh);
    rdg_report_mesh(&solver->report, &summary);
    rdg_report_data(solver);
    solver->box = rdg_box_of(mesh);
}

/* A probe outside the domain must not surface only after a long solve. */
static rdg_status prepare_measures(const rdg_solver *solver, rdg_mode_state *state,
                                   rdg_error *error)
{
    const rdg_config *config = solver->config;
    RDG_TEAM_NEW(&solver->team, state->group_flux, solver->mesh->group_count, error);
    RDG_TEAM_NEW(&solver->team, state->integrals, solver->mesh->group_count + 1, error);
    RDG_TEAM_NEW(&solver->team, state->probes, config->probe_count, error);
    for (int64_t i = 0; i < config->probe_count; i++)
        memcpy(state->probes[i].point, config->probes + i * RDG_AXES,
               sizeof state->probes[i].point);
    rdg_error cause;
    const rdg_status status =
        rdg_probe(solver->mesh, NULL, true, config->probe_count, state->probes, &cause);
    return status == RDG_OK
               ? RDG_OK
               : RDG_FAIL(error, status, "%s: probes: %s", config->name, cause.message);
}

/* Each rank read the configuration by itself, perhaps from a disk of its own. */
static rdg_status check_same_config(const rdg_solver *solver, rdg_error *error)
{
    rdg_status status = RDG_OK;
    const uint64_t hash =
        rdg_hash_text(solver->config->text) + (uint64_t)solver->config->mesh.elements[0];
    if (!rdg_matches_first_rank(&solver->team, hash))
        status = RDG_FAIL(error, RDG_ERROR_INPUT, "%s: ranks 0 and %d read different settings",
                          solver->config->name, solver->team.rank);
    return rdg_team_agree(&solver->team, status, error);
}

rdg_status rdg_check_operator(const rdg_solver *solver, const rdg_operator *op, rdg_error *error)
{
    const rdg_config *config = solver->config;
    if ((solver->plan & RDG_PLAN_ELLIPTIC) || config->relax.integrator == RDG_CVODE)
        RDG_TRY(rdg_check_elliptic_settings(op, &config->elliptic, error));
    return rdg_check_memory(solver, op, solver->plan, config->relax.integrator == RDG_CVODE, error);
}

static rdg_status build(rdg_solver *solver, const rdg_setup *setup, rdg_error *error)
{
    const rdg_config *config = solver->config;
    RDG_TRY(check_same_config(solver, error));
    RDG_TRY(check_plan(solver, solver->plan, error));
    rdg_mesh_spec spec = config->mesh;
    spec.isa = setup->isa;
    RDG_TRY(rdg_mesh_create(&spec, &solver->team, &solver->mesh, error));
    solver->spec = config->problem;
    RDG_TEAM_NEW(&solver->team, solver->spec.boundary, solver->mesh->boundary_count, error);
    RDG_TRY(rdg_assign_conditions(solver->mesh, config->problem.boundary, config->boundary_origin,
                                  solver->spec.boundary, error));
    solver->spec.surveys = solver->doubts.survey;
    RDG_TRY(rdg_operator_create(solver->mesh, &solver->spec, &solver->op, error));
    RDG_TRY(rdg_problem_create(solver->op, &solver->spec, &solver->problem, error));
    for (int file = 0; file < solver->spec.file_count; file++)
        rdg_join_surveys(&solver->team, &solver->doubts.survey[file]);
    RDG_TRY(rdg_check_operator(solver, solver->op, error));
    RDG_TEAM_NEW(&solver->team, solver->marks.group, solver->mesh->group_count, error);
    RDG_TEAM_NEW(&solver->team, solver->partly_joined, solver->mesh->group_count, error);
    RDG_TRY(rdg_first_doubts(solver, error));
    RDG_TRY(check_exact_data(config, solver->mesh, error));
    for (int mode = 0; mode < RDG_RESULT_MODES; mode++)
        RDG_TRY(prepare_measures(solver, &solver->state[mode], error));
    describe_problem(solver);
    return RDG_OK;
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
    **solver = (rdg_solver){
        .config = setup->config, .plan = plan, .team = team, .keeps_set_up = setup->from_host};
    const rdg_status status = build(*solver, setup, error);
    if (status != RDG_OK)
        rdg_solver_destroy(solver);
    return status;
}

void rdg_solver_drop_set_up(rdg_solver *solver)
{
    if (!solver)
        return;
    rdg_elliptic_destroy(&solver->elliptic);
    rdg_implicit_preconditioner_destroy(&solver->implicit);
}

void rdg_solver_destroy(rdg_solver **solver)
{
    if (!solver || !*solver)
        return;
    rdg_solver_drop_set_up(*solver);
    RDG_FREE((*solver)->partly_joined, (*solver)->marked_text, (void *)(*solver)->marks.group,
             (*solver)->doubts.samplings, (*solver)->spec.boundary);
    for (int mode = 0; mode < RDG_RESULT_MODES; mode++) {
        rdg_solution_destroy(&(*solver)->state[mode].solution);
        RDG_FREE((*solver)->state[mode].probes, (*solver)->state[mode].group_flux,
                 (*solver)->state[mode].integrals, (*solver)->state[mode].indicator_parts);
    }
    rdg_journal_destroy(&(*solver)->journal);
    rdg_problem_destroy(&(*solver)->problem);
    rdg_operator_destroy(&(*solver)->op);
    rdg_mesh_destroy(&(*solver)->mesh);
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

/* Takes a mode out of the report, before its solution changes. */
static rdg_status withdraw(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    if (mode != RDG_RELAXATION && mode != RDG_ELLIPTIC)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a mode", (int)mode);
    rdg_report_set_run(&solver->report, mode, NULL);
    solver->report.difference = NULL;
    rdg_report_doubts(solver);
    return RDG_OK;
}

rdg_status rdg_solver_reset(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_TRY(withdraw(solver, mode, error));
    rdg_solution **solution = &solver->state[mode].solution;
    rdg_solution_destroy(solution);
    if (mode == RDG_RELAXATION)
        rdg_journal_drop_bookmark(solver->journal);
    rdg_status status = rdg_solution_create(solver->mesh, solution, error);
    status = rdg_team_agree(&solver->mesh->team, status, error);
    if (status == RDG_OK && mode == RDG_RELAXATION)
        status = rdg_apply_initial_guess(solver->config, solver->problem, *solution, error);
    if (status != RDG_OK)
        rdg_solution_destroy(solution);
    return status;
}

static rdg_status measure(const rdg_solver *solver, rdg_mode_state *state, rdg_error *error)
{
    const rdg_config *config = solver->config;
    const rdg_solution *solution = state->solution;
    RDG_TRY(
        rdg_measure_balance(solver->problem, solution, &state->balance, state->group_flux, error));
    free(state->indicator_parts);
    state->indicator_parts = NULL;
    RDG_TRY(rdg_measure_resolution(solver->problem, solution, &state->resolution,
                                   &state->indicator_parts, error));
    rdg_mend_flux(solver->mesh, solution->q[0]); /* those two need the scheme's own q */
    if (config->has_exact_phi)
        RDG_TRY(rdg_measure_errors(solver->problem, solution, &config->exact_phi,
                                   config->has_exact_q ? config->exact_q : NULL, &state->error,
                                   error));
    RDG_TRY(rdg_measure_integrals(solver->op, solution, state->integrals, error));
    RDG_TRY(rdg_probe(solver->mesh, solution, true, config->probe_count, state->probes, error));
    rdg_run *run = &state->run;
    *run = rdg_publish_run(&solution->run);
    run->error = config->has_exact_phi ? &state->error : NULL;
    run->flux = solver->report.has_sides ? state->balance.flux : NULL;
    run->group_flux = state->group_flux;
    run->group_integrals = state->integrals;
    run->integrals = state->integrals + solver->mesh->group_count;
    run->balance = &state->balance;
    run->probe_count = config->probe_count;
    run->probes = state->probes;
    run->indicator = state->resolution.indicator;
    return RDG_OK;
}

/* A march that was meant to be explicit has not had its memory checked for CVODE. */
static rdg_status prepare_implicit(void *context, rdg_error *error)
{
    rdg_solver *solver = context;
    if (solver->implicit)
        return RDG_OK;
    RDG_TRY(rdg_check_memory(solver, solver->op, RDG_PLAN_RELAXATION, true, error));
    const rdg_status status = rdg_implicit_preconditioner_create(
        solver->op, rdg_settings_for_cvode(solver->config, solver->op).preconditioner,
        &solver->implicit, error);
    if (status != RDG_OK)
        rdg_implicit_preconditioner_destroy(&solver->implicit);
    return status;
}

static rdg_status solve_implicit(void *context, double gamma, const double *r, double *z,
                                 rdg_error *error)
{
    return rdg_implicit_preconditioner_solve(((rdg_solver *)context)->implicit, gamma, r, z, error);
}

/* A solution that has taken steps is a better start than any coarse one. */
static bool starts_coarse(const rdg_solver *solver, const rdg_solution *solution)
{
    const rdg_config *config = solver->config;
    const rdg_relax_settings *relax = &config->relax;
    if (relax->integrator == RDG_CVODE || solution->run.steps > 0)
        return false;
    if (relax->coarse_start != RDG_COARSE_IF_IT_PAYS)
        return relax->coarse_start == RDG_COARSE_ALWAYS;
    return config->snapshot_every == 0 && !rdg_has_initial_guess(config) &&
           rdg_coarse_start_pays(solver->mesh, relax->tolerance);
}

/* The implicit integrator is handed its preconditioner here: relax/ knows nothing of elliptic/. */
static rdg_status relax(rdg_solver *solver, rdg_solution *solution, rdg_error *error)
{
    rdg_relax_settings settings = solver->config->relax;
    settings.keeps_course = solver->config->snapshot_every > 0;
    settings.implicit = (rdg_implicit_solver){prepare_implicit, solve_implicit, solver};
    rdg_journal_follow(solver->journal, &settings);
    const int64_t earlier_set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit);
    RDG_TRY(starts_coarse(solver, solution)
                ? rdg_relax_from_coarse(solver->problem, &solver->config->mesh, &settings,
                                        &solver->observer, solution, error)
                : rdg_relax(solver->problem, &settings, &solver->observer, solution, error));
    solution->run.set_ups = rdg_implicit_preconditioner_set_ups(solver->implicit) - earlier_set_ups;
    return RDG_OK;
}

/* A solve that fails may leave anything in its fields, so they are dropped. */
static rdg_status solve(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    rdg_mode_state *state = &solver->state[mode];
    if (!state->solution || state->solution->run.outcome == RDG_DIVERGED ||
        state->magnitude > STALE_RATIO * solver->problem->magnitude)
        RDG_TRY(rdg_solver_reset(solver, mode, error));
    state->magnitude = solver->problem->magnitude;
    /* Only a good preconditioner finds the slowest mode by itself. */
    const double begun = rdg_clock();
    if (mode == RDG_RELAXATION ||
        solver->config->elliptic.preconditioner == RDG_PRECONDITIONER_NONE)
        RDG_TRY(rdg_measure_shape(solver->op, error));
    const double measuring = rdg_clock() - begun;
    const rdg_status status =
        mode == RDG_RELAXATION
            ? relax(solver, state->solution, error)
            : rdg_solve_elliptic(solver->problem, &solver->config->elliptic, &solver->observer,
                                 &solver->elliptic, state->solution, error);
    state->solution->run.seconds += measuring;
    if (status != RDG_OK)
        rdg_solution_destroy(&state->solution);
    if (status != RDG_OK || !solver->keeps_set_up)
        rdg_solver_drop_set_up(solver);
    return status;
}

rdg_status rdg_solver_run(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_TRY(rdg_team_agree(&solver->team, withdraw(solver, mode, error), error));
    RDG_TRY(check_plan(solver, (rdg_plan)(1 << mode), error));
    RDG_TRY(solve(solver, mode, error));
    rdg_mode_state *state = &solver->state[mode];
    RDG_TRY(measure(solver, state, error));
    rdg_report_set_run(&solver->report, mode, &state->run);
    rdg_report_doubts(solver);
    if (solver->report.relaxation && solver->report.elliptic) {
        RDG_TRY(rdg_solver_compare(solver, RDG_RELAXATION, solver, RDG_ELLIPTIC,
                                   &solver->difference, error));
        solver->report.difference = &solver->difference;
    }
    return RDG_OK;
}

rdg_status rdg_solver_compare(const rdg_solver *a, rdg_mode mode_a, const rdg_solver *b,
                              rdg_mode mode_b, rdg_difference *difference, rdg_error *error)
{
    RDG_REQUIRE(a, error);
    RDG_REQUIRE(b, error);
    RDG_REQUIRE(difference, error);
    RDG_TRY(rdg_require_run(&a->report, mode_a, "the first solver", error));
    RDG_TRY(rdg_require_run(&b->report, mode_b, "the second solver", error));
    RDG_TRY(rdg_team_agree(&a->team, RDG_OK, error));
    const rdg_solution *u = a->state[mode_a].solution, *v = b->state[mode_b].solution;
    rdg_gap gap;
    RDG_TRY(rdg_measure_gap_across(a->mesh, u, b->mesh, v, &gap, error));
    *difference = rdg_relative_gap(&gap, a->problem, u, b->problem, v);
    return RDG_OK;
}
