/* The names and attributes of a result file, shared by its writer and its reader. */
#ifndef RDG_IO_RESULT_SUMMARY_H
#define RDG_IO_RESULT_SUMMARY_H

#include "io/hdf5/attribute.h"
#include "io/result/result.h"

enum {
    RDG_HISTORY_COLUMNS = 3
};

_Static_assert(sizeof(rdg_history_row) == RDG_HISTORY_COLUMNS * sizeof(double),
               "a history is copied as a table of doubles");

#define RDG_POINTS_PATH "/mesh/points"

typedef struct rdg_path {
    char text[32];
} rdg_path;

/* "/relaxation" or "/elliptic", followed by a member such as "/phi" or "". */
rdg_path rdg_mode_path(rdg_mode mode, const char *member);

/* "/mesh/", a prefix such as "edges_" or "", and the axis's letter. */
rdg_path rdg_axis_path(const char *prefix, int axis);

/* Copies the attributes of the root, of /mesh and of the modes that are present, to the file or
 * from it. The groups exist. Reading refuses a foreign file and a newer format. */
void rdg_summary_copy(rdg_attributes root, rdg_result_summary *summary);

/* Appends the rows of the table at `path` to the solution's history. */
void rdg_history_read(rdg_hdf *hdf, hid_t handle, const char *path, rdg_solution *solution);

#endif
