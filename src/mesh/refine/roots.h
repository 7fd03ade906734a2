/* The roots: the elements from which every refined mesh is made anew. Every rank holds all of them,
 * and those that holes remove as well.
 *
 * A *sheet* is all roots that share a class of parallel edges. In a box it is one interval of one
 * axis. If all its roots are cut at the same share of those edges, no node hangs.
 *
 * A *feature* is a vertex, or in 3D a chain of edges without its ends, at which the solution may be
 * singular. Only a mesh file has features, since a box must stay a box. */
#ifndef RDG_MESH_REFINE_ROOTS_H
#define RDG_MESH_REFINE_ROOTS_H

#include "mesh/mesh.h"
#include "mesh/refine/tiling.h"

typedef struct rdg_roots {
    const rdg_mesh_spec *first; /* the user's own mesh */
    int dimension;
    int64_t count, sheets;

    /* Of a box. The sheets are numbered along x, then along y and z. */
    int64_t along[RDG_AXES];
    double *edges[RDG_AXES];

    /* Of a mesh file. Only faces that phi crosses have a neighbour. */
    rdg_file_mesh *tiling;
    int64_t *sheet;   /* [root][axis]: twice the sheet, plus 1 if the axis runs against it */
    bool *is_twisted; /* of each sheet: it returns reversed, like a Moebius band */

    int features, vertices; /* the vertices come first */
    int *feature;           /* [root][RDG_PLACES], or -1; NULL without features */
} rdg_roots;

/* The elements of a spec, which is `first` or a refinement of it without layers, before any
 * mesh.elements divides those of a file. Release the roots even after a failure. */
rdg_status rdg_roots_init(rdg_roots *roots, const rdg_mesh_spec *spec, rdg_error *error);
void rdg_roots_release(rdg_roots *roots);

/* Numbers the places of a mesh file's roots, so that those that coincide get the same number.
 * The caller frees the array, which is shaped like `feature`. */
rdg_status rdg_number_places(const rdg_roots *roots, int64_t **numbers, int64_t *count,
                             rdg_error *error);

/* 0, 1 or 2: whether a place is at the lower end of an axis, along it, or at its upper end. */
static inline int rdg_place_on(int place, int axis)
{
    return place / rdg_power(3, axis) % 3;
}

/* The feature on which a corner of a tile lies, or -1. */
int rdg_feature_at(const rdg_roots *roots, const rdg_tile *tile, int corner);

/* layers.c. Replaces a tiling by one with so many layers around each feature. */
rdg_status rdg_add_layers(const rdg_roots *roots, const int *layers, rdg_file_mesh **tiling,
                          rdg_error *error);

#endif
