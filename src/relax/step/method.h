/* An explicit Runge-Kutta method, fitted to a system. */
#ifndef RDG_RELAX_STEP_METHOD_H
#define RDG_RELAX_STEP_METHOD_H

#include "relax/step/stable_step.h"
#include "relax/sundials/sundials.h"

typedef struct rdg_method {
    ARKodeButcherTable table;
    rdg_polynomial stability;
    double safe_step;
    bool low_storage; /* each stage's derivative is used once, by the next stage */
} rdg_method;

/* `name` is one of rdg_relax_method_name(). Release the method even after a failure. */
rdg_status rdg_method_init(rdg_method *method, const char *name, const rdg_hyperbolic *system,
                           rdg_error *error);
void rdg_method_release(rdg_method *method);

#endif
