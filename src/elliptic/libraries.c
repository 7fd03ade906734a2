#include "elliptic/libraries.h"

#include "base/memory.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>

/* OpenBLAS exports these two without declaring them. */
void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

static const double BLAS_BUFFER = 129 << 20; /* bytes, on x86-64 */

/* OpenBLAS maps a buffer for each caller that it has at once, keeps it, and tries for ever if it
 * cannot get one. So under a limit it takes them all now, while there is known to be room. */
static rdg_status claim_blas_buffers(int count, rdg_error *error)
{
    if (count == 0 || isinf(rdg_address_space_left()))
        return RDG_OK;
    RDG_TRY(rdg_check_address_space(BLAS_BUFFER, "OpenBLAS", error));
    void *buffer = blas_memory_alloc(0);
    const rdg_status status = claim_blas_buffers(count - 1, error);
    blas_memory_free(buffer);
    return status;
}

rdg_status rdg_prepare_libraries(const rdg_mesh *mesh, rdg_preconditioner_kind kind,
                                 rdg_error *error)
{
    const int callers = kind == RDG_PRECONDITIONER_SEPARABLE ? rdg_sweep_threads(mesh)
                                                             : kind != RDG_PRECONDITIONER_NONE;
    rdg_status status = kind == RDG_PRECONDITIONER_MULTIGRID ? rdg_start_mpi(error) : RDG_OK;
    if (status == RDG_OK)
        status = claim_blas_buffers(callers, error);
    return rdg_team_agree(&mesh->team, status, error);
}

/* An OpenMP build of OpenBLAS follows OpenMP's default count, which our regions do not use. */
static void set_blas_threads(int threads)
{
    if (openblas_get_parallel() == OPENBLAS_OPENMP)
        omp_set_num_threads(threads);
    else
        openblas_set_num_threads(threads);
}

int rdg_serial_blas_begin(void)
{
    const int threads = openblas_get_parallel() == OPENBLAS_OPENMP ? omp_get_max_threads()
                                                                   : openblas_get_num_threads();
    if (threads != 1)
        set_blas_threads(1);
    return threads;
}

void rdg_serial_blas_end(int threads)
{
    if (threads != 1)
        set_blas_threads(threads);
}
