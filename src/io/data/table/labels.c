/* What a table's labels say of its grid, and what in a table without labels looks like them. */
#include "io/data/table/table.h"

#include <math.h>

/* Labels that are numbers in order are coordinates, unless they merely count the rows or columns.
 */
static rdg_stored_axis labelled_axis(const rdg_data_source *source, const char *lines, int64_t size,
                                     rdg_sequence labels, bool are_coordinates)
{
    rdg_stored_axis axis = {.size = size};
    if (labels.count != size || size < 2)
        return axis;
    const rdg_sequence reversed = {size, labels.last, labels.first, -labels.largest_step,
                                   -labels.least_step};
    const bool ordered = labels.least_step * labels.largest_step > 0;
    if (ordered && (are_coordinates || !(rdg_counts_up(&labels) || rdg_counts_up(&reversed))))
        axis.coordinates = labels;
    else if (ordered && labels.least_step < 0 && !source->spec->has_flip)
        rdg_warn(
            source->warnings,
            "%s: the labels of its %s count down, but these are read in the order of the file. "
            "Set 'flip' to turn them round, or flip: [] to confirm the order.",
            source->place, lines);
    else if (!ordered && !source->spec->shape[0])
        rdg_warn(source->warnings,
                 "%s: the labels of its %s repeat or are out of order, but these are read as lines "
                 "of a grid, in the order of the file. If the labels are coordinates of points, "
                 "name them x, y or z in the header and leave 'index' out. Otherwise give the "
                 "'shape' to confirm the grid.",
                 source->place, lines);
    return axis;
}

void rdg_describe_table_grid(rdg_data_source *source, const rdg_table_head *head,
                             const rdg_table_body *body)
{
    const rdg_line_summary *header = &head->header;
    const bool has_corner = head->has_index && header->cells > body->columns;
    const int dimension = source->spec->dimension;
    source->rank = dimension == 3 ? 3 : 2;
    rdg_stored_axis *rows = &source->axis[source->rank - 2], *columns = rows + 1;
    source->axis[0].size = body->blocks;
    *rows = labelled_axis(source, "rows", dimension == 3 ? body->height : body->rows, body->index,
                          has_corner && header->letters[0]);
    *columns = labelled_axis(source, "columns", body->columns,
                             has_corner ? header->rest : header->all, false);
    if (dimension == 2 && has_corner && header->letters[0] == 'x') { /* as in pivot(index="x") */
        rows->letter = 'x';
        columns->letter = 'y';
    }
}

/* The sequence with one more number before it. */
static rdg_sequence after(double corner, rdg_sequence rest)
{
    const double step = rest.first - corner;
    if (rest.count < 2)
        rest.least_step = rest.largest_step = step;
    return (rdg_sequence){rest.count + 1, corner, rest.last, fmin(step, rest.least_step),
                          fmax(step, rest.largest_step)};
}

static bool looks_like_labels(const rdg_sequence *line)
{
    return rdg_counts_up(line) && line->count >= 2 + (line->first == 1);
}

void rdg_warn_of_table_labels(const rdg_data_source *source, const rdg_table_head *head,
                              const rdg_table_body *body)
{
    const rdg_grid_spec *spec = source->spec;
    const rdg_sequence row = after(body->corner, body->top),
                       column = after(body->corner, body->left);
    /* As in gnuplot's matrices: coordinates along both edges, and a corner that fits at most one.
     */
    const bool framed = body->top.count > 2 && body->left.count > 2 && rdg_is_even(&body->top) &&
                        rdg_is_even(&body->left) && !(rdg_is_even(&row) && rdg_is_even(&column));
    const bool counts_on = /* through all the rows */
        body->left.first == body->top.last + 1 && rdg_is_even(&column);
    /* Where one edge has labels that are numbers, the other is likely to have them too. */
    const bool second_row = head->has_index && row.count > 2 && rdg_is_even(&row),
               second_column = head->header.numbers > 1 && column.count > 2 && rdg_is_even(&column);
    const bool header = spec->dimension > 1
                            ? framed || second_row || (looks_like_labels(&row) && !counts_on)
                            : body->columns == 1 && body->rows > 2 && body->corner == 0 &&
                                  body->corner_unmarked && !rdg_is_even(&column);
    const bool index =
        spec->dimension > 1 && (framed || second_column || looks_like_labels(&column) ||
                                head->header.corner == RDG_CELL_EMPTY);
    if (header && spec->header == RDG_UNSAID &&
        head->header.cells != body->columns + head->has_index)
        rdg_warn(source->warnings,
                 "%s: its first row looks like labels of the columns, but is read as data. Set "
                 "header: true to skip it, or header: false to confirm it.",
                 source->place);
    if (index && spec->index == RDG_UNSAID && !head->has_index)
        rdg_warn(source->warnings,
                 "%s: its first column looks like labels of the rows, but is read as data. Set "
                 "index: true to skip it, or index: false to confirm it.",
                 source->place);
    if (head->esri_comment && !spec->has_flip)
        rdg_warn(
            source->warnings,
            "%s: its comments look like the header of an ESRI grid, whose first row is the "
            "highest y, but that row is read as the lowest. Take the comment signs away or set "
            "flip: [y]; or set flip: [] to confirm the order.",
            source->place);
}
