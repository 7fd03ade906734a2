#include "elliptic/libraries.h"

#include <cblas.h>

rdg_status rdg_prepare_libraries(rdg_preconditioner_kind kind, rdg_error *error)
{
    return kind == RDG_PRECONDITIONER_MULTIGRID ? rdg_start_mpi(error) : RDG_OK;
}

/* An OpenMP build of OpenBLAS is left alone: it is serial inside our parallel regions anyway. */
int rdg_serial_blas_begin(void)
{
    const int threads = openblas_get_num_threads();
    if (threads != 1 && openblas_get_parallel() == OPENBLAS_THREAD)
        openblas_set_num_threads(1);
    return threads;
}

void rdg_serial_blas_end(int threads)
{
    if (threads != 1 && openblas_get_parallel() == OPENBLAS_THREAD)
        openblas_set_num_threads(threads);
}
