#include "analysis/evaluate.h"

#include "base/tables.h"
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/simd/sweep.h"

#include <math.h>
#include <string.h>

enum {
    QUERY_SIZE = sizeof(rdg_query) / sizeof(double),
    QUERIES_PER_TASK = 256,
    CELL_BITS = 18 /* of a point's place along the curve */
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
#pragma omp parallel for schedule(dynamic, QUERIES_PER_TASK)                                       \
    num_threads(mesh->team.threads) if (count > QUERIES_PER_TASK)
    for (int64_t i = 0; i < count; i++) {
        rdg_query *query = &evaluator->queries[i];
        const rdg_location at = rdg_find_location(&evaluator->locator, query->point);
        if (at.element < 0)
            continue;
        const double number = (double)rdg_global_element(mesh, at.element);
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
                             const int64_t *order, rdg_sample *samples, rdg_error *error)
{
    const rdg_mesh *mesh = evaluator->locator.mesh;
    for (int64_t i = 0; i < count; i++) {
        evaluator->queries[i] = (rdg_query){0};
        memcpy(evaluator->queries[i].point, samples[order[i]].point,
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
            return rdg_refuse_outside(mesh, query->point, error);
        for (int k = 0; outside && k <= mesh->dimension; k++)
            query->values[k] = NAN;
        if (evaluator->found)
            evaluator->found[order[i]].element = (int64_t)query->element;
        samples[order[i]].phi = query->values[0];
        memcpy(samples[order[i]].q, query->values + 1, sizeof samples[order[i]].q);
    }
    return RDG_OK;
}

/* Along a Z-order curve through the box around the domain. */
static int cell_of(const rdg_mesh *mesh, const double *point)
{
    const int d = mesh->dimension, bits = CELL_BITS / d;
    int cell = 0;
    for (int a = 0; a < d; a++) {
        const double share = (point[a] - mesh->lower[a]) / (mesh->upper[a] - mesh->lower[a]);
        const int place = share > 0 && share < 1 ? (int)(share * (1 << bits)) : 0;
        for (int bit = 0; bit < bits; bit++)
            cell |= (place >> bit & 1) << (bit * d + a);
    }
    return cell;
}

/* Many scattered points are taken cell by cell, so that their elements stay in the cache. `room`
 * has a zero for each cell and for each point, or is NULL. */
static void order_samples(const rdg_mesh *mesh, int64_t count, const rdg_sample *samples,
                          int64_t *room, int64_t *order)
{
    if (!room) {
        for (int64_t i = 0; i < count; i++)
            order[i] = i;
        return;
    }
    int64_t *ends = room, *cells = room + (1 << CELL_BITS);
    for (int64_t i = 0; i < count; i++)
        ends[cells[i] = cell_of(mesh, samples[i].point)]++;
    for (int cell = 1; cell < 1 << CELL_BITS; cell++)
        ends[cell] += ends[cell - 1];
    for (int64_t i = count - 1; i >= 0; i--)
        order[--ends[cells[i]]] = i;
}

rdg_status rdg_evaluate(rdg_evaluator *evaluator, bool strict, int64_t count, rdg_sample *samples,
                        rdg_error *error)
{
    const rdg_mesh *mesh = evaluator->locator.mesh;
    const bool sorts = count > RDG_MOST_QUERIES && !strict; /* the first fault is to be reported */
    int64_t *order = NULL;
    RDG_TEAM_NEW(&mesh->team, order, sorts ? 2 * count + (1 << CELL_BITS) : count, error);
    order_samples(mesh, count, samples, sorts ? order + count : NULL, order);
    rdg_status status = RDG_OK;
    for (int64_t done = 0; done < count && status == RDG_OK; done += RDG_MOST_QUERIES)
        status = probe_some(evaluator, strict,
                            count - done < RDG_MOST_QUERIES ? count - done : RDG_MOST_QUERIES,
                            order + done, samples, error);
    free(order);
    return status;
}

rdg_status rdg_probe(const rdg_mesh *mesh, const rdg_solution *solution, bool strict, int64_t count,
                     rdg_sample *samples, rdg_error *error)
{
    if (count == 0)
        return RDG_OK;
    rdg_evaluator evaluator;
    rdg_status status = rdg_evaluator_init(&evaluator, mesh, solution, error);
    if (status == RDG_OK)
        status = rdg_evaluate(&evaluator, strict, count, samples, error);
    rdg_evaluator_release(&evaluator);
    return status;
}

/* From the numbers in the whole mesh to this rank's. The map holds those plus 1. */
static rdg_status localise(const rdg_mesh *mesh, int64_t count, const rdg_sample *samples,
                           rdg_location *found, rdg_map *own, rdg_error *error)
{
    for (int64_t i = 0; i < count; i++)
        RDG_TRY(rdg_map_put(own, (uint64_t)found[i].element, 0, error));
    for (int64_t element = 0; element < mesh->elements; element++) {
        const uint64_t number = (uint64_t)rdg_global_element(mesh, element);
        if (rdg_map_get(own, number) == 0)
            RDG_TRY(rdg_map_put(own, number, element + 1, error));
    }
    for (int64_t i = 0; i < count; i++) {
        const int64_t element = rdg_map_get(own, (uint64_t)found[i].element) - 1;
        found[i] = element < 0 ? (rdg_location){.element = -1}
                               : rdg_locate_in(mesh, element, samples[i].point);
    }
    return RDG_OK;
}

rdg_status rdg_find_samples(const rdg_mesh *mesh, int64_t count, rdg_sample *samples,
                            rdg_location *found, rdg_error *error)
{
    if (count == 0)
        return RDG_OK;
    rdg_evaluator evaluator;
    rdg_map own = {0};
    rdg_status status = rdg_evaluator_init(&evaluator, mesh, NULL, error);
    evaluator.found = found;
    if (status == RDG_OK)
        status = rdg_evaluate(&evaluator, true, count, samples, error);
    if (status == RDG_OK)
        status =
            rdg_team_agree(&mesh->team, localise(mesh, count, samples, found, &own, error), error);
    rdg_evaluator_release(&evaluator);
    free(own.slots);
    return status;
}
