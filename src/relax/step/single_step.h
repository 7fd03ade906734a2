/* A step of a low-storage table whose inner stages run in single precision.
 *
 * The stages are y_k = y + w_k F(y_k-1). F is affine with the Jacobian J, so with r = F(y) they are
 * y_k = y + w_k e_k, where e_1 = r and e_k = r + w_k-1 J e_k-1. Only y and r need double precision.
 * The rounding of e is relative to the step's own change, and the next step's r corrects it. So the
 * steady state keeps all its digits, while a step moves half as many bytes. */
#ifndef RDG_RELAX_STEP_SINGLE_STEP_H
#define RDG_RELAX_STEP_SINGLE_STEP_H

#include "relax/step/stable_step.h"

typedef struct rdg_single_step {
    int stages, known;
    double weights[RDG_MAX_STAGES]; /* w_k, as far as they are known */
    double size, unit;              /* of phi, and of q over phi: powers of two */
} rdg_single_step;

/* Collective. For a march from this state. It has no stages if floats do not suit the system. */
rdg_single_step rdg_single_step_for(const rdg_hyperbolic *system, int stages, const double *state);

/* Collective. `spare` and `end` have room for a state. */
void rdg_take_single_step(const rdg_hyperbolic *system, const rdg_single_step *step,
                          const double *start, double *spare, double *end);

#endif
