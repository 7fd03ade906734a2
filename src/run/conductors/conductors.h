/* Conductors: the terminals of a matrix, and then the boundaries that float. The *unit solution* of
 * one has it at phi = 1, and all other data zero. */
#ifndef RDG_RUN_CONDUCTORS_CONDUCTORS_H
#define RDG_RUN_CONDUCTORS_CONDUCTORS_H

#include "run/solver.h"

typedef struct rdg_conductor {
    const char *name, *origin;
    double flux;    /* out through it, if it floats */
    bool is_pinned; /* to phi = 0, since nothing else holds the level of what it touches */
} rdg_conductor;

struct rdg_conductors {
    int terminals, count;
    rdg_conductor *items;
    int *of_boundary; /* or -1 */
    bool *touch;      /* [terminal][terminal]: that entry of the matrix has no finite limit */
    bool *at_touch;   /* of each element: it has a point where a terminal meets another value */
    bool all_float;   /* nothing else holds any part of the mesh */
};

/* Collective. Leaves NULL if there are none. Refuses those that have no answer. Destroy them even
 * after a failure. */
rdg_status rdg_conductors_create(const rdg_solver *solver, rdg_conductors **conductors,
                                 rdg_error *error);
void rdg_conductors_destroy(rdg_conductors **conductors);

/* Refuses a terminal without faces. With `accuracy`, that waits until thin parts have been found.
 */
rdg_status rdg_require_terminals(const rdg_solver *solver, rdg_error *error);

void rdg_warn_of_conductors(const rdg_solver *solver, rdg_warnings *warnings);

/* Collective. Puts each conductor from `first` on at its potential. */
void rdg_set_potentials(const rdg_conductors *conductors, int first, const double *potentials,
                        rdg_problem *problem);

/* superposition.c. Collective. Finds the state's matrix and potentials, and unless `start` is NULL
 * leaves a good start in that. `cost` takes what that has cost, and how the last solve has ended.
 */
rdg_status rdg_superpose(rdg_solver *solver, rdg_mode mode, const rdg_problem *problem,
                         rdg_solution *start, rdg_run_record *cost, rdg_error *error);

/* ---- floaters.c: on a nonlinear problem, which has no terminals. All are collective. ---- */

typedef struct rdg_superposer rdg_superposer;

typedef struct rdg_floaters {
    rdg_nonlinear *nonlinear;
    double *potentials; /* those of the mode's state */
    int64_t generation; /* of the operator that the units belong to */
    rdg_superposer *units;
    double *table; /* theirs, before any elimination */
    rdg_run_record cost;
} rdg_floaters;

/* Release them even after a failure. */
rdg_status rdg_floaters_init(rdg_floaters *self, rdg_solver *solver, rdg_mode mode,
                             rdg_nonlinear *nonlinear, rdg_error *error);
void rdg_floaters_release(rdg_floaters *self);

/* Gives an iterate the potentials that its field suggests. */
void rdg_start_floating(const rdg_floaters *self, double *iterate);

/* Corrects the iterate that a state stands for, so that the conductors pass their fluxes. */
rdg_status rdg_let_float(rdg_floaters *self, const double *state, bool is_steady, double *iterate,
                         rdg_error *error);

/* Leaves the potentials that the solution has. Refuses fluxes that cannot balance. */
rdg_status rdg_finish_floating(const rdg_floaters *self, const rdg_solution *solution,
                               rdg_error *error);

#endif
