/* The vector operations off the explicit march's path: SUNDIALS requires them, and its Krylov
 * solvers use them. */
#ifndef RDG_RELAX_POINTWISE_H
#define RDG_RELAX_POINTWISE_H

#include "relax/sundials.h"

void rdg_add_pointwise_operations(N_Vector_Ops ops);

/* Collective: the sum of (x w)^2. */
double rdg_vector_weighted_squares(N_Vector x, N_Vector weights);

#endif
