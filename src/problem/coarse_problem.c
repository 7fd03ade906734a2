#include "problem/coarse_problem.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/transfer.h"

#include <math.h>

typedef struct restrictor {
    const rdg_problem *fine;
    const rdg_coarsening *coarse;
    rdg_problem_spec spec; /* it owns its boundaries */
    rdg_datum entries[RDG_AXES * RDG_AXES];
    double *block, *unused; /* all the values of the spec's data; those that are still zero */
} restrictor;

static double *take(restrictor *job, int64_t count, rdg_datum *datum)
{
    *datum = (rdg_datum){.kind = RDG_DATUM_SAMPLED, .values = job->unused};
    job->unused += count;
    return job->unused - count;
}

/* Interpolation overshoots at a jump. */
static void keep_within(const rdg_coefficient *range, int64_t count, double *values)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = fmax(range->min, fmin(values[i], range->max));
}

static void restrict_coefficient(restrictor *job, const rdg_coefficient *fine, rdg_datum *datum)
{
    *datum = (rdg_datum){.constant = fine->min};
    if (fine->min == fine->max)
        return;
    double *values = take(job, job->coarse->mesh->field_size, datum);
    rdg_restrict(job->coarse, RDG_POINTWISE, fine->values, values);
    keep_within(fine, job->coarse->mesh->field_size, values);
}

static void restrict_tensor(restrictor *job)
{
    const rdg_mesh *mesh = job->coarse->mesh;
    const rdg_datum *scalar = &job->spec.diffusivity;
    const int d = mesh->dimension;
    for (int a = 0; a < d; a++)
        for (int b = 0; b <= a; b++) {
            double *values = take(job, mesh->field_size, &job->entries[a * d + b]);
            job->entries[b * d + a] = job->entries[a * d + b];
            rdg_restrict(job->coarse, RDG_POINTWISE,
                         job->fine->op->anisotropy.entries +
                             rdg_entry(a, b) * job->fine->mesh->field_size,
                         values);
            for (int64_t i = 0; i < mesh->field_size; i++)
                values[i] *= scalar->values ? scalar->values[i] : scalar->constant;
        }
    job->spec.diffusivity = (rdg_datum){.kind = RDG_DATUM_TENSOR, .entries = job->entries};
}

static void restrict_boundary(restrictor *job, int b)
{
    const rdg_boundary_law *fine = &job->fine->op->boundary[b];
    const int64_t count = rdg_open_nodes(job->coarse->mesh, b);
    rdg_boundary_spec *spec = &job->spec.boundary[b];
    spec->condition = fine->fixes_phi ? RDG_DIRICHLET : RDG_ROBIN;
    spec->jump = job->fine->jumps ? job->fine->jumps[b] : 0;
    rdg_restrict_boundary(job->coarse, b, job->fine->g[b], take(job, count, &spec->value));
    if (fine->resistance) {
        double *resistance = take(job, count, &spec->resistance);
        rdg_restrict_boundary(job->coarse, b, fine->resistance, resistance);
        keep_within(&(rdg_coefficient){.max = INFINITY}, count, resistance);
    }
    if (!fine->alpha)
        return;
    double *alpha = take(job, count, &spec->alpha);
    rdg_restrict_boundary(job->coarse, b, fine->alpha, alpha);
    keep_within(&fine->robin, count, alpha);
}

static rdg_status restrict_data(restrictor *job, rdg_error *error)
{
    const rdg_problem *fine = job->fine;
    const rdg_mesh *mesh = job->coarse->mesh;
    const bool tensor = fine->op->anisotropy.entries;
    int64_t size =
        mesh->field_size * (1 + 2 * fine->op->variable + tensor * rdg_entry_count(mesh->dimension));
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        size += 2 * rdg_open_nodes(mesh, b);
    RDG_NEW(job->block, size, error);
    RDG_NEW(job->spec.boundary, mesh->parts.boundary_count, error);
    job->unused = job->block;
    rdg_restrict(job->coarse, RDG_WEAKLY, fine->source,
                 take(job, mesh->field_size, &job->spec.source));
    restrict_coefficient(job, &fine->op->sigma, &job->spec.reaction);
    restrict_coefficient(job, &fine->op->nu, &job->spec.diffusivity);
    if (tensor)
        restrict_tensor(job);
    else
        job->spec.diffusivity.anisotropy = &fine->op->anisotropy;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        restrict_boundary(job, b);
    return RDG_OK;
}

rdg_status rdg_coarse_problem_create(const rdg_problem *fine, const rdg_coarsening *coarse,
                                     rdg_operator **op, rdg_problem **problem, rdg_error *error)
{
    restrictor job = {fine, coarse,
                      .spec = {.length = fine->op->length,
                               .penalty = fine->op->penalty,
                               .awaits_sources = fine->awaits_sources}};
    rdg_status status = rdg_team_agree(&fine->mesh->team, restrict_data(&job, error), error);
    if (status == RDG_OK)
        status = rdg_operator_create(coarse->mesh, &job.spec, op, error);
    if (status == RDG_OK)
        status = rdg_problem_create(*op, &job.spec, problem, error);
    RDG_FREE(job.block, job.spec.boundary);
    if (status != RDG_OK)
        return status == RDG_ERROR_INPUT ? RDG_OK : status;
    (*op)->shape_stiffness = fine->op->shape_stiffness;
    (*problem)->magnitude = fine->magnitude; /* a node on an axis takes a huge source, weakly */
    return RDG_OK;
}
