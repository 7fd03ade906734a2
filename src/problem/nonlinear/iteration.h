/* What both modes do between their linear steps. With the data frozen at an iterate x, a mode
 * arrives at some state. The iteration judges the difference r between that and x, and moves x on.
 * All functions that take an iteration are collective. */
#ifndef RDG_PROBLEM_NONLINEAR_ITERATION_H
#define RDG_PROBLEM_NONLINEAR_ITERATION_H

#include "problem/nonlinear/anderson.h"
#include "problem/nonlinear/nonlinear.h"

typedef struct rdg_iteration_settings {
    rdg_nonlinear *nonlinear; /* NULL for a linear problem */
    int64_t limit;            /* on the iterations; 0: automatic */
    bool takes_unstable;      /* it may head for a solution that a march would leave */

    /* Unless it is NULL, this completes the iterate that a state stands for. */
    rdg_status (*amend)(void *context, const double *state, bool is_steady, double *iterate,
                        rdg_error *error);
    void *context;
    bool has_floats; /* whose potentials that corrects only roughly */
} rdg_iteration_settings;

typedef struct rdg_iteration {
    rdg_iteration_settings settings;
    bool is_steady; /* a state nearly solves its linear problem; else it is on the way there */

    double change;  /* of the last state: its r, relative to it */
    double error;   /* its estimated relative error, the larger of phi's and q's */
    double gain;    /* the error of an iterate, over its r */
    int64_t count;  /* of the states that were judged */
    int64_t waited; /* since the change last fell */

    /* Private. */
    double *r, *former_r, *step, *former_q;
    rdg_anderson anderson;
    double size, norm, former_norm, step_norm; /* of the state, r, the former r and the step */
    double least_norm, least_size, largest_size, mixing, turn, rein;
    int64_t moves, steady_moves, growths;
    bool has_former, has_turned;
    rdg_error fault; /* the last that has held a node */
} rdg_iteration;

/* Moves the iterate to a first phi, as far as the data allows. Release the iteration even after a
 * failure. */
rdg_status rdg_iteration_init(rdg_iteration *self, const rdg_iteration_settings *settings,
                              const double *phi, rdg_error *error);
void rdg_iteration_release(rdg_iteration *self);

/* From now on the states are steady. */
void rdg_iteration_settle(rdg_iteration *self);

/* A later state for the same iterate takes the place of an earlier one. */
rdg_status rdg_judge_state(rdg_iteration *self, const double *state, rdg_error *error);

/* Whether the changes have ceased to fall, at a size that rounding explains. */
bool rdg_is_at_rest(const rdg_iteration *self);

/* If there is no point in going on, gives the solution its outcome and its note. */
bool rdg_gives_up(const rdg_iteration *self, rdg_solution *solution);

/* Whether the last states have grown and grown. */
bool rdg_is_running_away(const rdg_iteration *self);

/* Says so in the place of any note, and makes the outcome RDG_DIVERGED. */
void rdg_note_runaway(const rdg_iteration *self, rdg_solution *solution);

/* Moves the iterate on from the state that was judged, and so changes the linear problem. */
rdg_status rdg_move_on(rdg_iteration *self, const double *state, rdg_error *error);

/* The factor by which a linear step should cut its own error. */
double rdg_needed_reduction(const rdg_iteration *self);

/* The doubles per node that an iteration and its problem hold. */
double rdg_iteration_workspace(const rdg_nonlinear *nonlinear);

#endif
