/* The loop behind `accuracy`: solve, estimate the errors, refine, and solve again. Each pass is a
 * *cycle*. All functions that can fail are collective. */
#ifndef RDG_RUN_LOOP_CYCLES_H
#define RDG_RUN_LOOP_CYCLES_H

#include "adapt/estimate.h"
#include "adapt/plan.h"
#include "run/solver.h"

/* What is known of the data between the nodes. */
typedef struct rdg_watch {
    double *in_root; /* 1 where that may still matter; NULL before the first cycle */
    double *sizes; /* of each expression: the integral of its magnitude, or 0 once it is resolved */
} rdg_watch;

struct rdg_loop {
    rdg_mesh_spec first; /* the user's mesh, with any edges that its selectors call for */
    double *first_edges[RDG_AXES];
    double first_nodes;
    rdg_roots roots;
    rdg_layout *layout; /* of the solver's mesh */
    rdg_site *sites;
    rdg_estimator estimator;
    rdg_watch watch;

    RDG_LIST(rdg_cycle) cycles;
    rdg_element_error *errors; /* of the last */
    double noise, level;       /* likewise: see rdg_assessment */
    bool is_assessed;          /* that is on the solver's mesh */
    bool has_changed_all;      /* elements, in the last refinement */
    bool has_started, has_ended, is_interrupted;

    RDG_LIST(rdg_mesh *) retired; /* on which a host may still hold fields */
    bool is_lent;                 /* the last of those is still the solver's */
    char note[RDG_MESSAGE_SIZE];
};

/* Runs a mode, and first the loop unless that has ended. */
rdg_status rdg_solve_to_accuracy(rdg_solver *solver, rdg_mode mode, rdg_error *error);
void rdg_loop_destroy(rdg_loop **loop);

/* One call of the loop. */
typedef struct rdg_cycling {
    rdg_solver *solver;
    rdg_loop *loop;
    rdg_mode mode;
    rdg_observer host;
    double begun; /* the cycle */
} rdg_cycling;

/* ---- cycle.c ---- */

/* With a note that is empty if the accuracy is met. */
void rdg_end_loop(const rdg_cycling *job, const char *format, ...) RDG_PRINTF(2);

/* The origin of a selector that cuts through elements; or NULL. */
const char *rdg_approximate_shape(const rdg_mesh *mesh);

/* What was asked for, unless rounding or the shape does not allow that. */
double rdg_goal_of(const rdg_cycling *job);

/* Gives a mode's figures their uncertainty. A further solution on a cycle's mesh takes its place.
 */
rdg_status rdg_estimate_mode(const rdg_cycling *job, rdg_mode mode, rdg_error *error);

rdg_status rdg_solve_cycle(rdg_cycling *job, rdg_error *error);

/* ---- next_mesh.c ---- */

/* A solve can diverge merely because its mesh is too coarse. Where the nodes miss a narrow source,
 * q is lost in the rounding of phi; and nonlinear equations may have no solution on a first mesh.
 * This solves a cycle, and in those cases moves on to finer meshes until one can be solved. */
rdg_status rdg_solve_or_refine(rdg_cycling *job, rdg_error *error);

/* Adds a cycle on a finer mesh, or says why it cannot. */
rdg_status rdg_refine(rdg_cycling *job, rdg_error *error);

/* ---- The other files. ---- */

/* start.c. Finds the roots, and moves the solver to their mesh. */
rdg_status rdg_start_loop(rdg_solver *solver, rdg_loop *loop, rdg_error *error);

enum {
    RDG_MOST_PLANES = 40 /* across one axis; more are a staircase */
};

typedef struct rdg_planes {
    int count;
    double at[RDG_MOST_PLANES];
} rdg_planes;

typedef struct rdg_probed_function {
    rdg_function evaluate;
    void *context;
    bool is_condition; /* it matters only whether it is zero */
    bool is_on_side;   /* it may hold on the sides of the box alone */
    bool is_missed;    /* it holds in no element, and so may in a very thin strip */
} rdg_probed_function;

/* planes.c. Not collective. Adds the planes at which a function jumps in a box without a map. */
rdg_status rdg_find_planes(const rdg_mesh_spec *box, const rdg_probed_function *function,
                           rdg_planes planes[RDG_AXES], rdg_error *error);

/* unseen.c. Enters into the errors what the nodes miss of the data. */
rdg_status rdg_find_unseen_data(const rdg_solver *solver, rdg_loop *loop, rdg_element_error *errors,
                                rdg_error *error);

#endif
