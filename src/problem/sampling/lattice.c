#include "problem/sampling/lattice.h"

#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <math.h>

typedef struct lattice {
    const rdg_mesh *mesh;
    const rdg_datum *datum;
    double *coordinates[RDG_AXES], *array;
} lattice;

/* Some layers across the last axis. */
static rdg_status sample_slab(const lattice *job, int64_t first, int64_t count, rdg_error *error)
{
    const int last = job->mesh->dimension - 1;
    int64_t counts[RDG_AXES];
    const double *coordinates[RDG_AXES];
    for (int a = 0; a < RDG_AXES; a++) {
        counts[a] = a == last ? count : rdg_nodes_along(job->mesh, a);
        coordinates[a] = job->coordinates[a] + (a == last ? first : 0);
    }
    return job->datum->on_lattice(job->datum->context, counts, coordinates,
                                  job->array + first * rdg_array_stride(job->mesh, last), error);
}

static rdg_status fill_array(lattice *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    const int n = mesh->basis.n;
    RDG_TRY(rdg_field_create(mesh, &job->array, error));
    for (int a = 0; a < RDG_AXES; a++) {
        RDG_NEW(job->coordinates[a], rdg_nodes_along(mesh, a), error);
        for (int64_t i = 0; a < mesh->dimension && i < rdg_nodes_along(mesh, a); i++)
            job->coordinates[a][i] =
                rdg_coordinate(mesh, a, mesh->box->axis[a].first + i / n, mesh->basis.nodes[i % n]);
    }
    const int64_t layers = rdg_nodes_along(mesh, mesh->dimension - 1);
    const int64_t thickness =
        1 + (RDG_POINTS_PER_CALL - 1) / rdg_array_stride(mesh, mesh->dimension - 1);
    rdg_status status = RDG_OK;
#pragma omp parallel for schedule(dynamic) num_threads(mesh->team.threads) if (layers > thickness)
    for (int64_t first = 0; first < layers; first += thickness) {
        rdg_error own = {0};
        if (sample_slab(job, first, layers - first < thickness ? layers - first : thickness,
                        &own) != RDG_OK) {
#pragma omp critical
            status = RDG_FAIL(error, own.status, "%s", own.message);
        }
    }
    return status;
}

rdg_status rdg_sample_lattice(const rdg_mesh *mesh, const rdg_datum *datum, double *field,
                              bool *finite, rdg_error *error)
{
    lattice job = {mesh, datum, .array = NULL};
    const rdg_status status = fill_array(&job, error);
    *finite = status == RDG_OK;
    for (int64_t i = 0; status == RDG_OK && i < mesh->field_size; i++)
        *finite &= isfinite(job.array[i]) != 0;
    if (*finite)
        rdg_field_from_array(mesh, job.array, field);
    RDG_FREE(job.array, job.coordinates[0], job.coordinates[1], job.coordinates[2]);
    return status;
}
