/* What the preconditioners' libraries need from the process. */
#ifndef RDG_ELLIPTIC_LIBRARIES_H
#define RDG_ELLIPTIC_LIBRARIES_H

#include "elliptic/elliptic.h"

/* Collective. Starts MPI if the preconditioner needs it, and makes sure that BLAS has its memory.
 * That is start-up, not part of a solve's time. */
rdg_status rdg_prepare_libraries(const rdg_mesh *mesh, rdg_preconditioner_kind kind,
                                 rdg_error *error);

/* Our threads each call BLAS, so BLAS must not start its own. The end restores the host's count. */
int rdg_serial_blas_begin(void);
void rdg_serial_blas_end(int threads);

#endif
