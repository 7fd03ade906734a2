/* Choosing elements or faces by where they are. */
#ifndef RDG_MESH_BUILDER_SELECTION_H
#define RDG_MESH_BUILDER_SELECTION_H

#include "mesh/builder/builder.h"

enum {
    RDG_NO_SIDE = -1,    /* stands for the element itself */
    RDG_DIRECTIONS = 125 /* of a normal, with each component rounded to a half */
};

/* Elements or faces, each of which is in one of the mesh's regions or boundaries. */
typedef struct rdg_candidates {
    int64_t count;
    rdg_element_side *items; /* or NULL for the first `count` elements */
    int *classes;            /* the region or boundary of each; NULL if all are in the first */
} rdg_candidates;

/* The areas of faces, by the direction in which they face. */
typedef struct rdg_facings {
    double chosen[RDG_DIRECTIONS], cut[RDG_DIRECTIONS];
} rdg_facings;

/* Marks those that a selector takes, and tells what it found among them. A change of its function
 * counts as a cut unless it is within `margin` of the rim, as a share of the width.
 * Faces are added to `facings`. Not collective. */
rdg_status rdg_choose(const rdg_builder *builder, const rdg_selector *selector,
                      const rdg_candidates *candidates, double margin, bool *chosen,
                      rdg_finding *finding, rdg_facings *facings, rdg_error *error);

/* parts.c. Collective. Makes a group of the chosen candidates, unless it has no name, and gives
 * them their new classes. Chosen faces take the condition of `entry`, or with -1 are on the axis.
 */
rdg_status rdg_split_chosen(rdg_mesh *mesh, const char *name, int entry,
                            const rdg_candidates *candidates, const bool *chosen, rdg_error *error);

#endif
