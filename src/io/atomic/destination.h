/* Replacing a file in one step: write a temporary file beside it, then rename that.
 *
 * A reader that has the old file open keeps it, and a run that fails or is killed leaves it whole.
 * Every failure here is RDG_ERROR_IO, with the system's cause. */
#ifndef RDG_IO_ATOMIC_DESTINATION_H
#define RDG_IO_ATOMIC_DESTINATION_H

#include "base/parallel/team.h"

#include <limits.h>
#include <stddef.h>

typedef struct rdg_destination {
    char place[RDG_MESSAGE_SIZE / 2]; /* "cannot write NAME": starts every message */
    char target[PATH_MAX];            /* the name, with symbolic links followed */
    char temporary[PATH_MAX];         /* "" while there is none */
    int descriptor;                   /* of the temporary file */
    bool replaces;                    /* the target exists */
    bool discards;                    /* the target is /dev/null: there is nothing to write */
} rdg_destination;

/* Creates the empty temporary file. Call rdg_destination_close() whatever the outcome. */
rdg_status rdg_destination_open(rdg_destination *destination, const char *path, rdg_error *error);

/* Claims disk space for the whole file, so that later writes do not run out of it. */
rdg_status rdg_destination_reserve(rdg_destination *destination, int64_t bytes, rdg_error *error);

/* Collective, on copies of rank 0's destination. Whether every rank may write all of the file. */
rdg_status rdg_destination_check_access(const rdg_team *team, const rdg_destination *destination,
                                        rdg_error *error);

/* Appends to what this function wrote before. */
rdg_status rdg_destination_write(rdg_destination *destination, const void *bytes, size_t size,
                                 rdg_error *error);

/* Puts the temporary file in the target's place. */
rdg_status rdg_destination_commit(rdg_destination *destination, rdg_error *error);

/* Removes the temporary file, unless it was committed. */
void rdg_destination_close(rdg_destination *destination);

#endif
