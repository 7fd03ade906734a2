/* Gmsh's types of element, and the order of their nodes. */
#ifndef RDG_MESH_GMSH_KINDS_H
#define RDG_MESH_GMSH_KINDS_H

#include "mesh/file/cells.h"

/* Fills in the shapes' kind with this number at its first use, or refuses the type. */
rdg_status rdg_gmsh_kind(rdg_file_shapes *shapes, int type, const rdg_cell_kind **kind,
                         rdg_error *error);

#endif
