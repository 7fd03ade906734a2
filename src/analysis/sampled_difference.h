/* Comparing solutions on two meshes of which at least one is curved. */
#ifndef RDG_ANALYSIS_SAMPLED_DIFFERENCE_H
#define RDG_ANALYSIS_SAMPLED_DIFFERENCE_H

#include "analysis/norms.h"

/* Collective. Integrates with Gauss points over the mesh that has more elements, which is exact if
 * it divides the other. Refuses domains that differ by more than their approximations could. */
rdg_status rdg_sample_gap(const rdg_mesh *mesh_a, const rdg_solution *a, const rdg_mesh *mesh_b,
                          const rdg_solution *b, rdg_gap *gap, rdg_error *error);

/* The share of the volume by which two coarse meshes of one curved domain may differ. */
double rdg_allowed_mismatch(rdg_mesh_summary a, rdg_mesh_summary b);

#endif
