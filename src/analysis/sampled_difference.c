#include "analysis/sampled_difference.h"

#include "analysis/evaluate.h"
#include "base/memory.h"

#include <math.h>

/* A point that is further outside the other mesh, in diameters of an element, is not in its domain.
 */
static const double LARGEST_GAP = 0.1;

/* With 8 nodes along an axis, a ring may be a square. */
static double roughness_of(rdg_mesh_summary mesh)
{
    return mesh.spec.kind == RDG_LATTICE ? 0
                                         : 40 / pow((double)mesh.nodes, 2.0 / mesh.spec.dimension);
}

double rdg_allowed_mismatch(rdg_mesh_summary a, rdg_mesh_summary b)
{
    return fmin(0.9, fmax(0.1, fmax(roughness_of(a), roughness_of(b))));
}

typedef struct sampler {
    const rdg_mesh *mesh; /* the finer one */
    const rdg_solution *solution;
    rdg_evaluator other;
    int n;
    double nodes[RDG_MAX_NODES], weights[RDG_MAX_NODES];
    struct sample {
        double weight, values[1 + RDG_AXES];
    } * own; /* for each query */
    double missed;
    rdg_squares squares[3]; /* of the difference, of our solution and of the other */
} sampler;

/* This rank's points are numbered element by element. */
static void place_query(const sampler *job, int64_t number, rdg_query *query, struct sample *own)
{
    const rdg_mesh *mesh = job->mesh;
    rdg_location at = {0};
    *own = (struct sample){.weight = 1};
    for (int a = 0; a < mesh->dimension; a++, number /= job->n) {
        at.reference[a] = job->nodes[number % job->n];
        own->weight *= job->weights[number % job->n];
    }
    at.element = number;
    const rdg_local_map map = rdg_map_at(mesh, at.element, at.reference);
    own->weight *= fabs(map.frame.jacobian) * rdg_revolution(mesh, map.point[0]);
    *query = (rdg_query){.point = {map.point[0], map.point[1], map.point[2]}};
    rdg_interpolate(mesh, &at, 1 + mesh->dimension, job->solution->phi, own->values);
}

static void integrate(sampler *job)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t points = mesh->elements * rdg_power(job->n, mesh->dimension);
    double most = (double)points;
    rdg_team_max(&mesh->team, &most, 1);
    for (int64_t first = 0; first < (int64_t)most; first += RDG_MOST_QUERIES) {
        int64_t count = 0;
        for (; count < RDG_MOST_QUERIES && first + count < points; count++)
            place_query(job, first + count, &job->other.queries[count], &job->own[count]);
        rdg_answer_queries(&job->other, count);
        for (int64_t i = 0; i < count; i++) {
            const rdg_query *found = &job->other.queries[i];
            job->missed += found->gap <= LARGEST_GAP ? 0 : job->own[i].weight;
            for (int k = 0; found->gap <= LARGEST_GAP && k <= mesh->dimension; k++)
                rdg_add_squares(job->squares, k, job->own[i].weight, job->own[i].values[k],
                                found->values[k]);
        }
    }
    rdg_team_sum(&mesh->team, &job->missed, 1);
}

static rdg_status measure(sampler *job, const rdg_mesh *mesh, const rdg_solution *solution,
                          rdg_error *error)
{
    job->n = job->mesh->basis.n > mesh->basis.n ? job->mesh->basis.n : mesh->basis.n;
    rdg_gauss_rule(job->n, job->nodes, job->weights);
    RDG_TRY(rdg_evaluator_init(&job->other, mesh, solution, error));
    RDG_TEAM_NEW(&mesh->team, job->own, RDG_MOST_QUERIES, error);
    integrate(job);
    const double shared = job->mesh->volume - job->missed;
    const double mismatch = 1 - shared / fmax(job->mesh->volume, mesh->volume);
    if (mismatch > rdg_allowed_mismatch(rdg_summarise_mesh(job->mesh), rdg_summarise_mesh(mesh)))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "the domains differ: %.2g%% of one lies outside the other", 100 * mismatch);
    return RDG_OK;
}

rdg_status rdg_sample_gap(const rdg_mesh *mesh_a, const rdg_solution *a, const rdg_mesh *mesh_b,
                          const rdg_solution *b, rdg_gap *gap, rdg_error *error)
{
    const bool on_b =
        mesh_b->total_nodes / mesh_b->element_nodes > mesh_a->total_nodes / mesh_a->element_nodes;
    sampler job = {.mesh = on_b ? mesh_b : mesh_a, .solution = on_b ? b : a};
    const rdg_status status = measure(&job, on_b ? mesh_a : mesh_b, on_b ? a : b, error);
    rdg_evaluator_release(&job.other);
    free(job.own);
    RDG_TRY(status);
    gap->distance = rdg_take_roots(&mesh_a->team, job.squares[0]);
    gap->size[on_b] = rdg_take_roots(&mesh_a->team, job.squares[1]);
    gap->size[!on_b] = rdg_take_roots(&mesh_a->team, job.squares[2]);
    return RDG_OK;
}
