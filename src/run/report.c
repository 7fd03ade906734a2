/* The public report of a solver or of a result file. */
#include "run/solver.h"

void rdg_report_mesh(rdg_report *report, const rdg_mesh_summary *mesh)
{
    report->dimension = mesh->spec.dimension;
    report->degree = mesh->spec.degree;
    report->nodes = mesh->nodes;
    report->curved = mesh->spec.kind != RDG_LATTICE;
    report->has_sides = mesh->has_sides;
    report->element_count = 1;
    report->volume = mesh->volume;
    report->group_count = mesh->group_count;
    report->groups = mesh->groups;
    report->axisymmetric = mesh->spec.axisymmetric;
    report->worst = mesh->worst;
    for (int a = 0; a < report->dimension; a++) {
        report->elements[a] = mesh->spec.elements[a];
        report->element_count *= mesh->spec.elements[a];
        report->lower[a] = mesh->lower[a];
        report->upper[a] = mesh->upper[a];
        report->periodic[a] = mesh->spec.periodic[a];
    }
}

void rdg_report_set_run(rdg_report *report, rdg_mode mode, const rdg_run *run)
{
    *(mode == RDG_RELAXATION ? &report->relaxation : &report->elliptic) = run;
}

rdg_run rdg_publish_run(const rdg_run_record *record)
{
    return (rdg_run){.outcome = record->outcome,
                     .status = rdg_outcome_name(record->outcome),
                     .method = record->method,
                     .note = record->note,
                     .steps = record->steps,
                     .evaluations = record->evaluations,
                     .residual = record->residual,
                     .seconds = record->seconds,
                     .time_step = record->time_step,
                     .time = record->time,
                     .decay_rate = record->decay_rate,
                     .set_ups = record->set_ups,
                     .explicit_steps = record->explicit_steps,
                     .given_up = record->given_up,
                     .nonlinear_iterations = record->updates,
                     .nonlinear_change = record->change,
                     .coarse_evaluations = record->coarse_evaluations};
}

rdg_status rdg_require_run(const rdg_report *report, rdg_mode mode, const char *owner,
                           rdg_error *error)
{
    if (rdg_report_run(report, mode))
        return RDG_OK;
    if (mode != RDG_RELAXATION && mode != RDG_ELLIPTIC)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a mode", (int)mode);
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s holds no solution of the %s mode", owner,
                    mode == RDG_RELAXATION ? "relaxation" : "elliptic");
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
    for (int k = 0; !mesh->parts.groups[group].is_region && k < rdg_member_count(mesh, group);
         k++) {
        const rdg_boundary *part = &mesh->parts.boundaries[rdg_member(mesh, group, k)];
        any |= part->inner && part->joined && !part->empty;
    }
    return any && !mesh->parts.groups[group].joined;
}

void rdg_start_report(rdg_solver *solver)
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
                                  .partly_joined = solver->partly_joined,
                                  .accuracy = config->accuracy > 0 ? &solver->accuracy : NULL,
                                  .recovered = rdg_recovers(config),
                                  .terminal_count = config->terminal_count,
                                  .terminals = config->terminals};
    for (int group = 0; group < mesh->parts.group_count; group++)
        solver->partly_joined[group] = is_partly_joined(mesh, group);
    const rdg_mesh_summary summary = rdg_summarise_mesh(mesh);
    rdg_report_mesh(&solver->report, &summary);
    rdg_report_data(solver);
}

rdg_status rdg_withdraw_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error)
{
    if (mode != RDG_RELAXATION && mode != RDG_ELLIPTIC)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a mode", (int)mode);
    rdg_report_set_run(&solver->report, mode, NULL);
    solver->report.difference = NULL;
    rdg_report_doubts(solver);
    return RDG_OK;
}
