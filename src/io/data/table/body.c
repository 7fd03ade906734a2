/* The rows of a table. What could be read in two ways is refused. */
#include "io/data/table/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The lines in which a decimal mark was first seen; 0 if it was not. */
typedef struct sightings {
    int64_t any, certain;
    char example[RDG_LONGEST_QUOTE + 1];
} sightings;

typedef struct parser {
    const rdg_data_source *source;
    const rdg_table_head *head;
    const rdg_data_window *window;
    rdg_table_body *body;
    rdg_error *error;
    int64_t line;
    int64_t open_rows;      /* of the block being read */
    int64_t gap, first_gap; /* blank lines since the latest row, and after the first block */
    int64_t comma_line;     /* of the first row in which commas separate values */
    bool semicolons;
    bool lone_comma; /* the first row is two whole numbers and a comma, as 1,5 is */
    sightings point, comma;
} parser;

#define REFUSE(state, line, ...) RDG_REFUSE_LINE((state)->source, (state)->error, line, __VA_ARGS__)

static rdg_status refuse_cell(const parser *state, rdg_cell cell, int64_t column, bool is_number)
{
    char text[RDG_LONGEST_QUOTE + 1];
    (void)snprintf(text, sizeof text, "%.*s", rdg_quoted_length(cell), cell.begin);
    const char *hint = "";
    if (strstr(text, RDG_UNDECODED))
        hint = ": " RDG_UNDECODED_CAUSE;
    else if (state->body->rows == 0 && rdg_cell_is_word(cell) && !is_number)
        hint = ". If the line labels the columns, set header: true, and if the first column labels "
               "the rows, index: true. If it belongs to a longer heading, put # before it, and set "
               "flip: [y] if the first row is the highest y, as in maps and pictures";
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
        (void)snprintf(seen->example, sizeof seen->example, "%.*s", rdg_quoted_length(cell),
                       cell.begin);
    }
    if (!seen->certain && !number->may_be_group)
        seen->certain = state->line;
}

static void note_edges(const parser *state, int64_t column, const rdg_number *number,
                       int64_t repeats)
{
    rdg_table_body *body = state->body;
    if (body->count == 0) {
        body->corner = number->value;
        body->corner_unmarked = !number->mark;
    } else if (body->rows == 0) {
        rdg_sequence_add(&body->top, number->value);
    } else if (column == 0 && body->blocks == 0) {
        rdg_sequence_add(&body->left, number->value);
    }
    if (body->rows == 0 && repeats > 1)
        rdg_sequence_add(&body->top, number->value);
}

/* Adds the cell's values to the row's `columns`. */
static rdg_status parse_number(parser *state, rdg_cell cell, int64_t *columns)
{
    rdg_table_body *body = state->body;
    const int64_t position = *columns + 1 + state->head->has_index;
    if (cell.begin == cell.end)
        return REFUSE(state, state->line, "value %" PRId64 " is missing%s", position,
                      position > 1 || body->count > 0
                          ? ""
                          : ". If the first row and the first column are labels, set "
                            "header: true and index: true");
    const int64_t repeats = rdg_cell_repeats(&cell);
    if (body->count + repeats > RDG_MAX_GRID_VALUES)
        return REFUSE(state, state->line, "%s", "a table may have at most 2^40 values");
    /* What lies outside a window was checked in the first reading. */
    if (!state->window || repeats > 1 || rdg_window_place(state->window, body->count)) {
        rdg_number number;
        const bool is_number = rdg_cell_number(cell, &number);
        if (!is_number || !isfinite(number.value))
            return refuse_cell(state, cell, position, is_number);
        if (number.mark)
            note_mark(state, cell, &number);
        if (state->window)
            rdg_window_put(state->window, body->count, repeats, &number.value, 0);
        else
            note_edges(state, *columns, &number, repeats);
    }
    body->count += repeats;
    *columns += repeats;
    return RDG_OK;
}

static void pass_label(parser *state, rdg_row *row)
{
    rdg_cell cell;
    rdg_number number;
    if (rdg_row_next(row, &cell) && state->body->blocks == 0 && rdg_cell_number(cell, &number))
        rdg_sequence_add(&state->body->index, number.value);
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
    if (state->head->has_index)
        pass_label(state, &row);
    for (rdg_cell cell, before = {0}; rdg_row_next(&row, &cell); before = cell) {
        RDG_TRY(parse_number(state, cell, columns));
        const bool continues = continues_number(before, cell);
        if (continues && cell.begin[0] == '0' && rdg_is_digit(cell.begin[1]))
            return REFUSE(state, state->line,
                          "'%.*s' is ambiguous: its comma may be decimal, or separate thousands or "
                          "values; write decimals with a point, and thousands without a separator",
                          rdg_quoted_length((rdg_cell){before.begin, cell.end}), before.begin);
        if (state->body->rows == 0)
            state->lone_comma = continues && *columns == 2;
    }
    state->semicolons |= row.separator == ';';
    if (row.separator == ',' && *columns > 1 && !state->comma_line)
        state->comma_line = state->line;
    return RDG_OK;
}

static rdg_status check_length(const parser *state, int64_t columns, int64_t empty_tail)
{
    rdg_table_body *body = state->body;
    const bool wrapped = state->source->spec->shape[0] > 0;
    body->ragged |= columns != body->columns;
    if (columns == 0 || (columns < body->columns && empty_tail > 0 && !wrapped))
        return REFUSE(state, state->line, "value %" PRId64 " is missing",
                      columns + 1 + state->head->has_index);
    if (columns == body->columns || wrapped)
        return RDG_OK;
    const char *hint = ". If its numbers are wrapped anyhow, give the 'shape' of the grid";
    if (body->rows == 2 && columns == body->columns + 1)
        hint =
            ". If the first row and the first column are labels, set header: true and index: true";
    return REFUSE(state, state->line,
                  "this row has %" PRId64 " values, but the row in line %" PRId64 " has %" PRId64
                  "; the table is ragged or truncated%s%s",
                  columns, body->first_line, body->columns, hint,
                  state->comma_line && !state->point.any ? RDG_COMMA_HINT : "");
}

static rdg_status parse_row(parser *state, rdg_row row)
{
    rdg_table_body *body = state->body;
    int64_t columns = 0;
    RDG_TRY(parse_cells(state, row, &columns));
    if (body->rows++ == 0) {
        body->columns = columns;
        body->first_line = state->line;
    }
    RDG_TRY(check_length(state, columns, row.empty_tail));
    if (state->open_rows == 0 && body->blocks == 1) {
        state->first_gap = state->gap;
        body->second_block_line = state->line;
    }
    if (state->open_rows == 0 && body->blocks > 1 && state->gap != state->first_gap)
        body->uneven_gap_line = state->line;
    state->gap = 0;
    state->open_rows++;
    body->last_line = state->line;
    return RDG_OK;
}

static void end_block(parser *state)
{
    rdg_table_body *body = state->body;
    if (state->open_rows > 0 && body->blocks++ == 0)
        body->height = state->open_rows;
    if (state->open_rows > 0 && state->open_rows != body->height && !body->uneven_line)
        body->uneven_line = body->last_line;
    state->open_rows = 0;
}

static rdg_status parse_line(void *context, char *text, int64_t line)
{
    parser *state = context;
    state->line = line;
    rdg_row row;
    const char *doubt = rdg_row_start(text, state->source->spec->shape[0] > 0, &row);
    if (row.at && line < state->head->first_line)
        return RDG_OK;
    if (doubt)
        return REFUSE(state, line, "%s", doubt);
    if (row.at)
        return parse_row(state, row);
    if (!row.comment) {
        state->gap++;
        end_block(state);
    }
    return RDG_OK;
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
    if (state->body->rows == 1 && state->lone_comma)
        return REFUSE(state, state->body->first_line, "%s",
                      "the comma is ambiguous; write a point for decimals, or a space after it "
                      "for two values");
    return RDG_OK;
}

rdg_status rdg_read_table_body(rdg_data_source *source, const rdg_table_head *head,
                               const rdg_data_window *window, rdg_table_body *body,
                               rdg_error *error)
{
    *body = (rdg_table_body){0};
    parser state = {source, head, window, body, .error = error};
    RDG_TRY(rdg_bytes_visit_lines(&source->bytes, parse_line, &state, NULL, error));
    end_block(&state);
    body->commas_in_doubt = state.comma_line && !state.point.any;
    return window ? RDG_OK
                  : settle_decimal_mark(&state); /* a window does not see all the numbers */
}
