/* One line of a text table: its comment, its separators, its numbers and their decimal mark. */
#ifndef RDG_IO_DATA_TABLE_ROW_H
#define RDG_IO_DATA_TABLE_ROW_H

#include "io/data/source.h"

enum {
    RDG_LONGEST_QUOTE = 40
};

#define RDG_COMMA_HINT ". If the commas are decimal, write points, or end each row with a semicolon"

typedef struct rdg_cell {
    const char *begin, *end; /* without blanks and quotes */
} rdg_cell;

typedef struct rdg_row {
    const char *at; /* NULL after the last cell */
    const char *end;
    char separator;     /* ';' or ',', or '\t' for blanks with tabs among them, or else ' ' */
    int64_t empty_tail; /* the separators that follow the last value */
    bool after_tab;     /* its first value follows a tab */
    char *comment;      /* what follows its sign; NULL if there is none */
} rdg_row;

typedef struct rdg_number {
    double value;
    char mark;         /* '.', ',' or 0 */
    bool may_be_group; /* as in 1,234, where the mark may separate thousands */
} rdg_number;

/* Cuts off the comment and respells typographic signs. Returns the cause if the line cannot be
 * split with certainty, or else NULL. The row is ready either way. In a table whose values are
 * `counted`, a line that is dropped by mistake will be missed, so less is asked of a comment. */
const char *rdg_row_start(char *line, bool counted, rdg_row *row);

/* A line without comments, in which only blanks separate. */
rdg_row rdg_row_of_words(const char *line);

/* False after the last. */
bool rdg_row_next(rdg_row *row, rdg_cell *cell);

/* Takes Fortran's count of repeats, as in 3*0.5, off the cell; 1 if there is none. */
int64_t rdg_cell_repeats(rdg_cell *cell);

/* False if the cell is no number. The value need not be finite. Needs the C locale. */
bool rdg_cell_number(rdg_cell cell, rdg_number *number);

/* Whether it could be a label, and not a value that is missing or mistyped. */
bool rdg_cell_is_word(rdg_cell cell);

/* In any letter case. */
bool rdg_cell_is(rdg_cell cell, const char *word);

/* How much of the cell a message shows. */
int rdg_quoted_length(rdg_cell cell);

typedef enum rdg_cell_kind {
    RDG_CELL_OTHER,
    RDG_CELL_EMPTY,
    RDG_CELL_NUMBER,
    RDG_CELL_WORD
} rdg_cell_kind;

/* What a line near the top of a table may be. */
typedef struct rdg_line_summary {
    bool is_text;       /* and not a row with a faulty value */
    bool names_an_axis; /* its first cell is x, y or z */
    bool quoted;        /* its first cell is */
    bool after_tab;     /* likewise: an empty cell may stand before it */
    rdg_cell_kind corner;
    int64_t cells, numbers, empty, empty_tail;
    rdg_sequence all, rest;     /* its numbers, and those after its first cell */
    char letters[RDG_AXES + 2]; /* rdg_axis_letter() of its first cells, units passed over */
} rdg_line_summary;

rdg_line_summary rdg_summarise_row(rdg_row row);

#endif
