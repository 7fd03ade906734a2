/* What crosses the boundaries, and how it balances what is made and lost inside. */
#ifndef RDG_ANALYSIS_BALANCE_H
#define RDG_ANALYSIS_BALANCE_H

#include "problem/solution.h"

/* Collective. `group_flux` takes the outward flux through each of the mesh's groups, or NaN.
 *
 * An uncut boundary inside the mesh has no outward side. Its flux is that out of the region with
 * the lower number, and there is none unless it lies between different regions. */
rdg_status rdg_measure_balance(const rdg_problem *problem, const rdg_solution *solution,
                               rdg_balance *balance, double *group_flux, rdg_error *error);

#endif
