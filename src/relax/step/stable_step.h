/* The longest step at which a Runge-Kutta method damps every mode of the system. */
#ifndef RDG_RELAX_STEP_STABLE_STEP_H
#define RDG_RELAX_STEP_STABLE_STEP_H

#include "relax/system/hyperbolic.h"

enum {
    RDG_MAX_STAGES = 20
};

/* On a linear system a step multiplies a mode with eigenvalue lambda by R(lambda dt). */
typedef struct rdg_polynomial {
    int degree;
    double coefficient[RDG_MAX_STAGES + 1]; /* lowest power first */
} rdg_polynomial;

double rdg_stable_step(const rdg_hyperbolic *system, const rdg_polynomial *stability);

#endif
