#include "io/data/table/table.h"

#include "base/memory.h"
#include "io/hdf5/dataset.h"

#include <inttypes.h>
#include <string.h>

enum {
    WIDEST_LIST = 6, /* a table of so few columns looks like a list of points, */
    LIST_ASPECT = 8  /* if it has this many times as many rows */
};

typedef struct table {
    rdg_table_head head;
    rdg_table_body body;
    double *grid; /* of a list of points; else NULL */
} table;

static rdg_status read_values(rdg_data_source *source, const rdg_data_window *window,
                              rdg_error *error)
{
    const table *file = source->state;
    if (file->grid) {
        rdg_window_put(window, 0, rdg_stored_values(source), file->grid, 1);
        return RDG_OK;
    }
    rdg_table_body again;
    RDG_TRY(rdg_read_table_body(source, &file->head, window, &again, error));
    if (again.count != file->body.count || again.columns != file->body.columns)
        return RDG_REFUSE_DATA(source, error, "%s", "the table changed during the run");
    return RDG_OK;
}

static void close_table(void *state)
{
    free(((table *)state)->grid);
}

/* ---- As a grid. ---- */

/* A table of a lower rank could be stretched over the missing axis, but it is more likely a
 * flattened array. Blank lines in 2D are harmless, unless they cut the table like a 3D one. */
static rdg_status check_rank(const rdg_data_source *source, const rdg_table_body *body,
                             rdg_error *error)
{
    const int dimension = source->spec->dimension;
    const bool one_line = body->rows == 1 || body->columns == 1;
    if (dimension < 3 && one_line != (dimension == 1))
        return RDG_REFUSE_LINE(source, error, body->first_line,
                               "the table has %" PRId64 " rows of %" PRId64
                               " values, the wrong rank: %s%s",
                               body->rows, body->columns,
                               one_line ? "a 2D problem needs at least two rows and two columns, "
                                          "or else the 'shape' of the grid"
                                        : "a 1D problem needs one row or one column, beside the "
                                          "labels that 'header' and 'index' declare",
                               body->commas_in_doubt ? RDG_COMMA_HINT : "");
    if (dimension == 2 && body->blocks > 1 && body->height > 1 && !body->uneven_line)
        return RDG_REFUSE_LINE(source, error, body->second_block_line,
                               "blank lines cut the table into %" PRId64
                               " equal blocks, which is rank 3; "
                               "a 2D problem needs one block",
                               body->blocks);
    if (dimension == 3 && body->uneven_line)
        return RDG_REFUSE_LINE(source, error, body->uneven_line,
                               "the block that ends here differs from the first, which has %" PRId64
                               " rows; the table is ragged or truncated",
                               body->height);
    if (dimension == 3 && body->blocks == 1)
        return RDG_REFUSE_LINE(source, error, body->last_line,
                               "the table ends after one block of %" PRId64
                               " rows, the wrong rank: a 3D "
                               "problem needs a block for each z, separated by blank lines, or "
                               "else the 'shape' of the grid",
                               body->rows);
    if (dimension == 3 && body->height == 1 && body->uneven_gap_line)
        return RDG_REFUSE_LINE(
            source, error, body->uneven_gap_line, "%s",
            "blank lines follow every row, so the blocks are ambiguous; leave blank "
            "lines only between blocks");
    return RDG_OK;
}

/* ---- As a list of points. ---- */

/* The columns of x, y, z and the value, if the line names enough axes. In 2D, z is the value. */
static bool find_columns(const rdg_line_summary *names, bool skip_first, int dimension, int *column)
{
    const char *letters = names->letters + skip_first;
    int found = 0, rest = dimension * (dimension + 1) / 2;
    for (char letter = 'x'; letter <= 'z' && found < dimension; letter++) {
        const char *at = memchr(letters, letter, (size_t)dimension + 1);
        if (at)
            rest -= column[found++] = (int)(at - letters);
    }
    column[dimension] = rest;
    return found == dimension;
}

static bool has_named_columns(const table *file, int dimension, int *column)
{
    const rdg_table_head *head = &file->head;
    const bool has_corner = head->has_index && head->header.cells > file->body.columns;
    if (find_columns(&head->header, has_corner, dimension, column) ||
        (head->comment.cells > dimension && find_columns(&head->comment, false, dimension, column)))
        return true;
    for (int k = 0; k <= dimension; k++)
        column[k] = k;
    return false;
}

/* Leaves the grid NULL unless the rows are points that fill one. */
static rdg_status try_points(rdg_data_source *source, table *file, const int *column,
                             rdg_error *error)
{
    const int dimension = source->spec->dimension;
    const int64_t count = file->body.count;
    /* A list has its coordinates written out, which bounds its size by that of the file. */
    if (file->body.columns != dimension + 1 || file->body.ragged || count > source->bytes.position)
        return RDG_OK;
    rdg_data_window all = {1, {count}, {0}, {count}, {1}, NULL};
    RDG_NEW(all.origin, count, error);
    rdg_status status = read_values(source, &all, error);
    if (status == RDG_OK)
        status = rdg_grid_from_points(dimension, file->body.rows, all.origin, column, source->axis,
                                      &file->grid, error);
    free(all.origin);
    source->rank = dimension;
    const rdg_table_head *head = &file->head;
    const char *letters =
        head->header.letters + (head->header.cells > dimension + 1 && head->has_index);
    for (int a = 0; file->grid && a < dimension; a++)
        source->axis[dimension - 1 - a].letter = letters[column[a]];
    return status;
}

static rdg_index_text shape_of(const rdg_data_source *source)
{
    hsize_t sizes[RDG_AXES];
    for (int a = 0; a < source->rank; a++)
        sizes[a] = (hsize_t)source->axis[a].size;
    return rdg_format_indices(source->rank, sizes);
}

/* `as_list` is the shape of the grid that the rows would fill as points; or "". */
static void warn_of_points(const rdg_data_source *source, const table *file, bool named,
                           const char *as_list)
{
    const rdg_table_body *body = &file->body;
    const bool slender = body->columns > source->spec->dimension && body->columns <= WIDEST_LIST &&
                         body->rows > LIST_ASPECT * body->columns;
    if (*as_list)
        rdg_warn(source->warnings,
                 "%s: it looks like a list of points with their values, but is read as a grid of "
                 "values alone. Set shape: [%s] to read it as the list, whose first column is x, "
                 "or shape: [%s] to confirm "
                 "the grid.",
                 source->place, as_list, shape_of(source).text);
    else if (source->spec->dimension > 1 && (named || slender))
        rdg_warn(
            source->warnings,
            "%s: it looks like a list of points, but not of one value at each point of a regular "
            "grid, so it is read as a grid of values alone. If it is a list, interpolate it onto "
            "a grid, as scipy.interpolate.griddata does. Otherwise set shape: [%s] to confirm the "
            "grid.",
            source->place, shape_of(source).text);
}

/* ---- The choice. ---- */

static rdg_status settle_with_shape(rdg_data_source *source, table *file, const int *column,
                                    rdg_error *error)
{
    const rdg_grid_spec *spec = source->spec;
    const rdg_table_body *body = &file->body;
    double wanted = 1;
    for (int a = 0; a < spec->dimension; a++)
        wanted *= (double)spec->shape[a];
    if (wanted == (double)body->rows)
        RDG_TRY(try_points(source, file, column, error));
    if (file->grid)
        return RDG_OK;
    const bool rectangle = !body->ragged && body->rows > 1 && body->columns > 1;
    const bool labelled = rectangle && (file->head.has_index || spec->header == RDG_YES);
    const int64_t fastest = spec->shape[spec->transpose ? spec->dimension - 1 : 0],
                  slowest = spec->shape[spec->transpose ? 0 : spec->dimension - 1];
    if (spec->dimension == 2 &&
        (labelled || (rectangle && body->columns == fastest && body->rows == slowest))) {
        rdg_describe_table_grid(source, &file->head, body);
        return RDG_OK;
    }
    if (rectangle && body->columns == slowest && slowest != fastest &&
        wanted == (double)body->count)
        rdg_warn(source->warnings,
                 "%s: its rows of %" PRId64 " values are wrapped anew into rows of %" PRId64
                 ", as 'shape' asks. If its axes come in the opposite order, set transpose: %s.",
                 source->place, body->columns, fastest, spec->transpose ? "false" : "true");
    source->rank = 1;
    source->axis[0] = (rdg_stored_axis){.size = body->count};
    return RDG_OK;
}

/* A header that names all coordinates makes the table a list, even if one is called an index. */
static rdg_status refuse_broken_list(const rdg_data_source *source, const table *file, bool named,
                                     rdg_error *error)
{
    const rdg_grid_spec *spec = source->spec;
    const rdg_line_summary *header = &file->head.header;
    int column[RDG_AXES + 1];
    const bool names_all = find_columns(header, false, spec->dimension, column);
    const bool declared = spec->header != RDG_UNSAID && !named;
    if (!header->names_an_axis || header->cells < 2 ||
        (header->cells == file->body.columns ? declared : !names_all || spec->dimension == 1))
        return RDG_OK;
    return RDG_REFUSE_LINE(
        source, error, file->head.header_line,
        "the header names a coordinate, but the rows are not a list of points that fill a regular "
        "grid, with %d columns. %s; if all are values, give the grid's 'shape'",
        spec->dimension + 1,
        names_all ? "Keep one column of values, and interpolate scattered points onto a grid"
                  : "If the first column labels the rows of a grid, set index: true");
}

/* A table that can be a grid stays one, unless it names its coordinates. */
static rdg_status settle(rdg_data_source *source, table *file, rdg_error *error)
{
    const rdg_grid_spec *spec = source->spec;
    const rdg_table_body *body = &file->body;
    int column[RDG_AXES + 1];
    const bool named = has_named_columns(file, spec->dimension, column);
    if (spec->shape[0] > 0)
        return settle_with_shape(source, file, column, error);
    const rdg_status as_grid = check_rank(source, body, error);
    if (named || spec->dimension > 1 || (body->rows > 2 && !body->commas_in_doubt))
        RDG_TRY(try_points(source, file, column, error));
    if (file->grid && (named || as_grid != RDG_OK || spec->header == RDG_YES))
        return RDG_OK;
    const rdg_index_text as_list = file->grid ? shape_of(source) : (rdg_index_text){""};
    free(file->grid);
    file->grid = NULL;
    RDG_TRY(refuse_broken_list(source, file, named, error));
    RDG_TRY(as_grid);
    rdg_describe_table_grid(source, &file->head, body);
    warn_of_points(source, file, named && body->columns <= WIDEST_LIST, as_list.text);
    if (!*as_list.text)
        rdg_warn_of_table_labels(source, &file->head, body);
    return RDG_OK;
}

rdg_status rdg_open_table(rdg_data_source *source, rdg_error *error)
{
    table *file = NULL;
    RDG_NEW(file, 1, error);
    source->state = file;
    source->close = close_table;
    source->read = read_values;
    RDG_TRY(rdg_read_table_head(source, &file->head, error));
    RDG_TRY(rdg_read_table_body(source, &file->head, NULL, &file->body, error));
    return settle(source, file, error);
}
