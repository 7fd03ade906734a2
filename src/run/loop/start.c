/* The roots of the loop. Declared in run/loop/cycles.h.
 *
 * They are the elements of the user's mesh, cut further at *landmarks*, which refining by halves
 * would take many cycles to close in on: point sources, and in a box the planes at which data or a
 * selector jumps, and the lines of a data file. */
#include "adapt/features.h"
#include "analysis/evaluate.h"
#include "run/conductors/conductors.h"
#include "run/loop/cycles.h"

#include <math.h>
#include <string.h>

enum {
    MOST_SOURCES = 16 /* each cuts through the whole mesh */
};

/* A mesh follows a grid of sources up to so many nodes, and one of coefficients up to so many. */
static const double SOURCE_NODES = 3e5, COEFFICIENT_NODES = 2e6;

/* A patch's condition, such as y > 0.99, may mean the side that is within this share of the extent.
 */
static const double NEAR_SIDE = 0.02;

typedef struct starter {
    rdg_solver *solver;
    rdg_loop *loop;
    rdg_refinement cuts;
    bool has_moved; /* the first mesh is no longer the configuration's */
    rdg_sample sources[MOST_SOURCES];
    rdg_location places[MOST_SOURCES];
} starter;

/* Makes the elements that those cuts give the new roots. */
static rdg_status take_root(starter *job, rdg_error *error)
{
    rdg_loop *loop = job->loop;
    rdg_layout *cut = NULL;
    rdg_roots roots = {0};
    job->cuts.degree = loop->first.degree;
    rdg_status status = rdg_layout_create(&loop->roots, NULL, &job->cuts, &cut, error);
    if (status == RDG_OK)
        status = rdg_roots_init(&roots, &cut->spec, error);
    rdg_layout_destroy(&cut);
    rdg_layout_destroy(&loop->layout);
    rdg_roots_release(&loop->roots);
    loop->roots = roots;
    job->cuts.cuts.count = 0;
    RDG_TRY(status);
    status = rdg_layout_create(&loop->roots, NULL, &job->cuts, &loop->layout, error);
    job->cuts.cuts.count = 0;
    return status;
}

static rdg_status divide(starter *job, rdg_error *error)
{
    const rdg_mesh_spec *first = &job->loop->first;
    RDG_TRY(rdg_roots_init(&job->loop->roots, first, error));
    for (int64_t sheet = 0; sheet < job->loop->roots.sheets; sheet++)
        for (int64_t k = 1; k < first->divisions; k++)
            RDG_APPEND(job->cuts.cuts, ((rdg_cut){sheet, (double)k / (double)first->divisions}),
                       error);
    return take_root(job, error);
}

static rdg_status add_cuts(starter *job, int count, double (*cuts)[2], rdg_error *error)
{
    for (int k = 0; k < count; k++)
        if (cuts[k][1] > 0)
            RDG_APPEND(job->cuts.cuts, ((rdg_cut){(int64_t)cuts[k][0], cuts[k][1]}), error);
    return RDG_OK;
}

static rdg_status cut_at_sources(starter *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->solver->mesh;
    const rdg_problem_spec *spec = &job->solver->spec;
    const int count = spec->point_source_count <= MOST_SOURCES ? spec->point_source_count : 0;
    double cuts[MOST_SOURCES * RDG_AXES][2] = {{0}};
    for (int k = 0; k < count * RDG_AXES; k++)
        job->sources[k / RDG_AXES].point[k % RDG_AXES] =
            spec->point_sources[k / RDG_AXES].point[k % RDG_AXES];
    RDG_TRY(rdg_find_samples(mesh, count, job->sources, job->places, error));
    for (int k = 0; k < count * RDG_AXES; k++) {
        const rdg_location *at = &job->places[k / RDG_AXES];
        const int a = k % RDG_AXES;
        if (at->element < 0 || a >= mesh->dimension ||
            fabs(at->reference[a]) > 1 - (mesh->file_mesh ? RDG_NEAR_VERTEX : RDG_NEAR_RIM))
            continue;
        const rdg_descent from =
            rdg_descent_of(job->loop->layout, rdg_number_in_spec(mesh, at->element));
        cuts[k][0] = (double)from.sheet[a];
        cuts[k][1] = (1 + (from.is_reversed[a] ? -1 : 1) * at->reference[a]) / 2;
    }
    rdg_team_sum(&mesh->team, *cuts, (int64_t)2 * RDG_AXES * count);
    return rdg_team_agree(&mesh->team, add_cuts(job, RDG_AXES * count, cuts, error), error);
}

/* At a coordinate of a box, unless it is within a share of the extent from its ends. */
static rdg_status cut_at(starter *job, int axis, double x, double margin, rdg_error *error)
{
    const rdg_roots *roots = &job->loop->roots;
    const double *edges = roots->edges[axis], end = edges[roots->along[axis]];
    const int64_t i = rdg_locate(roots->along[axis], edges, x);
    rdg_cut cut = {i, (x - edges[i]) / (edges[i + 1] - edges[i])};
    for (int a = 0; a < axis; a++)
        cut.sheet += roots->along[a];
    if (fabs(2 * cut.share - 1) < 1 - RDG_NEAR_RIM &&
        fmin(x - edges[0], end - x) > margin * (end - edges[0]))
        RDG_APPEND(job->cuts.cuts, cut, error);
    return RDG_OK;
}

static rdg_status cut_at_lines(starter *job, const rdg_datum *grid, rdg_error *error)
{
    const rdg_mesh_spec *box = &job->loop->first;
    for (int a = 0; a < box->dimension; a++) {
        const double *edges = box->edges[a], extent = edges[box->elements[a]] - edges[0];
        const int64_t cells = rdg_grid_intervals(grid, a);
        for (int64_t line = 1; line < cells; line++)
            RDG_TRY(cut_at(job, a, edges[0] + extent * (double)line / (double)cells, 0, error));
    }
    return RDG_OK;
}

static rdg_status cut_at_jumps(starter *job, rdg_probed_function function, rdg_error *error)
{
    rdg_planes planes[RDG_AXES] = {{0}};
    const bool may_mean_side = function.is_condition && function.is_on_side && !function.is_missed;
    RDG_TRY(rdg_find_planes(&job->loop->first, &function, planes, error));
    for (int a = 0; a < RDG_AXES; a++)
        for (int k = 0; k < planes[a].count && planes[a].count < RDG_MOST_PLANES; k++)
            RDG_TRY(cut_at(job, a, planes[a].at[k], may_mean_side ? NEAR_SIDE : 0, error));
    return RDG_OK;
}

/* What is wrong with a selector on this mesh, or NULL. */
static const rdg_finding *misfit_of(const rdg_mesh *mesh, const rdg_selector *selector)
{
    for (const rdg_finding *found = mesh->parts.findings;
         found < mesh->parts.findings + mesh->parts.finding_count; found++)
        if (found->origin == selector->origin && (found->cut > 0 || found->chosen == 0))
            return found;
    return NULL;
}

/* A host's function may be asked only about points near its rank's nodes. */
static rdg_status cut_at_all_jumps(starter *job, rdg_error *error)
{
    const rdg_mesh_spec *box = &job->loop->first;
    const rdg_selectors *lists[] = {&box->cuts, &box->regions, &box->patches};
    for (int k = 0; k < 3; k++)
        for (const rdg_selector *own = lists[k]->items;
             own && own < lists[k]->items + lists[k]->count; own++) {
            const rdg_finding *misfit = misfit_of(job->solver->mesh, own);
            const rdg_probed_function where = {own->where, own->context, true, k == 2,
                                               misfit && misfit->chosen == 0};
            if (own->where && (misfit || (k == 0 && !own->name)))
                RDG_TRY(cut_at_jumps(job, where, error));
        }
    const rdg_doubts *doubts = &job->solver->doubts;
    for (const rdg_sampling *own = doubts->samplings;
         own < doubts->samplings + doubts->sampling_count; own++) {
        const rdg_datum *datum = own->datum;
        const bool is_repeated =
            own > doubts->samplings && own[-1].datum->context == datum->context;
        if (!datum->on_lattice && !datum->serial && !datum->takes_normal && !is_repeated)
            RDG_TRY(cut_at_jumps(job,
                                 (rdg_probed_function){datum->function, datum->context, false,
                                                       own->quantity >= RDG_VOLUME_DATA, false},
                                 error));
    }
    return RDG_OK;
}

static rdg_status cut_at_grids(starter *job, rdg_error *error)
{
    const rdg_config *config = job->solver->config;
    const rdg_mesh *mesh = job->solver->mesh;
    for (int k = 0; k < config->problem.file_count; k++) {
        const rdg_config_file *file = &config->files[k];
        double nodes = mesh->element_nodes;
        for (int a = 0; a < mesh->dimension; a++)
            nodes *= (double)(rdg_grid_intervals(&file->datum, a) + config->mesh.elements[a]);
        if (nodes <= (file->range == RDG_ANY_SIGN && !file->is_image ? SOURCE_NODES
                                                                     : COEFFICIENT_NODES) &&
            (config->max_nodes == 0 || 3 * nodes <= config->max_nodes))
            RDG_TRY(cut_at_lines(job, &file->datum, error));
    }
    return RDG_OK;
}

static rdg_status move_solver(rdg_solver *solver, const rdg_mesh_spec *spec, rdg_error *error)
{
    rdg_solver former = rdg_take_stage(solver);
    const rdg_status status = rdg_build_stage(solver, spec, error);
    rdg_release_stage(status == RDG_OK ? &former : solver);
    if (status != RDG_OK)
        *solver = former;
    return status;
}

/* The unit solutions have their poles where a terminal meets another value. */
static rdg_status find_touches(const rdg_solver *solver, rdg_loop *loop, rdg_error *error)
{
    rdg_poles *poles = &loop->estimator.unit_poles;
    if (solver->config->terminal_count == 0)
        return RDG_OK;
    poles->any = true;
    RDG_TEAM_NEW(&solver->team, poles->in_root, loop->roots.count, error);
    for (int64_t element = 0; element < solver->mesh->elements; element++)
        poles->in_root[rdg_number_in_spec(solver->mesh, element)] =
            solver->conductors->at_touch[element];
    rdg_team_max(&solver->team, poles->in_root, loop->roots.count);
    return RDG_OK;
}

static rdg_status find_layers(rdg_solver *solver, rdg_loop *loop, rdg_error *error)
{
    if (loop->roots.tiling)
        RDG_TRY(rdg_find_features(solver->problem, &solver->spec, &loop->roots, error));
    free(loop->layout->layers);
    RDG_TEAM_NEW(&solver->team, loop->layout->layers, loop->roots.features, error);
    RDG_TEAM_NEW(&solver->team, loop->sites, rdg_site_count(&loop->roots), error);
    RDG_TRY(find_touches(solver, loop, error));
    return rdg_find_poles(solver->problem, &solver->spec, &loop->roots, solver->config->probe_count,
                          solver->state[0].figures.probes, &loop->estimator.poles, error);
}

/* Selectors take the elements of the first mesh whole, so that must have these edges already. */
static rdg_status redraw_box(starter *job, rdg_error *error)
{
    rdg_loop *loop = job->loop;
    RDG_TRY(cut_at_all_jumps(job, error));
    RDG_TRY(cut_at_grids(job, error));
    job->has_moved = job->cuts.cuts.count > 0;
    RDG_TRY(take_root(job, error));
    for (int a = 0; a < loop->first.dimension; a++) {
        const int64_t count = loop->first.elements[a] = loop->roots.along[a];
        RDG_NEW(loop->first_edges[a], count + 1, error);
        loop->first.edges[a] = memcpy(loop->first_edges[a], loop->roots.edges[a],
                                      (size_t)(count + 1) * sizeof(double));
    }
    return RDG_OK;
}

static rdg_status start(starter *job, rdg_error *error)
{
    rdg_solver *solver = job->solver;
    rdg_loop *loop = job->loop;
    loop->first = solver->config->mesh;
    RDG_TRY(rdg_team_agree(&solver->team, divide(job, error), error));
    if (!loop->first.file_mesh && !loop->first.map)
        RDG_TRY(rdg_team_agree(&solver->team, redraw_box(job, error), error));
    if (job->has_moved)
        RDG_TRY(move_solver(solver, &loop->first, error));
    RDG_TRY(cut_at_sources(job, error));
    if (job->cuts.cuts.count > 0) {
        RDG_TRY(rdg_team_agree(&solver->team, take_root(job, error), error));
        RDG_TRY(move_solver(solver, &loop->layout->spec, error));
    }
    RDG_TRY(rdg_require_terminals(solver, error));
    return find_layers(solver, loop, error);
}

rdg_status rdg_start_loop(rdg_solver *solver, rdg_loop *loop, rdg_error *error)
{
    starter job = {.solver = solver, .loop = loop};
    const rdg_status status = start(&job, error);
    free(job.cuts.cuts.items);
    return status;
}
