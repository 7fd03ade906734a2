/* A layout: how one refined mesh is made from the roots. Each sheet is cut into *strips*, and then
 * the features get their layers. */
#ifndef RDG_MESH_REFINE_LAYOUT_H
#define RDG_MESH_REFINE_LAYOUT_H

#include "mesh/refine/roots.h"

typedef struct rdg_layout {
    const rdg_roots *roots; /* not owned */
    int64_t *first;         /* the first strip of each sheet, and then their count */
    double *start;          /* of each strip, as a share of its sheet */
    int *layers;            /* of each feature */

    rdg_mesh_spec spec; /* what that gives. It points to the following. */
    double *edges[RDG_AXES];
    rdg_file_mesh *tiling;
} rdg_layout;

typedef struct rdg_cut {
    int64_t sheet;
    double share;
} rdg_cut;

/* What to add to a layout. Free `cuts.items` and `layers` at last. */
typedef struct rdg_refinement {
    int degree;
    RDG_LIST(rdg_cut) cuts; /* in any order */
    int *layers;            /* for each feature, or NULL */
} rdg_refinement;

/* `earlier` may be NULL, for the roots as they are. */
rdg_status rdg_layout_create(const rdg_roots *roots, const rdg_layout *earlier,
                             rdg_refinement *refinement, rdg_layout **layout, rdg_error *error);
void rdg_layout_destroy(rdg_layout **layout);

/* Where an element of a layout's mesh comes from. */
typedef struct rdg_descent {
    int64_t root, sheet[RDG_AXES], strip[RDG_AXES];
    bool is_reversed[RDG_AXES]; /* the axis runs against its sheet */
    const rdg_tile *tile;       /* NULL in a box */
} rdg_descent;

/* `number` is an rdg_number_in_spec(). */
rdg_descent rdg_descent_of(const rdg_layout *layout, int64_t number);

/* The share of its sheet at which a point of a strip lies. */
double rdg_share_of_sheet(const rdg_layout *layout, int64_t sheet, int64_t strip, double share);

/* carry.c. Collective. Interpolates `count` consecutive fields from the mesh of one layout to that
 * of a finer one. */
rdg_status rdg_carry_fields(const rdg_layout *coarse, const rdg_mesh *from, const double *fields,
                            int count, const rdg_layout *fine, const rdg_mesh *to, double *carried,
                            rdg_error *error);

#endif
