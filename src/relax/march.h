/* What every integrator shares: the system, the state, and the record of the march. */
#ifndef RDG_RELAX_MARCH_H
#define RDG_RELAX_MARCH_H

#include "relax/monitor.h"
#include "relax/relax.h"
#include "relax/sundials/vector.h"

typedef struct rdg_march {
    const rdg_relax_settings *settings;
    const rdg_observer *observer;
    rdg_solution *solution;
    rdg_hyperbolic system;
    rdg_store store;
    SUNContext context;
    N_Vector state;
    N_Vector earlier; /* the state at the start of the window */
    rdg_monitor monitor;
    rdg_iteration iteration; /* of a nonlinear problem, whose data changes after each window */
    rdg_bookmark place;      /* the explicit march's own; `earlier` and `monitor` are those above */
    int64_t first_step;      /* at which it started or resumed */
    char lasting_note[RDG_MESSAGE_SIZE]; /* the note, without what it says about the march's end */
    double started;                      /* by rdg_clock(), as if it had never paused */
    bool finished;                       /* solution->run.outcome is set */
    bool may_hand_over, handed_over;     /* from ARKODE to CVODE, in this run */
} rdg_march;

static inline bool rdg_is_nonlinear(const rdg_march *march)
{
    return march->settings->iteration.nonlinear != NULL;
}

void rdg_march_finish(rdg_march *march, rdg_outcome outcome);

/* Collective. Judges the window that ends now, and finishes the march if it is done. Unless the
 * verdict is growth, the next window starts. On a nonlinear problem it has new data, so the
 * integrator must restart. */
rdg_status rdg_march_close_window(rdg_march *march, double duration, double step,
                                  rdg_verdict *verdict, rdg_error *error);

/* Collective. In a singular problem, removes a mean of phi that would swamp its digits. Returns
 * true if it did; the integrator must then restart from the state. */
bool rdg_march_recentre(rdg_march *march);

/* The steps still needed at the measured rate; infinite if there is no decay. */
double rdg_steps_left(const rdg_march *march);

/* Collective. Tells the observer, who may end the march. `steps_left` may be infinite. */
void rdg_march_report(rdg_march *march, double steps_left, const char *note);

/* Collective. Calls the hook, if it is due. The integrators do so before and after every step. */
rdg_status rdg_march_visit(rdg_march *march, bool first, rdg_error *error);

/* Collective. Has CVODE's preconditioner made ready, which does not count as the solver's time. */
rdg_status rdg_march_prepare_implicit(rdg_march *march, rdg_error *error);

/* The integrators. Each leaves its result in march->state; the first may hand over instead. */
rdg_status rdg_march_explicitly(rdg_march *march, rdg_error *error);
rdg_status rdg_march_implicitly(rdg_march *march, rdg_error *error);

#endif
