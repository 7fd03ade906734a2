/* What hangs together through faces, on all ranks. */
#ifndef RDG_MESH_LABELS_H
#define RDG_MESH_LABELS_H

#include "mesh/mesh.h"

/* Collective. Fills a field with one label for all the nodes that lie at one point and are joined
 * through faces. It names one of them: ranks times its index in its rank's fields + that rank. */
rdg_status rdg_label_points(const rdg_mesh *mesh, double *labels, rdg_error *error);

/* Collective. In each of `count` consecutive fields, gives all such nodes their least value. */
rdg_status rdg_least_at_points(const rdg_mesh *mesh, int count, double *fields, rdg_error *error);

/* Collective. Fills in the mesh's pieces. */
rdg_status rdg_find_pieces(rdg_mesh *mesh, rdg_error *error);

#endif
