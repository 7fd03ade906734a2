#include "elliptic/libraries.h"

#include <cblas.h>
#include <omp.h>

rdg_status rdg_prepare_libraries(rdg_preconditioner_kind kind, rdg_error *error)
{
    return kind == RDG_PRECONDITIONER_MULTIGRID ? rdg_start_mpi(error) : RDG_OK;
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
