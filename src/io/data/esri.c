/* ESRI ASCII grids: lines of a key and a number, then the values with the northernmost row first,
 * wrapped anyhow. */
#include "io/data/source.h"
#include "io/data/table/row.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Each key for x is followed by its twin for y. */
enum {
    NCOLS,
    NROWS,
    XLLCORNER,
    YLLCORNER,
    XLLCENTER,
    YLLCENTER,
    DX,
    DY,
    CELLSIZE,
    NODATA_VALUE,
    KEYS
};

static const char *const KEY_NAMES[KEYS] = {"ncols",     "nrows",       "xllcorner", "yllcorner",
                                            "xllcenter", "yllcenter",   "dx",        "dy",
                                            "cellsize",  "nodata_value"};

typedef struct parser {
    rdg_data_source *source;
    const rdg_data_window *window; /* NULL in the first reading */
    rdg_error *error;
    double header[KEYS]; /* NaN for a key that is absent */
    int64_t count;
} parser;

#define REFUSE(state, line, ...) RDG_REFUSE_LINE((state)->source, (state)->error, line, __VA_ARGS__)

static rdg_status parse_key(parser *state, rdg_row row, rdg_cell name, int64_t line)
{
    int key = 0;
    while (key < KEYS && !rdg_cell_is(name, KEY_NAMES[key]))
        key++;
    if (key == KEYS)
        return REFUSE(state, line, "'%.*s' is no key of an ESRI grid's header",
                      rdg_quoted_length(name), name.begin);
    rdg_cell cell;
    rdg_number number;
    if (!isnan(state->header[key]) || !rdg_row_next(&row, &cell) ||
        !rdg_cell_number(cell, &number) || row.at)
        return REFUSE(state, line, "%s must stand once, with one number", KEY_NAMES[key]);
    state->header[key] = number.value;
    return RDG_OK;
}

static rdg_status parse_value(parser *state, rdg_cell cell, int64_t line)
{
    /* The format's description has -9999 for a header that names no mark. */
    const double fill = isnan(state->header[NODATA_VALUE]) ? -9999 : state->header[NODATA_VALUE];
    rdg_number number;
    if (!rdg_cell_number(cell, &number) || !isfinite(number.value))
        return REFUSE(state, line, "'%.*s' is not a finite number", rdg_quoted_length(cell),
                      cell.begin);
    if (rdg_is_fill(number.value, fill))
        return REFUSE(state, line, "a value is %g, the NODATA_value, " RDG_FILL_CAUSE, fill);
    if (state->window)
        rdg_window_put(state->window, state->count, 1, &number.value, 1);
    state->count++;
    return RDG_OK;
}

/* Only blanks separate the values, so a comma is a decimal one. */
static rdg_status parse_line(void *context, char *text, int64_t line)
{
    parser *state = context;
    rdg_row row = rdg_row_of_words(text);
    for (rdg_cell cell; rdg_row_next(&row, &cell);) {
        rdg_number number;
        if (state->count == 0 && !rdg_cell_number(cell, &number))
            return parse_key(state, row, cell, line);
        RDG_TRY(parse_value(state, cell, line));
    }
    return RDG_OK;
}

static rdg_status parse(parser *state)
{
    for (int key = 0; key < KEYS; key++)
        state->header[key] = NAN;
    RDG_TRY(rdg_bytes_visit_lines(&state->source->bytes, parse_line, state, NULL, state->error));
    const double columns = state->header[NCOLS], rows = state->header[NROWS];
    if (!(columns >= 1 && rows >= 1 && columns == floor(columns) && rows == floor(rows)))
        return RDG_REFUSE_DATA(state->source, state->error, "%s",
                               "an ESRI grid needs ncols and nrows, as whole numbers");
    if (columns * rows != (double)state->count)
        return RDG_REFUSE_DATA(state->source, state->error,
                               "the header promises %.15g rows of %.15g values, but %" PRId64
                               " values follow; the grid is truncated or damaged",
                               rows, columns, state->count);
    return RDG_OK;
}

static rdg_status read_values(rdg_data_source *source, const rdg_data_window *window,
                              rdg_error *error)
{
    parser state = {source, window, .error = error};
    RDG_TRY(parse(&state));
    if (state.count != rdg_stored_values(source))
        return RDG_REFUSE_DATA(source, error, "%s", "the grid changed during the run");
    return RDG_OK;
}

static rdg_stored_axis describe_axis(const double *header, int a)
{
    const int64_t size = (int64_t)header[NCOLS + a];
    const double step = isnan(header[DX + a]) ? header[CELLSIZE] : header[DX + a];
    const double lowest =
        isnan(header[XLLCENTER + a]) ? header[XLLCORNER + a] + step / 2 : header[XLLCENTER + a];
    rdg_stored_axis axis = {.size = size, .descending = a == 1};
    if (step > 0 && isfinite(lowest + step))
        axis.coordinates = a == 0
                               ? rdg_even_sequence(size, lowest, step)
                               : rdg_even_sequence(size, lowest + (double)(size - 1) * step, -step);
    return axis;
}

rdg_status rdg_open_esri(rdg_data_source *source, rdg_error *error)
{
    parser state = {source, .error = error};
    RDG_TRY(parse(&state));
    source->rank = 2;
    source->axis[0] = describe_axis(state.header, 1);
    source->axis[1] = describe_axis(state.header, 0);
    source->read = read_values;
    return RDG_OK;
}
