/* Data from a host. A new problem is made of it and of the data that stays, and a new operator if
 * that changes too. So they pass the same checks as any other, and the solver is touched only once
 * nothing more can fail. */
#include "base/hash.h"
#include "base/memory.h"
#include "mesh/field.h"
#include "run/checks.h"
#include "run/nonlinear/nonlinear.h"

#include <stdio.h>
#include <string.h>

/* What a datum of the host's points to. */
typedef struct slot {
    bool is_given;
    rdg_data data;
    char origin[128];
} slot;

typedef struct change {
    uint64_t summary; /* of which slots are filled, and in which form */
    bool alters_operator, alters_marks;

    /* Owned, as are the spec's boundaries and the marks' groups. In the end they hold what the
     * solver no longer needs. */
    slot *slots; /* for the three fields, then for the value and the alpha of each group */
    rdg_problem_spec spec;
    rdg_host_marks marks;
    char *marked_text;
    rdg_operator *op;
    rdg_space *space;
    rdg_problem *problem, *whole_problem;
    rdg_nonlinear_pair nonlinear;
    void **lasting; /* as in the solver, for the slots that are given */
} change;

static int64_t slot_count(const rdg_mesh *mesh)
{
    return RDG_VOLUME_DATA + (int64_t)2 * mesh->parts.group_count;
}

static rdg_quantity quantity_of(const rdg_data *data)
{
    return (rdg_quantity)(data->quantity & ~(unsigned)(RDG_WITH_NORMAL | RDG_WITH_PHI));
}

static bool is_on_side(const rdg_data *data)
{
    return quantity_of(data) == RDG_SIDE_VALUE || quantity_of(data) == RDG_SIDE_ALPHA;
}

static rdg_status call_host(void *context, int64_t count, const double *points, double *values,
                            rdg_error *error)
{
    const slot *from = context;
    return rdg_call_host(from->data.callback, from->data.context, from->origin, count, points,
                         values, error);
}

/* `first` is the first boundary that takes the data. */
static const char *obstacle_on(const rdg_solver *solver, const rdg_data *data, int boundary,
                               int first)
{
    const bool fixes_phi = solver->op->boundary[boundary].fixes_phi;
    if (solver->spec.boundary[boundary].is_open || solver->spec.boundary[boundary].conductor)
        return "an open or a floating boundary takes no data";
    if ((data->quantity & RDG_WITH_PHI) &&
        (fixes_phi || solver->mesh->parts.boundaries[boundary].is_contact))
        return "only Neumann and Robin conditions can take phi";
    if (solver->mesh->parts.boundaries[boundary].is_contact)
        return quantity_of(data) == RDG_SIDE_ALPHA ? "a contact takes no alpha" : NULL;
    if (solver->mesh->parts.boundaries[boundary].joined)
        return solver->mesh->parts.boundaries[boundary].inner
                   ? "faces inside the mesh take no data, unless the setup gives them a condition"
                   : "a periodic side takes no data";
    if (fixes_phi != solver->op->boundary[first].fixes_phi)
        return "its faces have conditions of different kinds";
    if (fixes_phi && quantity_of(data) == RDG_SIDE_ALPHA)
        return "a Dirichlet side takes no alpha";
    if (fixes_phi && !data->callback && solver->mesh->dimension > 1 &&
        solver->config->problem.project_dirichlet)
        return "projected Dirichlet data needs values between the nodes; give a callback";
    return NULL;
}

static rdg_status check_side(const rdg_solver *solver, const rdg_data *data, rdg_error *error)
{
    const rdg_mesh *mesh = solver->mesh;
    RDG_TRY(rdg_check_group(mesh, data->side, error));
    const char *obstacle = NULL;
    int first = -1;
    for (int b = 0; b < mesh->parts.boundary_count && !obstacle; b++)
        if (rdg_governs(mesh, data->side, b)) {
            first = first < 0 ? b : first;
            obstacle = obstacle_on(solver, data, b, first);
        }
    if (first < 0 && rdg_member_count(mesh, data->side) > 0)
        obstacle = mesh->parts.boundaries[rdg_member(mesh, data->side, 0)].on_axis
                       ? "the axis takes no data"
                       : "patches have taken all its faces";
    return obstacle ? RDG_FAIL(error, RDG_ERROR_INPUT, "boundary.%s: %s",
                               mesh->parts.groups[data->side].name, obstacle)
                    : RDG_OK;
}

static rdg_status check_form(const rdg_solver *solver, const slot *given, rdg_error *error)
{
    const rdg_data *data = &given->data;
    if (data->callback && data->values)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: give a callback or values, not both",
                        given->origin);
    if (data->callback)
        return RDG_OK;
    if (data->quantity & RDG_WITH_PHI)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: only a callback can take phi", given->origin);
    return rdg_check_array(
        given->origin, data->values, data->count,
        rdg_point_count(solver->mesh, is_on_side(data) ? data->side : RDG_WHOLE_DOMAIN), error);
}

/* A group's array runs over its boundaries in turn. */
static void place_datum(const rdg_mesh *mesh, slot *given, change *c)
{
    const rdg_data *data = &given->data;
    rdg_datum datum = {.kind = data->callback ? RDG_DATUM_FUNCTION : RDG_DATUM_ARRAY,
                       .function = call_host,
                       .takes_normal = data->quantity & RDG_WITH_NORMAL,
                       .serial = true,
                       .values = data->values,
                       .context = given,
                       .origin = given->origin};
    if (data->quantity & RDG_WITH_PHI)
        rdg_append_phi(&datum);
    if (!is_on_side(data)) {
        *(rdg_datum *)rdg_volume_datum(&c->spec, quantity_of(data)) = datum;
        c->spec.regional[quantity_of(data)].count = 0;
        return;
    }
    for (int k = 0; k < rdg_member_count(mesh, data->side); k++) {
        const int b = rdg_member(mesh, data->side, k);
        if (rdg_governs(mesh, data->side, b))
            *(quantity_of(data) == RDG_SIDE_ALPHA ? &c->spec.boundary[b].alpha
                                                  : &c->spec.boundary[b].value) = datum;
        datum.values = datum.values ? datum.values + rdg_open_nodes(mesh, b) : NULL;
    }
}

static rdg_status add_data(const rdg_solver *solver, const rdg_data *data, change *c,
                           rdg_error *error)
{
    static const char *const names[] = {"source", "diffusivity", "reaction", "value", "alpha"};
    const bool on_side = is_on_side(data);
    if (!on_side && ((unsigned)data->quantity & ~(unsigned)RDG_WITH_PHI) >= RDG_VOLUME_DATA)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a quantity", (int)data->quantity);
    if (on_side)
        RDG_TRY(check_side(solver, data, error));
    const int64_t number = quantity_of(data) + (on_side ? (int64_t)2 * data->side : 0);
    slot *given = &c->slots[number];
    if (given->is_given)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: is given twice", given->origin);
    *given = (slot){true, .data = *data};
    (void)snprintf(given->origin, sizeof given->origin, "the host's %s%s%s",
                   names[quantity_of(data)], on_side ? " on " : "",
                   on_side ? solver->mesh->parts.groups[data->side].name : "");
    RDG_TRY(check_form(solver, given, error));
    if (data->quantity & RDG_WITH_PHI) {
        slot *copy = NULL;
        RDG_NEW(copy, 1, error);
        *copy = *given;
        c->lasting[number] = given = copy;
    }
    place_datum(solver->mesh, given, c);
    const char *form = data->callback ? "callback" : "array";
    const char **mark = on_side ? &c->marks.group[data->side][quantity_of(data) == RDG_SIDE_ALPHA]
                                : &c->marks.volume[quantity_of(data)];
    c->alters_marks |= !*mark || strcmp(*mark, form) != 0;
    *mark = form;
    c->summary +=
        rdg_scramble((uint64_t)(3 * number + !data->callback + 2 * (c->lasting[number] != NULL)));
    c->alters_operator |= quantity_of(data) != RDG_SOURCE && quantity_of(data) != RDG_SIDE_VALUE;
    c->alters_operator |= c->lasting[number] != NULL;
    return RDG_OK;
}

/* The values, or else the constant, take the place of what was given for them. */
static void keep(const double *values, double constant, rdg_datum *datum)
{
    *datum = (rdg_datum){values ? RDG_DATUM_SAMPLED : RDG_DATUM_CONSTANT, constant, .serial = true,
                         .values = values, .origin = datum->origin};
}

static void keep_data(const rdg_problem *problem, rdg_problem_spec *spec)
{
    const rdg_operator *op = problem->op;
    keep(op->nu.values, op->nu.min, &spec->diffusivity);
    keep(op->sigma.values, op->sigma.min, &spec->reaction);
    spec->diffusivity.anisotropy = &op->anisotropy;
    spec->regional[RDG_DIFFUSIVITY].count = spec->regional[RDG_REACTION].count = 0;
    if (problem->host_source) {
        keep(problem->host_source, 0, &spec->source);
        spec->regional[RDG_SOURCE].count = 0;
    }
    for (int b = 0; b < op->mesh->parts.boundary_count; b++) {
        keep(problem->g[b], 0, &spec->boundary[b].value);
        keep(op->boundary[b].alpha, 0, &spec->boundary[b].alpha);
        keep(op->boundary[b].resistance, 0, &spec->boundary[b].resistance);
    }
}

/* The linear problem of a nonlinear one has its formulas and their slopes in it. So the formulas
 * come from the last spec, and the rest from before they were added. */
static void keep_formulas(const rdg_solver *solver, rdg_problem_spec *spec)
{
    const rdg_nonlinear *self = solver->nonlinear.drawn;
    const rdg_problem_spec *last = solver->given.boundary ? &solver->given : &solver->spec;
    keep(self->loss, 0, &spec->reaction);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        if (self->has_terms[quantity]) {
            *(rdg_datum *)rdg_volume_datum(spec, quantity) = *rdg_volume_datum(last, quantity);
            spec->regional[quantity] = last->regional[quantity];
        }
    for (int b = 0; b < solver->mesh->parts.boundary_count; b++) {
        const int64_t first = self->terms.first_trace[b];
        rdg_boundary_spec *side = &spec->boundary[b];
        if (first == 0)
            continue;
        keep(self->gain + first, 0, &side->value);
        keep(self->loss + first, 0, &side->alpha);
        if (last->boundary[b].value.kind == RDG_DATUM_FORMULA)
            side->value = last->boundary[b].value;
        if (last->boundary[b].alpha.kind == RDG_DATUM_FORMULA)
            side->alpha = last->boundary[b].alpha;
    }
}

static rdg_status start_from_solver(const rdg_solver *solver, change *c, rdg_error *error)
{
    const rdg_mesh *mesh = solver->mesh;
    RDG_NEW(c->slots, slot_count(mesh), error);
    RDG_NEW(c->lasting, slot_count(mesh), error); /* NOLINT(bugprone-sizeof-expression) */
    RDG_NEW(c->spec.boundary, mesh->parts.boundary_count, error);
    RDG_NEW(c->marks.group, mesh->parts.group_count, error);
    memcpy(c->spec.boundary, solver->spec.boundary,
           (size_t)mesh->parts.boundary_count * sizeof *c->spec.boundary);
    memcpy((void *)c->marks.group, (void *)solver->marks.group,
           (size_t)mesh->parts.group_count * sizeof *c->marks.group);
    keep_data(solver->problem, &c->spec);
    c->alters_operator = solver->nonlinear.drawn != NULL;
    if (solver->nonlinear.drawn)
        keep_formulas(solver, &c->spec);
    return RDG_OK;
}

/* The part that each rank does by itself. */
static rdg_status gather(const rdg_solver *solver, int count, const rdg_data *data, change *c,
                         rdg_error *error)
{
    RDG_TRY(rdg_check_list("data", data, count, error));
    RDG_TRY(start_from_solver(solver, c, error));
    for (int i = 0; i < count; i++)
        RDG_TRY(add_data(solver, &data[i], c, error));
    return c->alters_marks ? rdg_config_marked_text(solver->config, solver->mesh, &c->marks,
                                                    &c->marked_text, error)
                           : RDG_OK;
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
    if (c->alters_operator)
        RDG_TRY(rdg_operator_create(solver->mesh, &c->spec, &c->op, error));
    RDG_TRY(rdg_problem_create(c->op ? c->op : solver->op, &c->spec, &c->problem, error));
    if (c->alters_operator) {
        RDG_TRY(rdg_start_nonlinear(solver, c->op, c->problem, &c->spec, &c->nonlinear, error));
        RDG_TRY(rdg_open_space(solver, c->op, &c->space, error));
    }
    const rdg_space *space = c->space ? c->space : solver->space;
    if (space)
        RDG_TRY(rdg_extend_problem(space, space->op, c->problem, &c->whole_problem, error));
    RDG_TRY(rdg_complete_nonlinear(&c->nonlinear, space, c->whole_problem, error));
    return c->op ? rdg_check_operator(solver, c->space ? c->space->op : c->op, error) : RDG_OK;
}

/* The solver takes the spec and the lasting copies. One that nothing has replaced moves over. */
static void commit_formulas(rdg_solver *solver, change *c)
{
    const rdg_nonlinear_pair former = solver->nonlinear;
    solver->nonlinear = c->nonlinear;
    c->nonlinear = former;
    if (solver->nonlinear.drawn)
        solver->nonlinear.drawn->op = solver->op;
    for (int64_t k = 0; k < solver->lasting_count; k++)
        if (c->slots[k].is_given)
            free(solver->lasting[k]);
        else
            c->lasting[k] = solver->lasting[k];
    RDG_FREE((void *)solver->lasting, solver->given.boundary);
    solver->lasting = c->lasting;
    solver->lasting_count = slot_count(solver->mesh);
    solver->given = c->spec;
    c->lasting = NULL;
    c->spec.boundary = NULL;
}

static void commit(rdg_solver *solver, change *c)
{
    const rdg_solver former = *solver;
    if (c->op) {
        rdg_solver_drop_set_up(solver);
        rdg_swap_coefficients(solver->op, c->op);
        c->problem->op = solver->op;
    }
    if (c->space) {
        solver->space = c->space;
        c->space = former.space;
    }
    for (rdg_mode_state *state = solver->state; state < solver->state + RDG_RESULT_MODES; state++) {
        rdg_problem_destroy(&state->problem);
        if (c->space)
            rdg_solution_destroy(&state->whole);
    }
    solver->whole_problem = c->whole_problem;
    c->whole_problem = former.whole_problem;
    solver->problem = c->problem;
    c->problem = former.problem;
    if (c->marked_text) {
        solver->marked_text = c->marked_text;
        c->marked_text = former.marked_text;
    }
    solver->marks = c->marks;
    c->marks = former.marks;
    commit_formulas(solver, c);
    solver->keeps_set_up = true;
    solver->report.relaxation = solver->report.elliptic = NULL;
    solver->report.difference = NULL;
    rdg_journal_drop_bookmark(solver->journal);
    rdg_report_data(solver);
}

rdg_status rdg_replace_data(rdg_solver *solver, int count, const rdg_data *data, rdg_error *error)
{
    if (solver->config->accuracy > 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: accuracy refines the mesh, and data that is given later holds for one "
                        "mesh only. Give it in the configuration, or leave out accuracy",
                        solver->config->name);
    change c = {.spec = solver->config->problem, .marks = solver->marks};
    c.spec.boundary = NULL;
    c.marks.group = NULL;
    const rdg_status status = prepare(solver, count, data, &c, error);
    if (status == RDG_OK)
        commit(solver, &c);
    rdg_release_nonlinear(&c.nonlinear);
    for (int64_t k = 0; c.lasting && k < slot_count(solver->mesh); k++)
        free(c.lasting[k]);
    rdg_problem_destroy(&c.problem);
    rdg_problem_destroy(&c.whole_problem);
    rdg_space_destroy(&c.space);
    rdg_operator_destroy(&c.op);
    RDG_FREE(c.slots, (void *)c.lasting, c.spec.boundary, (void *)c.marks.group, c.marked_text);
    return status;
}
