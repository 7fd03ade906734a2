/* Data from a host. A whole new problem is made of it and of the data that stays, so it passes the
 * same checks as any other, and the solver is touched only once nothing more can fail. */
#include "api/handles.h"
#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    SLOTS = RDG_SIDE_VALUE + 2 * RDG_SIDES /* three fields, and two data on each side */
};

/* What a datum of the host's points to. */
typedef struct slot {
    const rdg_data *data; /* NULL unless it is being replaced */
    char origin[48];
} slot;

typedef struct change {
    slot slots[SLOTS];
    uint64_t summary; /* of which slots are filled, and in which form */
    bool alters_operator;
    rdg_problem_spec spec;
    rdg_host_marks marks;

    /* Owned. In the end they hold what the solver no longer needs. */
    char *marked_text;
    double *source;
    rdg_problem *problem;
} change;

/* Where a quantity belongs in a change. */
typedef struct target {
    int slot;
    const char *name;
    rdg_datum *datum;
    const char **mark;
} target;

static bool is_on_side(const rdg_data *data)
{
    return data->quantity == RDG_SIDE_VALUE || data->quantity == RDG_SIDE_ALPHA;
}

static target target_of(change *c, const rdg_data *data)
{
    const int side = data->side;
    switch (data->quantity) {
    case RDG_SOURCE:
        return (target){RDG_SOURCE, "source", &c->spec.source, &c->marks.source};
    case RDG_DIFFUSIVITY:
        return (target){RDG_DIFFUSIVITY, "diffusivity", &c->spec.diffusivity,
                        &c->marks.diffusivity};
    case RDG_REACTION:
        return (target){RDG_REACTION, "reaction", &c->spec.reaction, &c->marks.reaction};
    case RDG_SIDE_VALUE:
        return (target){RDG_SIDE_VALUE + side, "value", &c->spec.side[side].value,
                        &c->marks.value[side]};
    default:
        return (target){RDG_SIDE_VALUE + RDG_SIDES + side, "alpha", &c->spec.side[side].alpha,
                        &c->marks.alpha[side]};
    }
}

static rdg_status call_host(void *context, int64_t count, const double *points, double *values,
                            rdg_error *error)
{
    const slot *from = context;
    for (int64_t i = 0; i < count; i++)
        values[i] = NAN; /* so that a value which the host leaves out is refused */
    const int code = from->data->callback(from->data->context, count, points, values);
    if (code != 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the callback failed with code %d",
                        from->origin, code);
    return RDG_OK;
}

static rdg_status check_side(const rdg_solver *solver, const rdg_data *data, rdg_error *error)
{
    const int dimension = solver->mesh->dimension;
    if (data->side < 0 || data->side >= 2 * dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a side of a %dD mesh", data->side,
                        dimension);
    const rdg_condition condition = solver->problem->side[data->side].condition;
    const char *obstacle = NULL;
    if (condition == RDG_PERIODIC)
        obstacle = "a periodic side takes no data";
    else if (condition == RDG_DIRICHLET && data->quantity == RDG_SIDE_ALPHA)
        obstacle = "a Dirichlet side takes no alpha";
    else if (condition == RDG_DIRICHLET && !data->callback && dimension > 1 &&
             solver->config->problem.project_dirichlet)
        obstacle = "projected Dirichlet data needs values between the nodes; give a callback";
    if (obstacle)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "boundary.%s: %s", rdg_side_name(data->side),
                        obstacle);
    return RDG_OK;
}

static rdg_status check_form(const rdg_box *box, const slot *given, rdg_error *error)
{
    const rdg_data *data = given->data;
    if (data->callback && data->values)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: give a callback or values, not both",
                        given->origin);
    if (data->callback)
        return RDG_OK;
    return rdg_check_array(given->origin, data->values, data->count,
                           is_on_side(data) ? box->side_nodes[data->side] : box->node_count, error);
}

static rdg_status add_data(const rdg_solver *solver, const rdg_data *data, change *c,
                           rdg_error *error)
{
    if ((unsigned)data->quantity > RDG_SIDE_ALPHA)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a quantity", (int)data->quantity);
    if (is_on_side(data))
        RDG_TRY(check_side(solver, data, error));
    const target to = target_of(c, data);
    slot *given = &c->slots[to.slot];
    if (given->data)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: is given twice", given->origin);
    given->data = data;
    (void)snprintf(given->origin, sizeof given->origin, "the host's %s%s%s", to.name,
                   is_on_side(data) ? " on " : "",
                   is_on_side(data) ? rdg_side_name(data->side) : "");
    RDG_TRY(check_form(&solver->box, given, error));
    *to.datum = (rdg_datum){.kind = data->callback ? RDG_DATUM_FUNCTION : RDG_DATUM_ARRAY,
                            .function = call_host,
                            .serial = true,
                            .values = data->values,
                            .context = given,
                            .origin = given->origin};
    *to.mark = data->callback ? "callback" : "array";
    c->summary |= (uint64_t)(data->callback ? 1 : 2) << 2 * to.slot;
    c->alters_operator |= data->quantity != RDG_SOURCE && data->quantity != RDG_SIDE_VALUE;
    return RDG_OK;
}

/* The part that each rank does by itself. */
static rdg_status gather(const rdg_solver *solver, int count, const rdg_data *data, change *c,
                         rdg_error *error)
{
    RDG_TRY(rdg_check_list("data", data, count, error));
    rdg_problem_lend_data(solver->problem, &c->spec);
    for (int i = 0; i < count; i++)
        RDG_TRY(add_data(solver, &data[i], c, error));
    if (c->slots[RDG_SOURCE].data) {
        RDG_TRY(rdg_field_create(solver->mesh, &c->source, error));
        RDG_TRY(rdg_sample_field(solver->mesh, &c->spec.source, RDG_ANY_SIGN, c->source, error));
    }
    const double *source = c->source ? c->source : solver->host_source;
    if (source)
        c->spec.source = (rdg_datum){.kind = RDG_DATUM_SAMPLED, .values = source};
    if (memcmp(&c->marks, &solver->marks, sizeof c->marks) == 0)
        return RDG_OK;
    return rdg_config_marked_text(solver->config, &c->marks, &c->marked_text, error);
}

static rdg_status prepare(const rdg_solver *solver, int count, const rdg_data *data, change *c,
                          rdg_error *error)
{
    const rdg_team *team = &solver->team;
    rdg_status status = gather(solver, count, data, c, error);
    if (!rdg_matches_first_rank(team, c->summary) && status == RDG_OK)
        status =
            RDG_FAIL(error, RDG_ERROR_INPUT,
                     "ranks 0 and %d must give the same quantities in the same form", team->rank);
    RDG_TRY(rdg_team_agree(team, status, error));
    RDG_TRY(rdg_problem_create(solver->mesh, &c->spec, &c->problem, error));
    if (!c->alters_operator)
        return RDG_OK;
    rdg_solver trial = *solver;
    trial.problem = c->problem;
    return rdg_check_problem(&trial, error);
}

static void commit(rdg_solver *solver, change *c)
{
    const rdg_solver former = *solver;
    if (c->alters_operator) {
        rdg_drop_set_up(solver);
        solver->problem = c->problem;
        c->problem = former.problem;
    } else {
        rdg_problem_swap_right_sides(solver->problem, c->problem);
    }
    if (c->source) {
        solver->host_source = c->source;
        c->source = former.host_source;
    }
    if (c->marked_text) {
        solver->marked_text = c->marked_text;
        c->marked_text = former.marked_text;
    }
    solver->marks = c->marks;
    solver->keeps_set_up = true;
    solver->report.relaxation = solver->report.elliptic = NULL;
    solver->report.difference = NULL;
    rdg_journal_drop_bookmark(solver->journal);
    rdg_report_data(solver);
}

rdg_status rdg_solver_set_data(rdg_solver *solver, int count, const rdg_data *data,
                               rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    change c = {.spec = solver->config->problem, .marks = solver->marks};
    const rdg_status status = prepare(solver, count, data, &c, error);
    if (status == RDG_OK)
        commit(solver, &c);
    rdg_problem_destroy(&c.problem);
    free(c.source);
    free(c.marked_text);
    return status;
}
