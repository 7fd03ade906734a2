/* Grids as text: a line is a row along x, the rows run along y, and blocks of rows, separated by
 * blank lines, run along z. In 1D the table is one row or one column. A '#' starts a comment. */
#ifndef RDG_IO_TEXT_TABLE_H
#define RDG_IO_TEXT_TABLE_H

#include "dg/mesh.h"

#include <stddef.h>

typedef struct rdg_text_table {
    int64_t size[RDG_AXES]; /* along x, y, z; 1 beyond the dimension */
    double *values;         /* x runs fastest; released with free(), also after a failure */
} rdg_text_table;

/* Messages start with `place`, and with ":line" where a line is at fault. */
rdg_status rdg_text_table_parse(const char *text, size_t length, int dimension, const char *place,
                                rdg_text_table *table, rdg_error *error);

rdg_status rdg_text_table_read(const char *path, int dimension, const char *place,
                               rdg_text_table *table, rdg_error *error);

#endif
