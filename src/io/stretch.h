/* A walk over this rank's elements in stretches of consecutive numbers, so that fields go to a
 * file and back through a small buffer.
 *
 * The lanes of a batch share their cache lines (see dg/field.h). So the walk takes the same batches
 * in each lane in turn, and a field is read from memory once, not once per lane. */
#ifndef RDG_IO_STRETCH_H
#define RDG_IO_STRETCH_H

#include "dg/mesh.h"

enum {
    RDG_STRETCH_NODES = 1 << 16 /* at most; fewer would make the writes of a 3D array too small */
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

/* The size in doubles of the store that rdg_stretch_values() needs. */
int64_t rdg_stretch_store_size(const rdg_mesh *mesh);

/* What a walk takes from the fields. */
typedef struct rdg_stretch_source {
    const double *plus, *minus; /* the field plus - minus; minus may be NULL */
    const double *matrix;       /* interpolates along each axis and keeps the end nodes; or NULL */
} rdg_stretch_source;

/* The values on the stretch as [element][node], which the caller may overwrite. Call it for every
 * stretch of a walk with the same store, which keeps the lanes whose turn is yet to come. */
double *rdg_stretch_values(const rdg_mesh *mesh, const rdg_stretch *stretch,
                           rdg_stretch_source source, double *store);

#endif
