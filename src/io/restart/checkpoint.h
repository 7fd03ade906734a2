/* The checkpoint file, which docs/long-runs.md describes. */
#ifndef RDG_IO_RESTART_CHECKPOINT_H
#define RDG_IO_RESTART_CHECKPOINT_H

#include "io/restart/fingerprint.h"
#include "relax/bookmark.h"

typedef struct rdg_checkpoint {
    const rdg_mesh *mesh;
    const rdg_fingerprint *fingerprint;
    int64_t march; /* a number that ties the checkpoint to its series of snapshots */
    rdg_solution solution;
    rdg_bookmark bookmark;
} rdg_checkpoint;

/* Collective. Replaces the file at `path` in one step, or fails and leaves it as it was. */
rdg_status rdg_checkpoint_write(const char *path, const rdg_checkpoint *checkpoint,
                                rdg_error *error);

/* Collective. Takes the mesh, the fingerprint and room for the two states from `checkpoint`, and
 * fills in the rest; the caller frees the history, even after a failure. A file that is missing,
 * damaged, of another format version or of another problem is RDG_ERROR_INPUT. */
rdg_status rdg_checkpoint_read(const char *path, rdg_checkpoint *checkpoint, rdg_error *error);

/* Collective. The steps that a checkpoint of this problem has taken, or -1 if the file is none. */
int64_t rdg_checkpoint_steps(const char *path, const rdg_team *team,
                             const rdg_fingerprint *fingerprint);

#endif
