/* Sharing a file mesh among the ranks, with few faces between them. */
#ifndef RDG_MESH_FILE_GRAPH_PARTITION_H
#define RDG_MESH_FILE_GRAPH_PARTITION_H

#include "base/parallel/team.h"
#include "mesh/file/file_mesh.h"

/* Collective. Cuts the mesh into one part for each rank. `turn` takes each element's place
 * when they are sorted by part; within a part they keep their order. */
rdg_status rdg_order_by_part(const rdg_file_mesh *file_mesh, const rdg_team *team, int64_t *turn,
                             rdg_error *error);

#endif
