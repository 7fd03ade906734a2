/* Telling MSH from the other formats that meshes and drawings come in. */
#ifndef RDG_MESH_GMSH_FORMATS_H
#define RDG_MESH_GMSH_FORMATS_H

#include "base/error.h"

#define RDG_GMSH_CONVERSION "gmsh FILE -save -format msh41 -o OUT.msh"

/* Refuses a file that does not start like MSH, with the command that converts it. */
rdg_status rdg_check_msh_start(const char *path, const char *start, size_t size, rdg_error *error);

#endif
