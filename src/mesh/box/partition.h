/* The Cartesian decomposition of the elements among the ranks, which are numbered x fastest. */
#ifndef RDG_MESH_BOX_PARTITION_H
#define RDG_MESH_BOX_PARTITION_H

#include "mesh/box/view.h"

/* Sets each axis's parts, part, first and count, for the grid of ranks whose largest box costs
 * least. Refuses a number of ranks that no grid has. */
rdg_status rdg_partition(rdg_mesh *mesh, rdg_error *error);

/* The rank that has a given part along an axis, and the same parts as this one along the others. */
int rdg_rank_along(const rdg_mesh *mesh, int axis, int part);

/* The next rank across a side of this rank's box, as if the axis were periodic. */
int rdg_rank_across(const rdg_mesh *mesh, int side);

#endif
