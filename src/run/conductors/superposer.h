/* The unit solutions of the conductors, and the table of their fluxes: see superposition.c. All
 * functions that can fail are collective. */
#ifndef RDG_RUN_CONDUCTORS_SUPERPOSER_H
#define RDG_RUN_CONDUCTORS_SUPERPOSER_H

#include "run/conductors/conductors.h"

struct rdg_superposer {
    rdg_solver *solver;
    rdg_mode mode;
    const rdg_conductors *all;
    const rdg_problem *problem;
    const rdg_mesh *mesh;
    int64_t count, columns;
    rdg_run_record *cost;
    rdg_problem *unit;
    rdg_solution *work;
    double *phi;      /* a field for each column */
    double *residual; /* a field */
    double *table;    /* [conductor][column] */
    double *weights;  /* of the columns, in one combination */
    double *sizes;    /* of each conductor's row before the elimination */
};

/* Release it even after a failure. */
rdg_status rdg_superposer_init(rdg_superposer *job, rdg_solver *solver, rdg_mode mode,
                               const rdg_problem *problem, rdg_run_record *cost, rdg_error *error);
void rdg_superposer_release(rdg_superposer *job);

/* Solves for a column, `again` from where it stands, and fills in its entries. */
rdg_status rdg_solve_column(const rdg_superposer *job, int64_t j, double tolerance, bool again,
                            rdg_error *error);

/* Leaves the flux of a solution through each conductor as the weights. */
rdg_status rdg_measure_conductors(const rdg_superposer *job, const rdg_problem *problem,
                                  const rdg_solution *solution, rdg_error *error);

/* Gauss-Jordan on the rows of the floating conductors. Returns by what factor the diagonal fell. */
double rdg_eliminate_floating(const rdg_superposer *job);

/* Chooses a column, with the potentials that the floating conductors then take. */
void rdg_weigh_floating(const rdg_superposer *job, int64_t column);

/* Refuses an excess in the last column that nothing can take up. `given` is the size of the
 * conductors' own fluxes. */
rdg_status rdg_check_floating_balance(const rdg_superposer *job, double given, rdg_error *error);

#endif
