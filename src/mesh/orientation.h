/* How two faces lie against each other.
 *
 * A face has the axes of its element but the one across it, in their order; the first runs fastest.
 * An orientation takes our place (i, j) on a face to the neighbour's: first the reversals of our
 * axes, then the swap. In 2D only the first flag can be set. */
#ifndef RDG_MESH_ORIENTATION_H
#define RDG_MESH_ORIENTATION_H

#include <stdint.h>

enum {
    RDG_REVERSE_FIRST = 1,
    RDG_REVERSE_SECOND = 2,
    RDG_SWAP_AXES = 4,
    RDG_ORIENTATIONS = 8
};

/* The neighbour's number for place i + n j of a face with n places along each axis. */
static inline int64_t rdg_orient(int orientation, int64_t n, int64_t place)
{
    if (orientation == 0)
        return place;
    const int64_t i = orientation & RDG_REVERSE_FIRST ? n - 1 - place % n : place % n;
    const int64_t j = orientation & RDG_REVERSE_SECOND ? n - 1 - place / n : place / n;
    return orientation & RDG_SWAP_AXES ? j + n * i : i + n * j;
}

#endif
