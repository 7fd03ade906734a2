/* What a solution amounts to in the whole domain, and in each region. */
#ifndef RDG_ANALYSIS_INTEGRALS_H
#define RDG_ANALYSIS_INTEGRALS_H

#include "problem/solution.h"

/* Collective. `integrals` takes those of each of the mesh's groups, and after them the domain's. A
 * group of faces gets NaN. */
rdg_status rdg_measure_integrals(const rdg_operator *op, const rdg_solution *solution,
                                 rdg_integrals *integrals, rdg_error *error);

#endif
