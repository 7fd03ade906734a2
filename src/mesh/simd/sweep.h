/* Threaded passes over the batches of a mesh.
 *
 * The batches are cut into shares that depend on the mesh alone, and the shares' sums are added in
 * order, so a result has the same bits on any number of threads. */
#ifndef RDG_MESH_SIMD_SWEEP_H
#define RDG_MESH_SIMD_SWEEP_H

#include "mesh/mesh.h"

enum {
    RDG_MAX_SUMS = 12
};

typedef struct rdg_share {
    int64_t first_batch, end_batch;
    int64_t first, end; /* the same range as indices into a field */
    int thread;
    double sums[RDG_MAX_SUMS]; /* zero at the start */
} rdg_share;

typedef void (*rdg_task)(const void *context, rdg_share *share);

/* Runs the task on every share. Collective if sum_count > 0: the sums cover all ranks. */
void rdg_sweep(const rdg_mesh *mesh, rdg_task task, const void *context, int sum_count,
               double *sums);

/* The same, with the sums of this rank alone. */
void rdg_sweep_locally(const rdg_mesh *mesh, rdg_task task, const void *context, int sum_count,
                       double *sums);

/* The most threads that a sweep uses: fewer than the team's where more would only slow it down. */
int rdg_sweep_threads(const rdg_mesh *mesh);

/* Those, or fewer while other processes take the cores. */
int rdg_threads_now(const rdg_mesh *mesh);

/* Zeroed memory for each thread's workspace in a kernel, and the doubles in one. */
rdg_status rdg_kernel_scratch(const rdg_mesh *mesh, double **scratch, rdg_error *error);
int64_t rdg_kernel_scratch_size(const rdg_mesh *mesh);

#endif
