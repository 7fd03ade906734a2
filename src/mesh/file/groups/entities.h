/* Entities: the numbered curves, surfaces and volumes of the drawing behind a mesh file. */
#ifndef RDG_MESH_FILE_ENTITIES_H
#define RDG_MESH_FILE_ENTITIES_H

#include "mesh/file/file_mesh.h"

/* "curve", "surface" or "volume". */
const char *rdg_entity_kind(int dimension);

/* Those of the regions and then those of the faces, each by number. The caller frees the list. */
rdg_status rdg_list_entities(const rdg_file_mesh *mesh, rdg_entity **entities, int64_t *count,
                             rdg_error *error);

/* entity_view.c. A VTK XML file that shows their numbers. The caller frees the text. */
rdg_status rdg_show_entities(const rdg_file_mesh *mesh, char **text, size_t *size,
                             rdg_error *error);

/* Of an element, or with a side from 0 on of its face there; 0 if there is none. Only one of a
 * face's two sides has it. */
int rdg_entity_of(const rdg_file_mesh *mesh, int64_t element, int side);

#endif
