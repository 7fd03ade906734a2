/* From the cells of a file to a file mesh. The messages do not name the file. */
#ifndef RDG_MESH_FILE_BUILD_H
#define RDG_MESH_FILE_BUILD_H

#include "mesh/file/cells.h"
#include "mesh/file/groups/physical_groups.h"

/* A link makes one curve or surface the copy of another. */
typedef struct rdg_periodic_node {
    int64_t node, link, original;
    int dimension; /* of the link */
} rdg_periodic_node;

typedef struct rdg_cell_face {
    int64_t neighbour; /* a cell, or -1 */
    int set;
    bool is_periodic;
    uint8_t image[RDG_CELL_VERTICES]; /* of the cell's vertices on this face, in the neighbour */
} rdg_cell_face;

/* A reader starts one, and fills in its first paragraph and the lists in the mesh's shapes. */
typedef struct rdg_file_draft {
    const rdg_mesh_request *request;
    rdg_file_mesh *mesh;
    rdg_file_groups groups;
    RDG_LIST(rdg_periodic_node) periodic;
    int64_t links;
    bool has_surfaces, has_volumes; /* in the drawing, whether or not their elements were saved */

    rdg_cell_face *faces; /* [cell][RDG_CELL_FACES] */
    rdg_map face_of;      /* by a hash of its vertices */
    rdg_group_classes classes;
} rdg_file_draft;

/* Face f of cell c has the number RDG_CELL_FACES c + f. */
static inline const rdg_cell *rdg_cell_with(const rdg_file_draft *draft, int64_t face)
{
    return &draft->mesh->shapes->cells[draft->mesh->dimension].items[face / RDG_CELL_FACES];
}

/* The nodes at a face's vertices. */
typedef struct rdg_outline {
    int count;
    int64_t nodes[RDG_FACE_VERTICES];
} rdg_outline;

rdg_outline rdg_outline_of(const rdg_file_draft *draft, int64_t face);

rdg_status rdg_start_draft(rdg_file_draft *draft, const rdg_mesh_request *request,
                           rdg_error *error);

/* Takes the mesh out of the draft. */
rdg_status rdg_finish_draft(rdg_file_draft *draft, rdg_file_mesh **mesh, rdg_error *error);

void rdg_free_draft(rdg_file_draft *draft);

/* The steps of finishing. */

/* Makes groups of the entities that are asked for. */
rdg_status rdg_group_entities(rdg_file_draft *draft, rdg_error *error);

/* Orders the cells along a Hilbert curve in a cube of this width, and merges repeated ones. */
rdg_status rdg_order_cells(rdg_file_draft *draft, double width, rdg_error *error);

/* Finds the neighbours and the groups of the cells' faces. */
rdg_status rdg_match_cells(rdg_file_draft *draft, rdg_error *error);

/* Looks for a curved shape that straight cells have made angular. */
rdg_status rdg_find_facets(rdg_file_draft *draft, rdg_error *error);

/* Makes the mesh's elements and their faces. */
rdg_status rdg_split_cells(rdg_file_draft *draft, rdg_error *error);

/* Finds each element's handedness, and refuses neighbours that lie on one side of their face. */
rdg_status rdg_check_folds(rdg_file_mesh *mesh, rdg_error *error);

#endif
