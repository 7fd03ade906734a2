/* Grids as text: a line is a row along x, the rows run along y, and blocks of rows, separated by
 * blank lines, run along z. In 1D the table is one row or one column.
 *
 * A table is never held whole. head.c finds its titles and labels, body.c reads its
 * rows, and table.c decides what they are: a grid, numbers wrapped anyhow, or a list of points. */
#ifndef RDG_IO_DATA_TABLE_TABLE_H
#define RDG_IO_DATA_TABLE_TABLE_H

#include "io/data/source.h"
#include "io/data/table/row.h"

typedef struct rdg_table_head {
    int64_t first_line;  /* of the rows; what comes before is skipped */
    int64_t header_line; /* of the columns' labels; 0 if there are none */
    rdg_line_summary header;
    bool has_index;           /* the first cell of each row is a label */
    rdg_line_summary comment; /* the last before the rows, which may name the columns */
    bool esri_comment;        /* an ESRI grid's header has been made a comment */
} rdg_table_head;

rdg_status rdg_read_table_head(rdg_data_source *source, rdg_table_head *head, rdg_error *error);

/* The numbers of a table, without its labels. */
typedef struct rdg_table_body {
    int64_t count;
    int64_t columns;      /* of the first row */
    int64_t rows, blocks; /* in all */
    int64_t height;       /* of the first block */
    int64_t first_line, last_line, second_block_line;
    int64_t uneven_line;     /* where the first block of another height ends; or 0 */
    int64_t uneven_gap_line; /* where a block follows another number of blank lines; or 0 */
    bool ragged;             /* which only a table with a given shape may be */
    bool commas_in_doubt;    /* they separate the values, none of which has a decimal point */

    rdg_sequence index; /* the labels of the first block's rows, as far as they are numbers */

    /* What could be labels that nobody has declared. */
    double corner;
    rdg_sequence top, left; /* the first row and the first column, without the corner */
    bool corner_unmarked;   /* it has no decimal mark */
} rdg_table_body;

/* Checks all of the table if there is no window. With one, reads the values within it. */
rdg_status rdg_read_table_body(rdg_data_source *source, const rdg_table_head *head,
                               const rdg_data_window *window, rdg_table_body *body,
                               rdg_error *error);

/* labels.c. Sets the source's axes to those of the rows as a grid. */
void rdg_describe_table_grid(rdg_data_source *source, const rdg_table_head *head,
                             const rdg_table_body *body);

/* Warns if the first row or column, which is read as data, may be labels. */
void rdg_warn_of_table_labels(const rdg_data_source *source, const rdg_table_head *head,
                              const rdg_table_body *body);

/* point_list.c. Each of the rows has a point's coordinates and a value, in the columns that
 * `column` lists: x first, the value after the last axis. If the points fill a regular grid, sets
 * its axes, slowest first, and its values, which the caller frees. Otherwise leaves `*grid` NULL.
 */
rdg_status rdg_grid_from_points(int dimension, int64_t rows, const double *table, const int *column,
                                rdg_stored_axis *axes, double **grid, rdg_error *error);

#endif
