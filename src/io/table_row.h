/* One line of a text table: its separators, its numbers and their decimal mark. */
#ifndef RDG_IO_TABLE_ROW_H
#define RDG_IO_TABLE_ROW_H

#include "base/error.h"

typedef struct rdg_cell {
    const char *begin, *end; /* without blanks and quotes */
} rdg_cell;

typedef struct rdg_row {
    const char *at; /* NULL after the last cell */
    const char *end;
    char separator;     /* ';' or ',', or '\t' for blanks with tabs among them, or else ' ' */
    int64_t empty_tail; /* the separators that follow the last value */
} rdg_row;

typedef struct rdg_number {
    double value;
    char mark;         /* '.', ',' or 0 */
    bool may_be_group; /* as in 1,234, where the mark may separate thousands */
} rdg_number;

/* Cuts off the comment and respells typographic signs. Returns the cause if the line cannot be
 * split with certainty, or else NULL. The row is ready either way. */
const char *rdg_row_start(char *line, rdg_row *row);

/* False after the last. */
bool rdg_row_next(rdg_row *row, rdg_cell *cell);

/* False if the cell is no number. The value need not be finite. Needs the C locale. */
bool rdg_cell_number(rdg_cell cell, rdg_number *number);

/* What a line before the first row of numbers may be. */
typedef struct rdg_title {
    bool is_text;       /* and not a row with a faulty value */
    bool names_an_axis; /* in its first cell */
    int64_t cells, numbers;
} rdg_title;

rdg_title rdg_row_as_title(rdg_row row);

#endif
