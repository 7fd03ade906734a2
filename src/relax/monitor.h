/* Decides from the change of the state over windows of pseudo-time when a march is done.
 *
 * Two estimates of the error must both meet the tolerance. The observed one sums the geometric
 * series of the changes still to come. A slow mode can hide below it, so the guard asks how large
 * an error the residual, averaged over the window, could conceal at worst. */
#ifndef RDG_RELAX_MONITOR_H
#define RDG_RELAX_MONITOR_H

#include "relax/change.h"

enum {
    RDG_REMEMBERED_WINDOWS = 16
};

typedef enum rdg_verdict {
    RDG_GO_ON,
    RDG_ACCURATE,
    RDG_AT_ROUNDING,
    RDG_GROWING
} rdg_verdict;

/* A checkpoint stores the members that outlast a window by name: see io/restart/checkpoint.c. */
typedef struct rdg_monitor {
    double tolerance;
    bool implicit;      /* a window is one step, long enough to cut every mode many times over */
    double estimate;    /* of the relative error */
    double decay_rate;  /* per unit of pseudo-time, averaged over the remembered windows */
    double recent_rate; /* likewise, over the last three; infinite if they showed nothing */
    double offset;      /* the mean of phi in a singular problem, if it dwarfs the rest; else 0 */

    int64_t windows;
    double energy[RDG_REMEMBERED_WINDOWS]; /* norms of the last changes, newest first */
    double least_energy;
    double ratio;       /* by which the change shrinks per window */
    double last_change; /* relative, the larger of phi's and q's */

    double milestone[2]; /* the changes of phi and q when one of them last halved */
    int64_t milestone_window, halving_windows;
} rdg_monitor;

/* A stretch of the march. `step` is the longest step over which an increment can round away. */
typedef struct rdg_window {
    rdg_change change;
    double duration, step;
} rdg_window;

rdg_monitor rdg_monitor_start(double tolerance);

/* Collective. All windows since the start must be equally long. */
rdg_verdict rdg_monitor_observe(rdg_monitor *monitor, const rdg_window *window);

/* The estimate at which the march will end: the tolerance, or else rounding. */
double rdg_monitor_goal(const rdg_monitor *monitor);

/* The pseudo-time still needed at a rate; infinite if that is no decay. */
double rdg_monitor_time_left(const rdg_monitor *monitor, double rate);

#endif
