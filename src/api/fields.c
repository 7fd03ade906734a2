/* One solution in memory, from a solver or from a result file. */
#include "analysis/evaluate.h"
#include "api/handles.h"
#include "base/memory.h"

#include <string.h>

struct rdg_fields {
    const rdg_mesh *mesh;
    rdg_mesh *own_mesh;    /* NULL if it is a solver's */
    rdg_throttle throttle; /* of that */
    rdg_solution *solution;
    rdg_mode mode;
    rdg_box box;
    rdg_evaluator evaluator; /* all zero until the first sample */
};

_Static_assert(sizeof(rdg_history_row) == 3 * sizeof(double), "the history is handed out as it is");

void rdg_fields_destroy(rdg_fields **fields)
{
    if (!fields || !*fields)
        return;
    rdg_evaluator_release(&(*fields)->evaluator);
    rdg_solution_destroy(&(*fields)->solution);
    rdg_mesh_destroy(&(*fields)->own_mesh);
    free(*fields);
    *fields = NULL;
}

static rdg_status finish(rdg_status status, rdg_fields **fields)
{
    if (status == RDG_OK)
        (*fields)->box = rdg_box_of((*fields)->mesh);
    else
        rdg_fields_destroy(fields);
    return status;
}

static rdg_status copy(const rdg_solution *original, rdg_fields *fields, rdg_error *error)
{
    const rdg_mesh *mesh = fields->mesh;
    RDG_TRY(rdg_solution_create(mesh, &fields->solution, error));
    memcpy(fields->solution->phi, original->phi,
           (size_t)((1 + mesh->dimension) * mesh->field_size) * sizeof(double));
    for (int64_t row = 0; row < original->history_length; row++)
        RDG_TRY(rdg_solution_record(fields->solution, original->history[row], error));
    return RDG_OK;
}

rdg_status rdg_solver_fields(const rdg_solver *solver, rdg_mode mode, rdg_fields **fields,
                             rdg_error *error)
{
    RDG_REQUIRE(fields, error);
    *fields = NULL;
    RDG_REQUIRE(solver, error);
    RDG_TRY(rdg_require_run(&solver->report, mode, "the solver", error));
    RDG_TEAM_NEW(&solver->team, *fields, 1, error);
    **fields = (rdg_fields){.mesh = solver->mesh, .mode = mode};
    const rdg_status status = copy(solver->state[mode].solution, *fields, error);
    return finish(rdg_team_agree(&solver->team, status, error), fields);
}

rdg_status rdg_result_fields(const rdg_result *result, rdg_mode mode, rdg_fields **fields,
                             rdg_error *error)
{
    RDG_REQUIRE(fields, error);
    *fields = NULL;
    RDG_REQUIRE(result, error);
    RDG_NEW(*fields, 1, error);
    rdg_team alone = rdg_team_alone(0);
    alone.throttle = &(*fields)->throttle;
    const rdg_status status = rdg_load_result(result, mode, NULL, &alone, &(*fields)->own_mesh,
                                              &(*fields)->solution, error);
    (*fields)->mesh = (*fields)->own_mesh;
    return finish(status, fields);
}

const rdg_box *rdg_fields_box(const rdg_fields *fields)
{
    return fields ? &fields->box : NULL;
}

rdg_status rdg_fields_points(const rdg_fields *fields, int64_t count, double *points,
                             double *weights, rdg_error *error)
{
    RDG_REQUIRE(fields, error);
    return rdg_list_points(fields->mesh, RDG_WHOLE_DOMAIN, count, points, weights, NULL, error);
}

rdg_status rdg_fields_get(const rdg_fields *fields, rdg_field field, int64_t count, double *values,
                          rdg_error *error)
{
    RDG_REQUIRE(fields, error);
    return rdg_copy_field(fields->mesh, fields->solution, field, count, values, error);
}

rdg_status rdg_fields_sample(rdg_fields *fields, int64_t count, rdg_sample *samples,
                             rdg_error *error)
{
    RDG_REQUIRE(fields, error);
    rdg_evaluator *evaluator = &fields->evaluator;
    RDG_TRY(rdg_check_samples(fields->mesh, RDG_OK, fields->mode, count, samples, error));
    const rdg_status status =
        evaluator->solution ? RDG_OK
                            : rdg_evaluator_init(evaluator, fields->mesh, fields->solution, error);
    if (status == RDG_OK)
        return rdg_evaluate(evaluator, false, count, samples, error);
    rdg_evaluator_release(evaluator);
    *evaluator = (rdg_evaluator){0};
    return status;
}

const double *rdg_fields_history(const rdg_fields *fields, int64_t *rows)
{
    if (rows)
        *rows = fields ? fields->solution->history_length : 0;
    return fields ? (const double *)fields->solution->history : NULL;
}
