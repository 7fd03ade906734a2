/* A series of snapshots: result files in the directory NAME.snapshots, and ParaView's JSON index of
 * them, NAME.series.
 *
 * A file is whole before the index names it, and leaves the index before it is removed. So the
 * series is consistent wherever the program dies. */
#ifndef RDG_IO_RESTART_SERIES_H
#define RDG_IO_RESTART_SERIES_H

#include "io/result/result.h"

#include <limits.h>

typedef struct rdg_snapshot {
    int64_t step;
    double time;
} rdg_snapshot;

typedef struct rdg_series {
    char index[PATH_MAX], directory[PATH_MAX];
    int64_t march;        /* the number of the march that it shows */
    rdg_snapshot *frames; /* on rank 0 */
    int64_t count, capacity;
} rdg_series;

/* Collective. Finds out whether snapshots could be written, and leaves nothing behind. */
rdg_status rdg_series_check(const rdg_series *series, const rdg_team *team, rdg_error *error);

/* Collective. Keeps the snapshots of this march up to `last_step`, and removes all others. */
rdg_status rdg_series_start(rdg_series *series, const rdg_team *team, int64_t march,
                            int64_t last_step, rdg_error *error);

/* Collective. Adds the relaxation in `contents`, in place of any snapshot of the same step. */
rdg_status rdg_series_add(rdg_series *series, const rdg_result_contents *contents,
                          rdg_error *error);

void rdg_series_release(rdg_series *series);

#endif
