/* The N_Vector that SUNDIALS marches. A march is bound by memory, so this vector puts work off:
 *
 * - a copy shares its source's block, and a constant has no block at all;
 * - a right-hand side can be deferred. When the integrator then asks for y + a F(stage), the kernel
 *   computes just that in one pass, and F is never stored;
 * - if the store has a single step, a whole step's stages are put off until the last is asked for.
 *
 * Failures are kept in the store, and turn all later operations into no-ops. */
#ifndef RDG_RELAX_SUNDIALS_VECTOR_H
#define RDG_RELAX_SUNDIALS_VECTOR_H

#include "relax/sundials/store.h"
#include "relax/sundials/sundials.h"

/* The vector that holds the store's first block, or NULL. Others are its clones. It has the
 * linear operations, and those that `add_operations` builds on the functions below. */
N_Vector rdg_vector_create(rdg_store *store, SUNContext context,
                           void (*add_operations)(N_Vector_Ops));

const rdg_mesh *rdg_vector_mesh(N_Vector vector);
int64_t rdg_vector_length(N_Vector vector); /* over all ranks */

/* Whether it was set to one constant, of at most this bound. */
bool rdg_vector_is_constant_below(N_Vector vector, double bound);

/* The state for reading, or for writing with or without its present values. NULL on failure. */
const double *rdg_vector_read(N_Vector vector);
double *rdg_vector_modify(N_Vector vector);
double *rdg_vector_overwrite(N_Vector vector);

/* derivative = F(state), now. */
void rdg_vector_evaluate(N_Vector state, N_Vector derivative);

/* derivative = F(state), when it is needed. It may enter only one linear combination. */
void rdg_vector_defer(N_Vector state, N_Vector derivative);

#endif
