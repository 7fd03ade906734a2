/* What crosses the boundaries, and how it balances what is made and lost inside. */
#ifndef RDG_ANALYSIS_BALANCE_H
#define RDG_ANALYSIS_BALANCE_H

#include "analysis/figures/figures.h"
#include "problem/solution.h"

/* Collective. Of the figures, it fills in the fluxes and the surfaces.
 *
 * Where phi continues across a group inside the mesh, the flux counts through the group's exits:
 * see mesh/file/file_mesh.h. */
rdg_status rdg_measure_balance(const rdg_problem *problem, const rdg_solution *solution,
                               rdg_balance *balance, const rdg_figures *figures, rdg_error *error);

#endif
