#include "mesh/simd/sweep.h"

#include "base/memory.h"

#include <omp.h>

enum {
    MAX_SHARES = 512,
    NODES_PER_SHARE = 1024,
    NODES_PER_THREAD = 32768 /* below this, passing faces between cores costs more than it saves */
};

static int limited(int64_t count, int64_t most)
{
    return (int)(count < 1 ? 1 : count < most ? count : most);
}

static int count_shares(const rdg_mesh *mesh)
{
    return limited(mesh->field_size / NODES_PER_SHARE, limited(mesh->batches, MAX_SHARES));
}

int rdg_sweep_threads(const rdg_mesh *mesh)
{
    return limited(mesh->field_size / NODES_PER_THREAD,
                   limited(count_shares(mesh), mesh->team.threads));
}

int rdg_threads_now(const rdg_mesh *mesh)
{
    const int most = rdg_sweep_threads(mesh);
    rdg_throttle *throttle = mesh->team.throttle;
    return most > 1 && throttle ? rdg_throttle_threads(throttle, most, rdg_clock()) : most;
}

int64_t rdg_kernel_scratch_size(const rdg_mesh *mesh)
{
    const int gap = 1024; /* keeps the threads' prefetchers off each other's pages */
    const int64_t batches = 4 + 2 * RDG_AXES;
    return (batches * mesh->element_nodes + (int64_t)6 * mesh->face_nodes) * mesh->lanes + gap;
}

rdg_status rdg_kernel_scratch(const rdg_mesh *mesh, double **scratch, rdg_error *error)
{
    RDG_NEW(*scratch, rdg_kernel_scratch_size(mesh) * rdg_sweep_threads(mesh), error);
    return RDG_OK;
}

static void run_share(const rdg_mesh *mesh, rdg_task task, const void *context, int index,
                      int count, int thread, rdg_share *share)
{
    const int64_t batch_size = mesh->field_size / mesh->batches;
    rdg_share own = {.first_batch = mesh->batches * index / count,
                     .end_batch = mesh->batches * (index + 1) / count,
                     .thread = thread};
    own.first = own.first_batch * batch_size;
    own.end = own.end_batch * batch_size;
    task(context, &own);
    *share = own;
}

void rdg_sweep_locally(const rdg_mesh *mesh, rdg_task task, const void *context, int sum_count,
                       double *sums)
{
    const int threads = rdg_threads_now(mesh);
    const int count = sum_count > 0 ? count_shares(mesh) : threads;
    rdg_share shares[MAX_SHARES];
    if (threads == 1) {
        for (int s = 0; s < count; s++)
            run_share(mesh, task, context, s, count, 0, &shares[s]);
    } else {
        const double begun = rdg_clock();
        double worked = 0;
#pragma omp parallel num_threads(threads)
        {
            const int thread = omp_get_thread_num();
            const double started = thread == 0 ? rdg_thread_clock() : 0;
#pragma omp for schedule(static) nowait
            for (int s = 0; s < count; s++)
                run_share(mesh, task, context, s, count, thread, &shares[s]);
            if (thread == 0)
                worked = rdg_thread_clock() - started;
        }
        const double now = rdg_clock();
        if (mesh->team.throttle)
            rdg_throttle_note(mesh->team.throttle, now - begun, worked, now);
    }
    for (int k = 0; k < sum_count; k++) {
        sums[k] = 0;
        for (int s = 0; s < count; s++)
            sums[k] += shares[s].sums[k];
    }
}

void rdg_sweep(const rdg_mesh *mesh, rdg_task task, const void *context, int sum_count,
               double *sums)
{
    rdg_sweep_locally(mesh, task, context, sum_count, sums);
    if (sum_count > 0)
        rdg_team_sum(&mesh->team, sums, sum_count);
}
