/* Problem data from files: a uniform grid over the whole domain, shaped (nz, ny, nx). */
#ifndef RDG_IO_GRID_FILE_H
#define RDG_IO_GRID_FILE_H

#include "dg/datum.h"

typedef struct rdg_grid_file rdg_grid_file;

typedef struct rdg_grid_spec {
    const char *path;    /* an HDF5 file or a text table, told apart by their contents */
    const char *dataset; /* NULL for a text table, or for an HDF5 file with only one dataset */
    rdg_datum_kind kind; /* RDG_DATUM_CELLS or RDG_DATUM_POINTS */
    int dimension;
    const char *origin; /* starts every message, as in "case.yaml:7: problem.source" */
} rdg_grid_spec;

/* Opens the file and checks its shape. The spec's strings are copied. A file that is missing or
 * unfit is RDG_ERROR_INPUT. Not collective. */
rdg_status rdg_grid_file_open(const rdg_grid_spec *spec, rdg_grid_file **file, rdg_error *error);
void rdg_grid_file_close(rdg_grid_file **file);

typedef rdg_status rdg_path_visitor(void *context, const char *path);

/* Visits the files in which the values of an HDF5 dataset lie. An external link, a virtual dataset
 * or external storage puts them in others than the one that was named. */
rdg_status rdg_grid_file_visit_holders(const rdg_grid_file *file, rdg_path_visitor *visit,
                                       void *context, rdg_error *error);

/* Valid until the file is closed. Only one thread at a time may call the datum's reader. */
rdg_datum rdg_grid_file_datum(rdg_grid_file *file);

#endif
