/* The Cartesian decomposition of the elements among the ranks, which are numbered x fastest. */
#ifndef RDG_MESH_BOX_PARTITION_H
#define RDG_MESH_BOX_PARTITION_H

#include "mesh/mesh.h"

/* Sets each axis's parts, part, first and count, for the grid of ranks whose largest box costs
 * least. Refuses a number of ranks that no grid has. */
rdg_status rdg_partition(rdg_mesh *mesh, rdg_error *error);

/* Where a part begins when `total` things are split evenly; for part = parts, the total. */
int64_t rdg_part_start(int64_t total, int parts, int part);

/* The rank that has a given part along an axis, and the same parts as this one along the others. */
int rdg_rank_along(const rdg_mesh *mesh, int axis, int part);

/* The other rank across a side of the box, or -1 if there is none. */
int rdg_rank_across(const rdg_mesh *mesh, int side);

#endif
