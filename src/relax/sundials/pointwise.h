/* The vector operations off the explicit march's path: SUNDIALS requires them, and CVODE
 * uses them. */
#ifndef RDG_RELAX_SUNDIALS_POINTWISE_H
#define RDG_RELAX_SUNDIALS_POINTWISE_H

#include "relax/sundials/sundials.h"

void rdg_add_pointwise_operations(N_Vector_Ops ops);

#endif
