/* Comparing solutions on different meshes of one domain. */
#ifndef RDG_ANALYSIS_CROSS_MESH_DIFFERENCE_H
#define RDG_ANALYSIS_CROSS_MESH_DIFFERENCE_H

#include "analysis/norms.h"

/* Refuses meshes whose dimensions differ, or whose ends do by more than rounding, or if one is
 * no lattice, by more than a coarse mesh might. The message calls them by their names. */
rdg_status rdg_check_same_domain(rdg_mesh_summary a, const char *name_a, rdg_mesh_summary b,
                                 const char *name_b, rdg_error *error);

/* Collective. The gap between solutions on two meshes of one domain, on the same ranks. On two
 * boxes both are polynomials on every cell of the overlay of the meshes, so the integrals are
 * exact. Equal meshes keep the quadrature on their nodes, like every other norm. */
rdg_status rdg_measure_gap_across(const rdg_mesh *mesh_a, const rdg_solution *a,
                                  const rdg_mesh *mesh_b, const rdg_solution *b, rdg_gap *gap,
                                  rdg_error *error);

#endif
