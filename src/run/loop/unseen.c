/* Data that the nodes miss: a narrow source, or a jump inside an element. The solution's tails may
 * show nothing of it, so a finer sampling must. Declared in run/loop/cycles.h. */
#include "run/loop/cycles.h"

#include <math.h>

/* The points of the first look, in a straight and in a curved mesh, and of any later one. */
static const double FIRST_POINTS[] = {1e6, 2.5e5}, LATER_POINTS = 1e5, SIDE_POINTS = 2e4;

/* Below this share of the accuracy, a root is no longer watched. */
static const double NEGLIGIBLE = 1e-3;

typedef struct watcher {
    const rdg_solver *solver;
    rdg_loop *loop;
    bool is_first;
    double *watched; /* the roots for the next cycle */
    double (*gaps)[RDG_AXES];
    rdg_sampling_task task;
} watcher;

static int64_t root_of(const watcher *job, int64_t element)
{
    return rdg_descent_of(job->loop->layout, rdg_number_in_spec(job->solver->mesh, element)).root;
}

static rdg_status select_watched(watcher *job, const rdg_sampling *sampling, rdg_error *error)
{
    rdg_selection all = {0}, *kept = &job->task.elements;
    RDG_NEW(kept->elements, job->solver->mesh->elements, error);
    const rdg_status status =
        rdg_select_datum(job->solver->mesh, &job->solver->config->problem, sampling->quantity,
                         sampling->place, &job->task.datum, &all, error);
    for (int64_t k = 0; k < all.count && status == RDG_OK; k++)
        if (job->is_first || job->loop->watch.in_root[root_of(job, rdg_selected(&all, k))] > 0)
            kept->elements[kept->count++] = rdg_selected(&all, k);
    free(all.elements);
    job->task.datum = sampling->datum;
    return status;
}

static rdg_status describe_task(watcher *job, const rdg_sampling *sampling, rdg_error *error)
{
    const rdg_mesh *mesh = job->solver->mesh;
    free(job->task.elements.elements);
    job->task = (rdg_sampling_task){sampling->datum, RDG_ANY_SIGN, sampling->place, SIDE_POINTS,
                                    .gaps = job->gaps};
    if (sampling->quantity >= RDG_VOLUME_DATA)
        return RDG_OK;
    job->task.range = rdg_volume_range(sampling->quantity);
    job->task.boundary = RDG_IN_VOLUME;
    job->task.vanishing = job->solver->op->least_conducting_nu / 10;
    RDG_TRY(rdg_team_agree(&mesh->team, select_watched(job, sampling, error), error));
    double count = (double)job->task.elements.count;
    rdg_team_sum(&mesh->team, &count, 1);
    job->task.points = job->is_first ? FIRST_POINTS[mesh->curved]
                                     : LATER_POINTS * (double)mesh->total_nodes /
                                           mesh->element_nodes / fmax(count, 1);
    return RDG_OK;
}

/* The gaps of a diffusivity are relative to each element, and others to the whole. */
static rdg_status sample(watcher *job, int number, rdg_element_error *errors, rdg_error *error)
{
    const rdg_mesh *mesh = job->solver->mesh;
    const rdg_sampling *sampling = &job->solver->doubts.samplings[number];
    const bool is_nu = sampling->quantity == RDG_DIFFUSIVITY;
    double *size = &job->loop->watch.sizes[number], any = 0;
    rdg_sampling_gap gap;
    RDG_TRY(describe_task(job, sampling, error));
    RDG_TRY(rdg_sample_finely(mesh, &job->task, &gap, error));
    *size = fmax(*size, is_nu ? 1 : gap.size);
    const int64_t count = job->task.boundary == RDG_IN_VOLUME
                              ? job->task.elements.count
                              : rdg_open_faces(mesh, sampling->place);
    for (int64_t k = 0; k < count && gap.size > 0; k++) {
        const int64_t element = job->task.boundary == RDG_IN_VOLUME
                                    ? job->task.elements.elements[k]
                                    : rdg_boundary_face(mesh, sampling->place, k).element;
        for (int a = 0; a < mesh->dimension; a++) {
            const double share = job->gaps[element][a] / (is_nu ? 1 : *size);
            (is_nu ? errors[element].unseen_nu : errors[element].unseen)[a] += share;
            if (share > NEGLIGIBLE * job->solver->accuracy.requested)
                any = job->watched[root_of(job, element)] = 1;
            job->gaps[element][a] = 0;
        }
    }
    rdg_team_max(&mesh->team, &any, 1);
    *size *= any;
    return RDG_OK;
}

/* Cells that an element averages keep one mean, and the other shows what that may cost. */
static void add_averaging(const rdg_solver *solver, rdg_element_error *errors)
{
    const rdg_mesh *mesh = solver->mesh;
    for (int k = 0; k < solver->spec.file_count; k++) {
        const rdg_config_file *file = &solver->config->files[k];
        if (file->is_image || file->datum.kind != RDG_DATUM_CELLS ||
            rdg_mesh_follows_grid(mesh, &file->datum))
            continue;
        const rdg_grid_survey *survey = &solver->doubts.survey[k];
        const double loss = fmax(rdg_averaging_loss(survey, file->range, 0),
                                 rdg_averaging_loss(survey, file->range, 1));
        for (int64_t i = 0; i < mesh->elements * mesh->dimension && loss > 0; i++)
            errors[i / mesh->dimension].unseen_nu[i % mesh->dimension] += loss / mesh->dimension;
    }
}

static rdg_status watch(watcher *job, rdg_element_error *errors, rdg_error *error)
{
    const rdg_solver *solver = job->solver;
    rdg_watch *known = &job->loop->watch;
    if (!known->sizes)
        RDG_TEAM_NEW(&solver->team, known->sizes, solver->doubts.sampling_count, error);
    RDG_TEAM_NEW(&solver->team, job->watched, job->loop->roots.count, error);
    RDG_TEAM_NEW(&solver->team, job->gaps, solver->mesh->elements, error);
    for (int k = 0; k < solver->doubts.sampling_count; k++)
        if (job->is_first || known->sizes[k] > 0)
            RDG_TRY(sample(job, k, errors, error));
    rdg_team_max(&solver->team, job->watched, job->loop->roots.count);
    double *former = known->in_root;
    known->in_root = job->watched;
    job->watched = former;
    add_averaging(solver, errors);
    return RDG_OK;
}

rdg_status rdg_find_unseen_data(const rdg_solver *solver, rdg_loop *loop, rdg_element_error *errors,
                                rdg_error *error)
{
    watcher job = {solver, loop, .is_first = !loop->watch.in_root};
    const rdg_status status = watch(&job, errors, error);
    RDG_FREE(job.watched, job.gaps, job.task.elements.elements);
    return status;
}
