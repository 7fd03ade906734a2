/* What crosses the sides of the domain, and how it balances what is made and lost inside. */
#ifndef RDG_ANALYSIS_BALANCE_H
#define RDG_ANALYSIS_BALANCE_H

#include "problem/solution.h"

/* Collective. */
rdg_status rdg_measure_balance(const rdg_problem *problem, const rdg_solution *solution,
                               rdg_balance *balance, rdg_error *error);

#endif
