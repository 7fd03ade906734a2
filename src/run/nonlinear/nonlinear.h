/* A solver whose data depends on phi. Its operator and its problem are then the linear ones at the
 * present iterate, of whichever mode has run last. All functions that can fail are collective. */
#ifndef RDG_RUN_NONLINEAR_NONLINEAR_H
#define RDG_RUN_NONLINEAR_NONLINEAR_H

#include "run/solver.h"

/* ---- set_up.c ---- */

/* For a new operator and problem of the drawn mesh, before any space is planned around them. Leaves
 * the pair empty if the spec has no formulas. Release it even after a failure. */
rdg_status rdg_start_nonlinear(const rdg_solver *solver, rdg_operator *op, rdg_problem *problem,
                               const rdg_problem_spec *spec, rdg_nonlinear_pair *pair,
                               rdg_error *error);

/* Once any space has its problem. */
rdg_status rdg_complete_nonlinear(rdg_nonlinear_pair *pair, const rdg_space *space,
                                  rdg_problem *whole_problem, rdg_error *error);

void rdg_release_nonlinear(rdg_nonlinear_pair *pair);

/* Gives a solution of the drawn mesh the phi from which both modes start. */
rdg_status rdg_apply_nonlinear_start(const rdg_solver *solver, rdg_solution *solution,
                                     rdg_error *error);

/* Makes the drawn problem that of a solution, as a report should see it. If the iterate `is_near`
 * that solution, it stays. */
rdg_status rdg_adopt_solution(const rdg_solver *solver, const rdg_solution *solution, bool is_near,
                              rdg_error *error);

/* Collective. Finds the pair's `rim`, for the run that has just been measured. */
void rdg_measure_rim(rdg_solver *solver, const rdg_run *run);

void rdg_warn_of_formulas(const rdg_solver *solver, rdg_warnings *warnings);

/* ---- solve.c ---- */

rdg_status rdg_solve_nonlinear(rdg_solver *solver, rdg_mode mode, rdg_linear_task task,
                               rdg_error *error);

#endif
