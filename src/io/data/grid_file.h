/* Problem data from files: a uniform grid over the whole domain, shaped (nz, ny, nx). */
#ifndef RDG_IO_DATA_GRID_FILE_H
#define RDG_IO_DATA_GRID_FILE_H

#include "base/warnings.h"
#include "problem/sampling/datum.h"

typedef struct rdg_grid_file rdg_grid_file;

typedef enum rdg_answer {
    RDG_UNSAID,
    RDG_NO,
    RDG_YES
} rdg_answer;

/* What the user says of a file. Beyond `origin`, all zero bytes is nothing. */
typedef struct rdg_grid_spec {
    const char *path;    /* its contents tell the format */
    const char *dataset; /* of an HDF5 file; NULL if only one can be meant */
    rdg_datum_kind kind; /* RDG_DATUM_CELLS or RDG_DATUM_POINTS */
    int dimension;
    const char *origin; /* starts every message, as in "case.yaml:7: problem.source" */

    bool any_kind; /* the kind is only a default, which the file's coordinates may overrule */
    double lower[RDG_AXES], upper[RDG_AXES]; /* of the domain */
    int64_t shape[RDG_AXES];                 /* along x, y, z */
    rdg_answer header, index;                /* a table's first row, or column, holds labels */
    bool transpose;                          /* the file's axes come in the opposite order */
    bool has_flip, flip[RDG_AXES];           /* along x, y, z, after any transposition */
    rdg_function map;                        /* of the value, given as the first coordinate */
    void *map_context;
    const rdg_named_data *array; /* a host's grid in place of a file; the path is then its name */
} rdg_grid_spec;

/* Opens the file and checks its shape. What the spec points to must outlive the file. A file that
 * is missing or unfit is RDG_ERROR_INPUT, and one that is in doubt draws warnings. Not collective.
 */
rdg_status rdg_grid_file_open(const rdg_grid_spec *spec, rdg_warnings *warnings,
                              rdg_grid_file **file, rdg_error *error);
void rdg_grid_file_close(rdg_grid_file **file);

typedef rdg_status rdg_path_visitor(void *context, const char *path);

/* Visits the files in which the values of an HDF5 dataset lie. An external link, a virtual dataset
 * or external storage puts them in others than the one that was named. */
rdg_status rdg_grid_file_visit_holders(const rdg_grid_file *file, rdg_path_visitor *visit,
                                       void *context, rdg_error *error);

/* Valid until the file is closed. Only one thread at a time may call the datum's reader. */
rdg_datum rdg_grid_file_datum(rdg_grid_file *file);

#endif
