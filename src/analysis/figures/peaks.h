/* The largest magnitude of q, and where it is. */
#ifndef RDG_ANALYSIS_PEAKS_H
#define RDG_ANALYSIS_PEAKS_H

#include "mesh/search/locate.h"
#include "problem/solution.h"

/* Collective. Fills in a peak for each of the mesh's groups, and then one for the domain. It looks
 * at the nodes alone, unless there are `places`. Those then take each peak's location, which has an
 * element on one rank. */
rdg_status rdg_measure_peaks(const rdg_mesh *mesh, const rdg_solution *solution, rdg_peak *peaks,
                             rdg_location *places, rdg_error *error);

#endif
