#include "run/conductors/conductors.h"

#include "base/memory.h"
#include "base/tables.h"
#include "mesh/field.h"
#include "mesh/labels.h"

#include <math.h>

typedef struct survey {
    const rdg_solver *solver;
    const rdg_mesh *mesh;
    rdg_conductors *all;
    double *fields;   /* at each point, the least conductor of its Dirichlet faces, and negated */
    double *contacts; /* [conductor][conductor, or any other Dirichlet boundary]: 1 if they meet */
    double *holds;    /* [piece][floating conductor, or anything else]: 1 if it holds the piece */
    int64_t *sets;
} survey;

static rdg_status add_terminal(const survey *job, int terminal, rdg_error *error)
{
    const rdg_config *config = job->solver->config;
    const int group = config->terminals[terminal];
    const char *name = job->mesh->parts.groups[group].name;
    job->all->items[terminal] = (rdg_conductor){name, .origin = config->terminals_origin};
    for (int k = 0; k < rdg_member_count(job->mesh, group); k++) {
        const int b = rdg_member(job->mesh, group, k);
        const rdg_boundary_spec *given = &job->solver->spec.boundary[b];
        const rdg_boundary_law *law = &job->solver->op->boundary[b];
        if (!rdg_governs(job->mesh, group, b) || job->mesh->parts.boundaries[b].empty)
            continue;
        const char *fault =
            given->conductor
                ? "floats, and so is eliminated; give it a Dirichlet value to make it one"
            : given->is_open ? "is open, and so stands for the common ground"
            : !law->fixes_phi && !(law->robin.max > 0) ? "needs a Dirichlet or a Robin condition"
            : job->all->of_boundary[b] >= 0            ? "shares faces with an earlier one"
                                                       : NULL;
        if (fault)
            return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the terminal '%.200s' %s",
                            config->terminals_origin, name, fault);
        job->all->of_boundary[b] = terminal;
    }
    return RDG_OK;
}

static void add_floating(const survey *job, int b)
{
    const rdg_boundary_spec *given = job->solver->spec.boundary;
    rdg_conductors *all = job->all;
    for (int earlier = 0; earlier < b && all->of_boundary[b] < 0; earlier++)
        if (given[earlier].conductor == given[b].conductor)
            all->of_boundary[b] = all->of_boundary[earlier];
    if (all->of_boundary[b] >= 0)
        return;
    all->of_boundary[b] = all->count;
    all->items[all->count++] = (rdg_conductor){job->mesh->parts.boundaries[b].name,
                                               given[b].value.origin, given[b].flux, false};
}

/* ---- Conductors that touch. ---- */

/* On the axis of a body of revolution they meet in a point, which passes no flux. */
static void look_at_node(const survey *job, int own, int64_t index)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t columns = job->all->count + 1;
    const int ends[] = {(int)job->fields[index], -(int)job->fields[mesh->field_size + index]};
    if (ends[0] == ends[1] ||
        (mesh->axisymmetric && mesh->geometry.points[index] <= rdg_axis_radius(mesh)))
        return;
    for (int k = 0; k < 2; k++)
        job->contacts[own * columns + ends[k]] += ends[k] != own;
}

/* Collective. With `mark`, it enters the conductors into the fields; else it looks at those. */
static void go_over_nodes(const survey *job, bool mark)
{
    const rdg_mesh *mesh = job->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const int own = job->all->of_boundary[b] < 0 ? job->all->count : job->all->of_boundary[b];
        for (int64_t f = 0; job->solver->op->boundary[b].fixes_phi && f < rdg_open_faces(mesh, b);
             f++)
            for (int k = 0; k < mesh->face_nodes; k++) {
                double *least = job->fields + rdg_boundary_node(mesh, b, f, k);
                if (mark) {
                    *least = fmin(*least, own);
                    least[mesh->field_size] = fmin(least[mesh->field_size], -own);
                } else if (own < job->all->count) {
                    look_at_node(job, own, least - job->fields);
                }
            }
    }
}

/* Once the fields are filled. */
static rdg_status check_floating(const survey *job, int b, rdg_error *error)
{
    const rdg_solver *solver = job->solver;
    const rdg_conductors *all = job->all;
    if (all->of_boundary[b] >= all->terminals && solver->space &&
        solver->space->exterior.goes_on[b])
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "%s: this conductor meets an open boundary, and so goes on for ever. It then has "
            "the potential at infinity, and cannot float. End it sooner, or give it a Dirichlet "
            "condition",
            all->items[all->of_boundary[b]].origin);
    const bool jumps = solver->problem->jumps && solver->problem->jumps[b] != 0;
    for (int64_t f = 0; jumps && f < job->mesh->parts.boundaries[b].count; f++)
        for (int k = 0; k < job->mesh->face_nodes; k++) {
            const double own = job->fields[rdg_boundary_node(job->mesh, b, f, k)];
            if (own >= all->terminals && own < all->count)
                return RDG_FAIL(error, RDG_ERROR_INPUT,
                                "%s: this conductor reaches '%.200s', across which phi jumps, so "
                                "it cannot have one potential. Shift the periodic cell until it "
                                "lies inside",
                                all->items[(int)own].origin, job->mesh->parts.boundaries[b].name);
        }
    return RDG_OK;
}

static rdg_status find_touches(survey *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    rdg_conductors *all = job->all;
    const int64_t columns = all->count + 1;
    RDG_TEAM_NEW(&mesh->team, job->fields, 2 * mesh->field_size, error);
    RDG_TEAM_NEW(&mesh->team, job->contacts, all->count * columns, error);
    for (int64_t i = 0; i < 2 * mesh->field_size; i++)
        job->fields[i] = INFINITY;
    go_over_nodes(job, true);
    RDG_TRY(rdg_least_at_points(mesh, 2, job->fields, error));
    go_over_nodes(job, false);
    rdg_team_max(&mesh->team, job->contacts, all->count * columns);
    for (int64_t i = 0; i < mesh->field_size; i++)
        if (job->fields[i] < -job->fields[mesh->field_size + i])
            all->at_touch[rdg_element_at(mesh, i)] = true;
    for (int64_t k = 0; k < all->count * columns; k++) {
        const int64_t i = k / columns, j = k % columns;
        if (job->contacts[k] > 0 && i >= all->terminals)
            return RDG_FAIL(
                error, RDG_ERROR_INPUT,
                "%s: this conductor touches %s%.200s%s, so it cannot float. Leave a gap "
                "between them, or make them one boundary",
                all->items[i].origin, j < all->count ? "'" : "",
                j < all->count ? all->items[j].name : "a Dirichlet boundary",
                j < all->count ? "'" : "");
        if (job->contacts[k] > 0)
            all->touch[i * all->terminals + i] = true;
        if (job->contacts[k] > 0 && j < all->terminals)
            all->touch[i * all->terminals + j] = all->touch[j * all->terminals + i] = true;
    }
    return RDG_OK;
}

/* ---- Floating conductors that nothing holds. This goes by the mesh that is solved. ---- */

static void find_holds(const survey *job, const rdg_operator *op, int64_t columns)
{
    const rdg_mesh *mesh = op->mesh;
    for (int64_t i = 0; op->sigma.max > 0 && i < mesh->elements * mesh->element_nodes; i++) {
        const int64_t element = i / mesh->element_nodes;
        if (rdg_coefficient_at(&op->sigma,
                               rdg_field_index(mesh, element, (int)(i % mesh->element_nodes))) > 0)
            job->holds[rdg_piece_of(mesh, element) * columns] = 1;
    }
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const int column = job->all->of_boundary[b] + 1 - job->all->terminals;
        const bool holds = op->boundary[b].fixes_phi || op->boundary[b].robin.max > 0;
        for (int64_t f = 0; holds && f < rdg_open_faces(mesh, b); f++)
            job->holds[rdg_piece_of(mesh, rdg_boundary_face(mesh, b, f).element) * columns +
                       (column > 0 ? column : 0)] = 1;
    }
    rdg_team_max(&mesh->team, job->holds, mesh->topology.pieces * columns);
}

/* Set 0 is the ground, and the floating conductors follow. */
static rdg_status pin_loose_ones(survey *job, rdg_error *error)
{
    const rdg_operator *op = rdg_solved_problem(job->solver)->op;
    rdg_conductors *all = job->all;
    const int64_t columns = 1 + all->count - all->terminals;
    RDG_TEAM_NEW(&op->mesh->team, job->holds, op->mesh->topology.pieces * columns, error);
    RDG_TEAM_NEW(&op->mesh->team, job->sets, columns, error);
    find_holds(job, op, columns);
    for (int64_t k = 0; k < columns; k++)
        job->sets[k] = k;
    all->all_float = true;
    for (const double *row = job->holds; row < job->holds + op->mesh->topology.pieces * columns;
         row += columns) {
        all->all_float &= row[0] == 0;
        for (int64_t k = 0, first = -1; k < columns; k++)
            if (row[k] > 0)
                rdg_join_sets(job->sets, first = first < 0 ? k : first, k);
    }
    for (int64_t k = 1; k < columns; k++)
        all->items[all->terminals + k - 1].is_pinned = rdg_set_of(job->sets, k) == k;
    return RDG_OK;
}

static rdg_status create(survey *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    rdg_conductors *all = job->all;
    all->count = all->terminals = job->solver->config->terminal_count;
    RDG_TEAM_NEW(&mesh->team, all->items, all->terminals + mesh->parts.boundary_count, error);
    RDG_TEAM_NEW(&mesh->team, all->of_boundary, mesh->parts.boundary_count, error);
    RDG_TEAM_NEW(&mesh->team, all->touch, (int64_t)all->terminals * all->terminals, error);
    RDG_TEAM_NEW(&mesh->team, all->at_touch, mesh->elements, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        all->of_boundary[b] = -1;
    for (int terminal = 0; terminal < all->terminals; terminal++)
        RDG_TRY(add_terminal(job, terminal, error));
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        if (job->solver->spec.boundary[b].conductor)
            add_floating(job, b);
    RDG_TRY(find_touches(job, error));
    rdg_status status = RDG_OK;
    for (int b = 0; b < mesh->parts.boundary_count && status == RDG_OK; b++)
        status = check_floating(job, b, error);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    return pin_loose_ones(job, error);
}

rdg_status rdg_conductors_create(const rdg_solver *solver, rdg_conductors **conductors,
                                 rdg_error *error)
{
    bool any = solver->config->terminal_count > 0;
    for (int b = 0; b < solver->mesh->parts.boundary_count; b++)
        any |= solver->spec.boundary[b].conductor != NULL;
    if (!any)
        return RDG_OK;
    RDG_TEAM_NEW(&solver->team, *conductors, 1, error);
    survey job = {solver, solver->mesh, .all = *conductors};
    const rdg_status status = create(&job, error);
    RDG_FREE(job.fields, job.contacts, job.holds, job.sets);
    return status;
}

rdg_status rdg_require_terminals(const rdg_solver *solver, rdg_error *error)
{
    for (int k = 0; k < solver->config->terminal_count; k++) {
        const rdg_conductor *own = &solver->conductors->items[k];
        bool has_faces = false;
        for (int b = 0; b < solver->mesh->parts.boundary_count; b++)
            has_faces |= solver->conductors->of_boundary[b] == k;
        if (!has_faces)
            return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the terminal '%.200s' has no faces",
                            own->origin, own->name);
    }
    return RDG_OK;
}

void rdg_conductors_destroy(rdg_conductors **conductors)
{
    rdg_conductors *old = *conductors;
    if (old)
        RDG_FREE(old->items, old->of_boundary, old->touch, old->at_touch, old);
    *conductors = NULL;
}

/* A Robin terminal's surroundings take the potential. */
void rdg_set_potentials(const rdg_conductors *conductors, int first, const double *potentials,
                        rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const int own = conductors->of_boundary[b];
        const double *alpha = problem->op->boundary[b].alpha;
        for (int64_t i = 0; own >= first && i < rdg_open_nodes(mesh, b); i++)
            problem->g[b][i] = (alpha ? alpha[i] : 1) * potentials[own];
    }
    rdg_review_problem(problem);
}

void rdg_warn_of_conductors(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_conductors *all = solver->conductors;
    for (int k = 0; all && k < all->terminals; k++)
        if (all->touch[k * all->terminals + k] && solver->config->accuracy == 0) {
            rdg_warn(warnings,
                     "%s: '%.200s' touches another Dirichlet boundary, and the flux across such "
                     "a joint is infinite. Its diagonal entry, and those between terminals that "
                     "touch, grow without limit as the mesh is refined.",
                     all->items[k].origin, all->items[k].name);
            break;
        }
    for (int k = 0; all && k < all->count && !(solver->space && all->all_float); k++)
        if (all->items[k].is_pinned)
            rdg_warn(warnings,
                     "%s: nothing holds the level of phi around this conductor, so it is taken "
                     "to be at 0. To say so, give it a Dirichlet condition.",
                     all->items[k].origin);
}
