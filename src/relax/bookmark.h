/* Looking in on a march between its steps, and taking it up again from there. */
#ifndef RDG_RELAX_BOOKMARK_H
#define RDG_RELAX_BOOKMARK_H

#include "problem/solution.h"
#include "relax/monitor.h"

/* What a march knows beyond its solution. The two together decide all its later steps. */
typedef struct rdg_bookmark {
    double *earlier; /* the state at the start of the window */
    rdg_monitor monitor;
    int64_t steps_in_window;
    int64_t shrinks;      /* of the time step */
    bool warned;          /* of a slow mode */
    bool evaluated_ahead; /* the next step's first stage has been counted */
} rdg_bookmark;

/* Valid during a visit, and only for reading. */
typedef struct rdg_waypoint {
    rdg_solution solution; /* its outcome counts only if `finished` */
    rdg_bookmark bookmark;
    bool first, finished;
} rdg_waypoint;

/* Visits a march before its first step, after its last, and at each multiple of `every` (0: none)
 * in between. Collective. A failure ends the march. */
typedef struct rdg_hook {
    rdg_status (*visit)(void *context, const rdg_waypoint *waypoint, rdg_error *error);
    void *context;
    int64_t every;
} rdg_hook;

#endif
