/* The sections of MSH 2.2 and 4.1. */
#ifndef RDG_MESH_GMSH_SECTIONS_H
#define RDG_MESH_GMSH_SECTIONS_H

#include "mesh/file/build.h"
#include "mesh/gmsh/scanner.h"

/* Reads all of them into the draft. After a failure `scanner->latest` tells where, and `is_binary`
 * whether lines mean anything. */
rdg_status rdg_read_sections(rdg_scanner *scanner, rdg_file_draft *draft, bool *is_binary);

#endif
