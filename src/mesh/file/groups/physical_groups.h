/* The physical groups of a mesh file. */
#ifndef RDG_MESH_FILE_PHYSICAL_GROUPS_H
#define RDG_MESH_FILE_PHYSICAL_GROUPS_H

#include "mesh/file/cells.h"

/* A set of groups is its largest number and the set of the rest. */
typedef struct rdg_group_set {
    int largest, rest, size;
    unsigned noted; /* a bit for each dimension in which its groups have got a note */
} rdg_group_set;

/* Equal sets have equal numbers. Set 0 is empty, and set s is item s - 1. */
typedef struct rdg_file_groups {
    RDG_LIST(rdg_group_set) sets;
    rdg_map set_of; /* by the rest and the largest */
} rdg_file_groups;

/* Replaces the set by one that also has this group. Number 0 is no group. */
rdg_status rdg_add_group(rdg_file_groups *groups, int number, int *set, rdg_error *error);

rdg_status rdg_unite_sets(rdg_file_groups *groups, int other, int *set, rdg_error *error);

/* What the elements of a region, or the faces of a boundary, have in common. */
typedef struct rdg_group_class {
    int set;
    bool is_region;
    rdg_boundary_kind kind;
} rdg_group_class;

typedef struct rdg_group_classes {
    RDG_LIST(rdg_group_class) list; /* the regions and the boundaries, each in their order */
    rdg_map number_of;
} rdg_group_classes;

/* The number of the region or boundary, which the mesh counts if it is new. */
rdg_status rdg_number_class(rdg_group_classes *classes, rdg_group_class class_of,
                            rdg_file_mesh *mesh, int *number, rdg_error *error);

/* Gives a note to each group of a cell that the mesh does not take, once for each set: a boundary
 * element that lies on no face, or a cell of a still lower dimension. */
rdg_status rdg_note_stray_cell(rdg_file_groups *groups, const rdg_file_mesh *mesh,
                               const rdg_cell *cell, rdg_error *error);

/* Gives the mesh its groups, and the kinds of its boundaries. */
rdg_status rdg_list_groups(const rdg_file_groups *groups, const rdg_group_classes *classes,
                           rdg_file_mesh *mesh, rdg_error *error);

#endif
