/* A walk over this rank's elements in stretches of consecutive numbers, so that fields go to a
 * file and back through a small buffer. */
#ifndef RDG_IO_STRETCH_H
#define RDG_IO_STRETCH_H

#include "dg/mesh.h"

enum {
    RDG_STRETCH_NODES = 1 << 15 /* at most; eight elements of the highest degree in 3D */
};

/* All zero bytes is the start of the walk. */
typedef struct rdg_stretch {
    int64_t first, count; /* elements */
    int64_t visited;      /* stretches */
} rdg_stretch;

/* The most elements in a stretch. */
int64_t rdg_stretch_limit(const rdg_mesh *mesh);

/* Moves to the next stretch; false after the last. */
bool rdg_stretch_next(const rdg_mesh *mesh, rdg_stretch *stretch);

#endif
