/* A tiling: a file mesh whose elements are parts of those of another, which it must not outlive.
 *
 * A tile's axes run like those of its file element, and a side that lies on a side of that element
 * has the same number. The tiles of one root are consecutive.
 *
 * A *place* is a corner, an edge, a side or the inside of an element. It is numbered like the nodes
 * of degree 2, at whose positions those have their centres. */
#ifndef RDG_MESH_REFINE_TILING_H
#define RDG_MESH_REFINE_TILING_H

#include "mesh/file/cells.h"

enum {
    RDG_PLACES = 27
};

/* A layer shrinks the elements at a singular point by this factor. */
#define RDG_LAYER_RATIO 0.25

/* Zeroed, with the groups and shapes of the model. */
rdg_status rdg_tiling_create(const rdg_file_mesh *model, int64_t tiles, rdg_file_mesh **tiling,
                             rdg_error *error);
void rdg_tiling_destroy(rdg_file_mesh **tiling);

/* Gives a tile the region and the tag of an element of the model, and returns that as a tile. */
rdg_tile rdg_inherit_tile(const rdg_file_mesh *model, int64_t element, rdg_file_mesh *tiling,
                          int64_t tile);

/* From shares of a tile's axes, in [0, 1], to the reference box of its file element. Coordinates
 * that the corners have in common stay exact. `point` may be `shares`. */
void rdg_point_in_tile(const rdg_tile *tile, const double *shares, double *point);

/* The reverse. Returns by how much the largest share is outside [0, 1], or 0. */
double rdg_shares_in_tile(const rdg_tile *tile, int dimension, const double *point, double *shares);

/* The neighbour's side that continues one of ours across a face on another axis. */
static inline int rdg_continued_side(int side, const rdg_file_face *face, int ours)
{
    const int k = ours / 2 - (ours / 2 > side / 2);
    const int theirs = face->orientation & RDG_SWAP_AXES ? 1 - k : k;
    const bool reversed = face->orientation & (k ? RDG_REVERSE_SECOND : RDG_REVERSE_FIRST);
    return 2 * (theirs + (theirs >= face->side / 2)) + (ours % 2 ^ reversed);
}

#endif
