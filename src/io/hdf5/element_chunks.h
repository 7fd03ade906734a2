/* A walk over this rank's elements in chunks of consecutive numbers, so that fields go to a
 * file and back through a small buffer.
 *
 * The lanes of a batch share their cache lines (see mesh/field.h). So the walk takes all chunks
 * of the same batches in turn, and a field is read from memory once, not once per lane. */
#ifndef RDG_IO_HDF5_ELEMENT_CHUNKS_H
#define RDG_IO_HDF5_ELEMENT_CHUNKS_H

#include "mesh/mesh.h"

enum {
    RDG_CHUNK_NODES = 1 << 16 /* at most; fewer would make the writes of a 3D array too small */
};

/* All zero bytes is the start of the walk. */
typedef struct rdg_chunk {
    int64_t first, count; /* elements */
    int64_t visited;      /* chunks */
} rdg_chunk;

/* The most elements in a chunk. */
int64_t rdg_chunk_limit(const rdg_mesh *mesh);

/* Moves to the next chunk; false after the last. */
bool rdg_chunk_next(const rdg_mesh *mesh, rdg_chunk *chunk);

/* The size in doubles of the store that rdg_chunk_values() needs. */
int64_t rdg_chunk_store_size(const rdg_mesh *mesh);

/* What a walk takes from the fields. */
typedef struct rdg_chunk_source {
    const double *plus, *minus; /* the field plus - minus; minus may be NULL */
    const double *matrix;       /* interpolates along each axis and keeps the end nodes; or NULL */
} rdg_chunk_source;

/* The values on the chunk as [element][node], which the caller may overwrite. Call it for every
 * chunk of a walk with the same store, which keeps the lanes whose turn is yet to come. */
double *rdg_chunk_values(const rdg_mesh *mesh, const rdg_chunk *chunk, rdg_chunk_source source,
                         double *store);

#endif
