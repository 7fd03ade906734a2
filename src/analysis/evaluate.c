#include "analysis/evaluate.h"

#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/sweep.h"

#include <math.h>
#include <string.h>

/* The share of the way to its element's centre by which a node looks for its side of a jump. */
static const double INSET = 1e-6;

enum {
    QUERY_SIZE = sizeof(rdg_query) / sizeof(double)
};

rdg_status rdg_evaluator_init(rdg_evaluator *evaluator, const rdg_mesh *mesh,
                              const rdg_solution *solution, rdg_error *error)
{
    *evaluator = (rdg_evaluator){.solution = solution};
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_locator_init(&evaluator->locator, mesh, error), error));
    RDG_TEAM_NEW(&mesh->team, evaluator->queries, RDG_MOST_QUERIES, error);
    RDG_TEAM_NEW(&mesh->team, evaluator->spare, mesh->team.ranks > 1 ? RDG_MOST_QUERIES : 0, error);
    return RDG_OK;
}

void rdg_evaluator_release(rdg_evaluator *evaluator)
{
    rdg_locator_release(&evaluator->locator);
    RDG_FREE(evaluator->queries, evaluator->spare);
}

static void improve_answers(const rdg_evaluator *evaluator, int64_t count)
{
    const rdg_mesh *mesh = evaluator->locator.mesh;
    int64_t guess = -1;
    for (rdg_query *query = evaluator->queries; query < evaluator->queries + count; query++) {
        const rdg_location at = rdg_find_location(&evaluator->locator, query->point, guess);
        if (at.element < 0)
            continue;
        const double number = (double)rdg_global_element(mesh, guess = at.element);
        if (at.gap > query->gap || (at.gap == query->gap && number < query->element))
            continue;
        query->gap = at.gap;
        query->element = number;
        if (evaluator->solution)
            rdg_interpolate(mesh, &at, 1 + mesh->dimension, evaluator->solution->phi,
                            query->values);
    }
}

/* The queries go round the ranks, and so come home. */
void rdg_answer_queries(rdg_evaluator *evaluator, int64_t count)
{
    const rdg_team *team = &evaluator->locator.mesh->team;
    const int next = (team->rank + 1) % team->ranks,
              previous = (team->rank + team->ranks - 1) % team->ranks;
    for (int64_t i = 0; i < count; i++)
        evaluator->queries[i].gap = INFINITY;
    for (int turn = 0; turn < team->ranks; turn++) {
        improve_answers(evaluator, count);
        if (team->ranks == 1)
            return;
        double coming = 0;
        rdg_team_pass(team, next, &(double){(double)count}, 1, previous, &coming, 1);
        rdg_query *sent = evaluator->queries;
        evaluator->queries = evaluator->spare;
        evaluator->spare = sent;
        rdg_team_pass(team, next, (double *)sent, count * QUERY_SIZE, previous,
                      (double *)evaluator->queries, (int64_t)coming * QUERY_SIZE);
        count = (int64_t)coming;
    }
}

static rdg_status snap(const rdg_mesh *mesh, double *point, rdg_error *error)
{
    for (int a = 0; mesh->box && a < mesh->dimension; a++)
        RDG_TRY(rdg_snap_to_edges(a, mesh->box->axis[a].elements, mesh->box->axis[a].edges,
                                  &point[a], error));
    return RDG_OK;
}

static rdg_status probe_some(rdg_evaluator *evaluator, bool strict, int64_t count,
                             rdg_sample *samples, rdg_error *error)
{
    const rdg_mesh *mesh = evaluator->locator.mesh;
    for (int64_t i = 0; i < count; i++) {
        evaluator->queries[i] = (rdg_query){0};
        memcpy(evaluator->queries[i].point, samples[i].point,
               (size_t)mesh->dimension * sizeof(double));
        const rdg_status status = snap(mesh, evaluator->queries[i].point, strict ? error : NULL);
        if (strict)
            RDG_TRY(status);
    }
    rdg_answer_queries(evaluator, count);
    for (int64_t i = 0; i < count; i++) {
        rdg_query *query = &evaluator->queries[i];
        const bool outside =
            mesh->box ? snap(mesh, query->point, NULL) != RDG_OK : !(query->gap <= RDG_LARGEST_GAP);
        if (outside && strict)
            return RDG_FAIL(error, RDG_ERROR_INPUT, "the point with %s is outside the domain",
                            rdg_format_point(mesh->dimension, query->point).text);
        for (int k = 0; outside && k <= mesh->dimension; k++)
            query->values[k] = NAN;
        samples[i].phi = query->values[0];
        memcpy(samples[i].q, query->values + 1, sizeof samples[i].q);
    }
    return RDG_OK;
}

rdg_status rdg_probe(const rdg_mesh *mesh, const rdg_solution *solution, bool strict, int64_t count,
                     rdg_sample *samples, rdg_error *error)
{
    if (count == 0)
        return RDG_OK;
    rdg_evaluator evaluator;
    rdg_status status = rdg_evaluator_init(&evaluator, mesh, solution, error);
    for (int64_t done = 0; done < count && status == RDG_OK; done += RDG_MOST_QUERIES)
        status = probe_some(&evaluator, strict,
                            count - done < RDG_MOST_QUERIES ? count - done : RDG_MOST_QUERIES,
                            samples + done, error);
    rdg_evaluator_release(&evaluator);
    return status;
}

typedef struct transfer {
    rdg_locator locator;
    const rdg_solution *earlier;
    const rdg_mesh *mesh;
    rdg_solution *solution;
} transfer;

static void transfer_element(const transfer *job, int64_t element, int64_t *guess)
{
    const rdg_mesh *mesh = job->mesh, *from = job->locator.mesh;
    const rdg_local_map centre = rdg_map_at(mesh, element, (double[RDG_AXES]){0});
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t index = rdg_field_index(mesh, element, node);
        double point[RDG_AXES], inset[RDG_AXES], values[1 + RDG_AXES];
        rdg_node_point(mesh, &bounds, index, node, point);
        for (int a = 0; a < RDG_AXES; a++)
            inset[a] = point[a] + INSET * (centre.point[a] - point[a]);
        const int64_t found = rdg_find_location(&job->locator, inset, *guess).element;
        if (found < 0)
            continue;
        const rdg_location at = rdg_locate_in(from, *guess = found, point);
        rdg_interpolate(from, &at, 1 + mesh->dimension, job->earlier->phi, values);
        for (int k = 0; k <= mesh->dimension; k++)
            job->solution->phi[k * mesh->field_size + index] = values[k];
    }
}

static void transfer_share(const void *context, rdg_share *share)
{
    const transfer *job = context;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        int64_t guess = -1;
        RDG_FOR_LANES (lane, element, job->mesh, batch)
            transfer_element(job, element, &guess);
    }
}

rdg_status rdg_transfer(const rdg_mesh *from, const rdg_solution *earlier, const rdg_mesh *to,
                        rdg_solution *solution, rdg_error *error)
{
    transfer job = {.earlier = earlier, .mesh = to, .solution = solution};
    const rdg_status status = rdg_locator_init(&job.locator, from, error);
    if (status == RDG_OK)
        rdg_sweep(to, transfer_share, &job, 0, NULL);
    rdg_locator_release(&job.locator);
    return status;
}
