/* Grids as text: a line is a row along x, the rows run along y, and blocks of rows, separated by
 * blank lines, run along z. In 1D the table is one row or one column. A '#' starts a comment. */
#ifndef RDG_IO_TEXT_TABLE_H
#define RDG_IO_TEXT_TABLE_H

#include "dg/mesh.h"

#include <stdio.h>

/* A table is never held whole. Read it once with all zero bytes here, to check it and find its
 * size; then again, with that size, for the values in a window. */
typedef struct rdg_text_table {
    int64_t size[RDG_AXES]; /* along x, y, z; 1 beyond the dimension */
    int64_t first[RDG_AXES], count[RDG_AXES];
    double *values; /* the caller's room for the window, x running fastest */
} rdg_text_table;

/* Reads the stream from its start. Messages start with `place`, and with ":line" where a line is
 * at fault. */
rdg_status rdg_text_table_read(FILE *stream, int dimension, const char *place,
                               rdg_text_table *table, rdg_error *error);

#endif
