/* Meshes in Gmsh's MSH format. */
#ifndef RDG_MESH_GMSH_GMSH_H
#define RDG_MESH_GMSH_GMSH_H

#include "mesh/file/file_mesh.h"

/* Reads the file, splits its elements into quadrilaterals or
 * hexahedra if it has others, and joins their faces. Needs the C locale. Every message starts with
 * the path. */
rdg_status rdg_gmsh_read(const char *path, const rdg_mesh_request *request, rdg_file_mesh **mesh,
                         rdg_error *error);

#endif
