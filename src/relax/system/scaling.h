/* The capacity C and the pace s of the hyperbolic system, and what its stable step depends on. */
#ifndef RDG_RELAX_SYSTEM_SCALING_H
#define RDG_RELAX_SYSTEM_SCALING_H

#include "relax/system/hyperbolic.h"

/* Collective. Without `scaled`, C = nu and s = 1. */
void rdg_scale_system(rdg_hyperbolic *system, bool scaled);

#endif
