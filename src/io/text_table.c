#include "io/text_table.h"

#include "base/c_locale.h"
#include "base/text.h"
#include "io/table_row.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_QUOTE = 40,
    MOST_TITLES = 3 /* a title, the columns' names, and their units */
};

/* The lines in which a decimal mark was first seen; 0 if it was not. */
typedef struct sightings {
    int64_t any, certain;
    char example[LONGEST_QUOTE + 1];
} sightings;

typedef struct parser {
    const char *place;
    int dimension;
    rdg_error *error;
    rdg_text_table *table;
    int64_t count; /* values */
    int64_t line;
    int64_t columns, first_line; /* of the first row */
    int64_t last_line;           /* of the latest row */
    int64_t rows, blocks;        /* in all */
    int64_t height;              /* of the first block */
    int64_t open_rows;           /* of the block being read */
    int64_t second_block_line;
    bool uneven;             /* the blocks differ in height */
    int64_t gap, first_gap;  /* blank lines since the latest row, and after the first block */
    int64_t uneven_gap_line; /* where a block follows another number of blank lines */
    int64_t comma_line;      /* of the first row in which commas separate values */
    bool semicolons;
    bool lone_comma; /* the first row is two whole numbers and a comma, as 1,5 is */
    sightings point, comma;
    int titles;
    rdg_title title[MOST_TITLES];
    int64_t title_line[MOST_TITLES];
} parser;

#define REFUSE(state, at_line, format, ...)                                                        \
    RDG_FAIL((state)->error, RDG_ERROR_INPUT, "%s:%" PRId64 ": " format, (state)->place, at_line,  \
             __VA_ARGS__)

/* Where the value with this number belongs; NULL outside the window. */
static double *place_in_window(const rdg_text_table *table, int64_t number)
{
    if (!table->values)
        return NULL;
    int64_t index = 0;
    for (int64_t axis = 0, stride = 1; axis < RDG_AXES; stride *= table->count[axis++]) {
        const int64_t along = number % table->size[axis] - table->first[axis];
        if (along < 0 || along >= table->count[axis])
            return NULL;
        index += along * stride;
        number /= table->size[axis];
    }
    return table->values + index;
}

static int quoted_length(rdg_cell cell)
{
    return cell.end - cell.begin < LONGEST_QUOTE ? (int)(cell.end - cell.begin) : LONGEST_QUOTE;
}

static rdg_status refuse_cell(const parser *state, rdg_cell cell, int64_t column, bool is_number)
{
    char text[LONGEST_QUOTE + 1];
    (void)snprintf(text, sizeof text, "%.*s", quoted_length(cell), cell.begin);
    const char *hint = "";
    if (strstr(text, RDG_UNDECODED))
        hint = ": " RDG_UNDECODED_CAUSE;
    else if (state->rows == 0 && !strpbrk(text, "0123456789") && !is_number)
        hint = "; if the line is a title, put # before it";
    else if (strpbrk(text, " ,'") || strchr(text, '.') != strrchr(text, '.'))
        hint = "; thousands take no separator, and decimal commas need semicolons or tabs "
               "between the values";
    return REFUSE(state, state->line, "value %" PRId64 ", '%s', is not a %snumber%s", column, text,
                  is_number ? "finite " : "", hint);
}

static void note_mark(parser *state, rdg_cell cell, const rdg_number *number)
{
    sightings *seen = number->mark == '.' ? &state->point : &state->comma;
    if (!seen->any) {
        seen->any = state->line;
        (void)snprintf(seen->example, sizeof seen->example, "%.*s", quoted_length(cell),
                       cell.begin);
    }
    if (!seen->certain && !number->may_be_group)
        seen->certain = state->line;
}

static rdg_status parse_number(parser *state, rdg_cell cell, int64_t column)
{
    if (cell.begin == cell.end)
        return REFUSE(state, state->line, "value %" PRId64 " is missing", column);
    double *kept = place_in_window(state->table, state->count++);
    if (state->table->values && !kept)
        return RDG_OK; /* it was checked in the first reading */
    rdg_number number;
    const bool is_number = rdg_cell_number(cell, &number);
    if (!is_number || !isfinite(number.value))
        return refuse_cell(state, cell, column, is_number);
    if (number.mark)
        note_mark(state, cell, &number);
    if (kept)
        *kept = number.value;
    return RDG_OK;
}

/* A line of text may be a title, unless it is shaped like the rows and has numbers too. */
static rdg_status check_titles(const parser *state, int64_t empty_tail)
{
    for (int i = 0; i < state->titles; i++) {
        const rdg_title *title = &state->title[i];
        if (title->cells > state->columns && title->cells <= state->columns + empty_tail)
            return REFUSE(state, state->line,
                          "value %" PRId64 " is missing, which the header in line %" PRId64
                          " names",
                          state->columns + 1, state->title_line[i]);
        if (title->cells == state->columns && title->numbers > 0)
            return REFUSE(state, state->title_line[i], "%s",
                          "this line is a title or a row with a value that is not a number; put # "
                          "before a title");
        if (title->cells == state->columns && title->cells > 1 && title->names_an_axis)
            return REFUSE(state, state->title_line[i], "%s",
                          "the header names a coordinate, but a table is a grid of values alone, "
                          "not a list of points; if this is such a grid, put # before the header");
    }
    return RDG_OK;
}

static const char *comma_hint(const parser *state)
{
    return state->comma_line && !state->point.any
               ? ". If the commas are decimal, write points, or end each row with a semicolon"
               : "";
}

/* Whether the cell follows digits and a comma directly, and could be their decimals. */
static bool continues_number(rdg_cell before, rdg_cell cell)
{
    return before.end && before.end + 1 == cell.begin && *before.end == ',' &&
           !memchr(before.begin, '.', (size_t)(before.end - before.begin)) &&
           rdg_is_digit(*cell.begin) && !memchr(cell.begin, '.', (size_t)(cell.end - cell.begin));
}

static rdg_status parse_cells(parser *state, rdg_row row, int64_t *columns)
{
    for (rdg_cell cell, before = {0}; rdg_row_next(&row, &cell); before = cell) {
        RDG_TRY(parse_number(state, cell, ++*columns));
        const bool continues = continues_number(before, cell);
        if (continues && cell.begin[0] == '0' && rdg_is_digit(cell.begin[1]))
            return REFUSE(state, state->line,
                          "'%.*s' is ambiguous: its comma may be decimal, or separate thousands or "
                          "values; write decimals with a point, and thousands without a separator",
                          quoted_length((rdg_cell){before.begin, cell.end}), before.begin);
        if (state->rows == 0)
            state->lone_comma = continues && *columns == 2;
    }
    state->semicolons |= row.separator == ';';
    if (row.separator == ',' && *columns > 1 && !state->comma_line)
        state->comma_line = state->line;
    return RDG_OK;
}

static rdg_status parse_row(parser *state, rdg_row row)
{
    int64_t columns = 0;
    RDG_TRY(parse_cells(state, row, &columns));
    if (state->rows++ == 0) {
        state->columns = columns;
        state->first_line = state->line;
        RDG_TRY(check_titles(state, row.empty_tail));
    }
    if (columns < state->columns && row.empty_tail > 0)
        return REFUSE(state, state->line, "value %" PRId64 " is missing", columns + 1);
    if (columns != state->columns)
        return REFUSE(state, state->line,
                      "this row has %" PRId64 " values, but the row in line %" PRId64
                      " has %" PRId64 "; the table is ragged or truncated%s",
                      columns, state->first_line, state->columns, comma_hint(state));
    if (state->open_rows == 0 && state->blocks == 1)
        state->first_gap = state->gap;
    if (state->open_rows == 0 && state->blocks > 1 && state->gap != state->first_gap)
        state->uneven_gap_line = state->line;
    state->gap = 0;
    if (state->open_rows++ == 0 && state->blocks == 1)
        state->second_block_line = state->line;
    state->last_line = state->line;
    return RDG_OK;
}

static rdg_status end_block(parser *state)
{
    const int64_t height = state->open_rows;
    if (height == 0)
        return RDG_OK;
    state->open_rows = 0;
    if (state->blocks++ == 0)
        state->height = height;
    state->uneven |= height != state->height;
    if (state->uneven && state->dimension == 3)
        return REFUSE(state, state->last_line,
                      "the block that ends here has %" PRId64 " rows, but the first has %" PRId64
                      "; the table is ragged or truncated",
                      height, state->height);
    return RDG_OK;
}

static rdg_status parse_line(parser *state, char *line)
{
    const bool has_comment = strchr(line, '#');
    rdg_row row;
    const char *doubt = rdg_row_start(line, &row);
    if (row.at && state->rows == 0 && state->titles < MOST_TITLES) {
        state->title[state->titles] = rdg_row_as_title(row);
        if (state->title[state->titles].is_text) {
            state->title_line[state->titles++] = state->line;
            return RDG_OK;
        }
    }
    if (doubt)
        return REFUSE(state, state->line, "%s", doubt);
    if (row.at)
        return parse_row(state, row);
    state->gap += !has_comment;
    return has_comment ? RDG_OK : end_block(state);
}

/* One number such as 0,5 tells what the comma in 1,234 is. A point is in doubt only among
 * semicolons, which spreadsheets write where a point separates thousands. */
static rdg_status settle_decimal_mark(const parser *state)
{
    const sightings *point = &state->point, *comma = &state->comma;
    if (point->any && comma->any)
        return REFUSE(state, comma->any,
                      "'%s' has a comma, but '%s' in line %" PRId64 " has a point, so one may "
                      "separate thousands; use one decimal mark, and no separator of thousands",
                      comma->example, point->example, point->any);
    const sightings *mark = comma->any ? comma : point;
    if (mark->any && !mark->certain && (comma->any || state->semicolons))
        return REFUSE(state, mark->any,
                      "'%s' is ambiguous: its mark may be decimal or separate thousands; write "
                      "%s0 for the first, or leave the mark out for the second",
                      mark->example, mark->example);
    if (state->comma_line && state->semicolons)
        return REFUSE(state, state->comma_line, "%s",
                      "this row has no semicolon, as others have, so its comma is ambiguous");
    if (state->rows == 1 && state->lone_comma)
        return REFUSE(state, state->first_line, "%s",
                      "the comma is ambiguous; write a point for decimals, or a space after it "
                      "for two values");
    return RDG_OK;
}

/* A table of a lower rank could be stretched over the missing axis, but it is more likely a
 * flattened array. Blank lines in 2D are harmless, unless they cut the table like a 3D one. */
static rdg_status settle_shape(const parser *state, int64_t size[RDG_AXES])
{
    const bool one_line = state->rows == 1 || state->columns == 1;
    if (state->rows == 0)
        return RDG_FAIL(state->error, RDG_ERROR_INPUT, "%s: the table has no numbers",
                        state->place);
    if (state->dimension < 3 && one_line != (state->dimension == 1))
        return REFUSE(state, state->first_line,
                      "the table has %" PRId64 " rows of %" PRId64 " values, the wrong rank: %s%s",
                      state->rows, state->columns,
                      one_line ? "a 2D problem needs at least two rows and two columns"
                               : "a 1D problem needs one row or one column",
                      comma_hint(state));
    if (state->dimension == 2 && state->blocks > 1 && state->height > 1 && !state->uneven)
        return REFUSE(state, state->second_block_line,
                      "blank lines cut the table into %" PRId64 " equal blocks, which is rank 3; "
                      "a 2D problem needs one block",
                      state->blocks);
    if (state->dimension == 3 && state->blocks == 1)
        return REFUSE(state, state->last_line,
                      "the table ends after one block of %" PRId64 " rows, the wrong rank: a 3D "
                      "problem needs a block for each z, separated by blank lines",
                      state->rows);
    if (state->dimension == 3 && state->height == 1 && state->uneven_gap_line)
        return REFUSE(state, state->uneven_gap_line, "%s",
                      "blank lines follow every row, so the blocks are ambiguous; leave blank "
                      "lines only between blocks");
    size[0] = state->dimension == 1 ? state->count : state->columns;
    size[1] = state->dimension == 1 ? 1 : state->dimension == 2 ? state->rows : state->height;
    size[2] = state->dimension == 3 ? state->blocks : 1;
    return RDG_OK;
}

static rdg_status parse_stream(parser *state, rdg_text_reader *reader)
{
    if (fseek(reader->stream, 0, SEEK_SET) != 0)
        return RDG_FAIL(state->error, RDG_ERROR_IO, "%s: %s", state->place, strerror(errno));
    for (;;) {
        bool found = false;
        RDG_TRY(rdg_read_line(reader, &found, state->error));
        if (!found)
            return end_block(state);
        state->line = reader->line;
        RDG_TRY(parse_line(state, reader->text));
    }
}

rdg_status rdg_text_table_read(FILE *stream, int dimension, const char *place,
                               rdg_text_table *table, rdg_error *error)
{
    locale_t previous = (locale_t)0;
    RDG_TRY(rdg_enter_c_locale(&previous, error));
    parser state = {.place = place, .dimension = dimension, .error = error, .table = table};
    rdg_text_reader reader = {.place = place, .stream = stream};
    const rdg_status status = parse_stream(&state, &reader);
    free(reader.text);
    rdg_leave_c_locale(previous);
    RDG_TRY(status);

    int64_t size[RDG_AXES];
    if (!table->values) /* a window does not see all the numbers */
        RDG_TRY(settle_decimal_mark(&state));
    RDG_TRY(settle_shape(&state, size));
    if (table->values && memcmp(size, table->size, sizeof size) != 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the table changed during the run", place);
    memcpy(table->size, size, sizeof size);
    return RDG_OK;
}
