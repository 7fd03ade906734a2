/* Preconditioned conjugate gradients that stop on the errors of phi and q. */
#ifndef RDG_ELLIPTIC_CG_H
#define RDG_ELLIPTIC_CG_H

#include "elliptic/preconditioner.h"

/* Collective. Improves solution->phi, and sets solution->q and the record of the solve. `started`
 * is the reading of rdg_clock() that progress counts from. */
rdg_status rdg_conjugate_gradients(const rdg_form *form, const rdg_problem *problem,
                                   rdg_preconditioner *preconditioner,
                                   const rdg_elliptic_settings *settings,
                                   const rdg_observer *observer, double started,
                                   rdg_solution *solution, rdg_error *error);

#endif
