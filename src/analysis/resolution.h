/* Whether the mesh resolves a solution. The scheme gives two fluxes: q, and nu times each element's
 * own gradient of phi. They differ by the jumps of phi between elements, which vanish with the
 * discretisation error. The indicator is the L2 norm of their difference over that of q. */
#ifndef RDG_ANALYSIS_RESOLUTION_H
#define RDG_ANALYSIS_RESOLUTION_H

#include "problem/solution.h"

/* The element that has most of something. */
typedef struct rdg_worst_element {
    double value;
    rdg_bounds bounds;
} rdg_worst_element;

/* Collective. Each rank gives its own worst element, with its value. */
rdg_worst_element rdg_find_worst_element(const rdg_mesh *mesh, int64_t own, double value);

typedef struct rdg_resolution {
    double indicator; /* NaN if the solution is not finite */
    rdg_worst_element worst;
} rdg_resolution;

/* Collective. `parts` takes an array with the part of each of this rank's
 * elements, which the caller frees. The squares of all parts add up to that of the indicator. */
rdg_status rdg_measure_resolution(const rdg_problem *problem, const rdg_solution *solution,
                                  rdg_resolution *resolution, double **parts, rdg_error *error);

#endif
