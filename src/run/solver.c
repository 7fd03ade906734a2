/* Building a solver from its configuration, and the stage for each of its meshes. */
#include "run/solver.h"

#include "base/hash.h"
#include "run/conductors/conductors.h"
#include "run/nonlinear/nonlinear.h"

#include <math.h>
#include <string.h>

rdg_status rdg_check_plan(const rdg_solver *solver, rdg_plan plan, rdg_error *error)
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
    return rdg_check_memory(solver, rdg_solved_operator(solver), plan,
                            config->relax.integrator == RDG_CVODE, error);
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

/* With nothing but one potential, the bounded solution is that constant. */
static rdg_status check_far_value(const rdg_solver *solver, rdg_error *error)
{
    const rdg_problem *whole = solver->whole_problem;
    const rdg_conductors *conductors = solver->conductors;
    if (!solver->space || !whole->constant || whole->awaits_sources ||
        (conductors && conductors->count > conductors->terminals) ||
        fabs(whole->level - solver->spec.far->value) <= 1e-12 * fabs(whole->level))
        return RDG_OK;
    return RDG_FAIL(
        error, RDG_ERROR_INPUT,
        "%s: phi cannot tend to %g while all that holds it is at %g. That takes a net flux, "
        "with which phi would grow without bound%s. Add the conductor through which the "
        "flux returns",
        solver->spec.far->origin, solver->spec.far->value, whole->level,
        solver->space->directions == 2 ? " in the plane" : "");
}

rdg_status rdg_build_stage(rdg_solver *solver, const rdg_mesh_spec *mesh_spec, rdg_error *error)
{
    const rdg_config *config = solver->config;
    solver->mesh_spec = mesh_spec;
    RDG_TRY(rdg_check_plan(solver, solver->plan, error));
    rdg_mesh_spec spec = *mesh_spec;
    spec.isa = solver->isa;
    RDG_TRY(rdg_mesh_create(&spec, &solver->team, &solver->mesh, error));
    solver->spec = config->problem;
    RDG_TEAM_NEW(&solver->team, solver->spec.boundary, solver->mesh->parts.boundary_count, error);
    RDG_TRY(rdg_assign_conditions(solver->mesh, config->problem.boundary, config->boundary_origin,
                                  solver->spec.boundary, error));
    solver->spec.surveys = solver->doubts.survey;
    RDG_TRY(rdg_operator_create(solver->mesh, &solver->spec, &solver->op, error));
    RDG_TRY(rdg_problem_create(solver->op, &solver->spec, &solver->problem, error));
    RDG_TRY(rdg_start_nonlinear(solver, solver->op, solver->problem, &solver->spec,
                                &solver->nonlinear, error));
    for (int file = 0; file < solver->spec.file_count; file++)
        rdg_join_surveys(&solver->team, &solver->doubts.survey[file]);
    RDG_TRY(rdg_open_space(solver, solver->op, &solver->space, error));
    if (solver->space)
        RDG_TRY(rdg_extend_problem(solver->space, solver->space->op, solver->problem,
                                   &solver->whole_problem, error));
    RDG_TRY(
        rdg_complete_nonlinear(&solver->nonlinear, solver->space, solver->whole_problem, error));
    RDG_TRY(rdg_check_operator(solver, rdg_solved_operator(solver), error));
    RDG_TRY(rdg_conductors_create(solver, &solver->conductors, error));
    RDG_TRY(check_far_value(solver, error));
    RDG_TEAM_NEW(&solver->team, solver->marks.group, solver->mesh->parts.group_count, error);
    RDG_TEAM_NEW(&solver->team, solver->partly_joined, solver->mesh->parts.group_count, error);
    RDG_TRY(rdg_first_doubts(solver, error));
    RDG_TRY(rdg_prepare_measures(solver, error));
    rdg_start_report(solver);
    return RDG_OK;
}

rdg_status rdg_build_solver(rdg_solver *solver, rdg_error *error)
{
    solver->team.throttle = &solver->throttle;
    RDG_TRY(check_same_config(solver, error));
    solver->accuracy = (rdg_accuracy){solver->config->accuracy, NAN, .note = ""};
    RDG_TRY(rdg_build_stage(solver, &solver->config->mesh, error));
    return solver->config->accuracy > 0 ? RDG_OK : rdg_require_terminals(solver, error);
}

rdg_solver rdg_take_stage(rdg_solver *solver)
{
    const rdg_solver former = *solver;
    const size_t start = offsetof(rdg_solver, mesh_spec);
    memset((char *)solver + start, 0, sizeof *solver - start);
    return former;
}

void rdg_solver_drop_set_up(rdg_solver *solver)
{
    if (!solver)
        return;
    rdg_elliptic_destroy(&solver->elliptic);
    rdg_implicit_preconditioner_destroy(&solver->implicit);
}

void rdg_release_stage(rdg_solver *solver)
{
    rdg_solver_drop_set_up(solver);
    RDG_FREE(solver->partly_joined, solver->marked_text, (void *)solver->marks.group,
             solver->doubts.samplings, solver->spec.boundary, solver->probes);
    for (rdg_mode_state *state = solver->state; state < solver->state + RDG_RESULT_MODES; state++) {
        rdg_solution_destroy(&state->solution);
        rdg_solution_destroy(&state->whole);
        rdg_problem_destroy(&state->problem);
        for (int k = 0; state->units && k < solver->config->terminal_count; k++)
            rdg_solution_destroy(&state->units[k]);
        RDG_FREE(state->potentials, (void *)state->units, state->figures.all, state->uncertain.all,
                 state->peak_places, state->indicator_parts);
    }
    rdg_release_nonlinear(&solver->nonlinear);
    for (int64_t k = 0; k < solver->lasting_count; k++)
        free(solver->lasting[k]);
    RDG_FREE((void *)solver->lasting, solver->given.boundary);
    rdg_conductors_destroy(&solver->conductors);
    rdg_problem_destroy(&solver->whole_problem);
    rdg_space_destroy(&solver->space);
    rdg_problem_destroy(&solver->problem);
    rdg_operator_destroy(&solver->op);
    rdg_mesh_destroy(&solver->mesh);
}
