/* The first lines of a table: titles, the labels of the columns, and whether the rows have labels.
 * Labels are taken as such only where no grid of numbers could look like that. */
#include "io/data/table/table.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_TITLES = 3, /* a title, the columns' names, and their units */
    LINES = MOST_TITLES + 4
};

typedef struct opening {
    const rdg_grid_spec *spec;
    rdg_table_head *head;
    int count;
    bool complete;
    rdg_line_summary line[LINES + 2]; /* empty after the last */
    int64_t number[LINES + 2];
} opening;

static rdg_status note_line(void *context, char *text, int64_t number)
{
    opening *top = context;
    rdg_row row;
    (void)rdg_row_start(text, top->spec->shape[0] > 0, &row); /* the rows are judged later */
    if (row.at) {
        top->line[top->count] = rdg_summarise_row(row);
        top->number[top->count++] = number;
        top->complete = top->count == LINES;
    } else if (row.comment && (top->count == 0 || top->line[top->count - 1].is_text)) {
        top->head->esri_comment |=
            strncasecmp(row.comment + strspn(row.comment, " \t"), "ncols", 5) == 0;
        (void)rdg_row_start(row.comment, false, &row);
        if (row.at)
            top->head->comment = rdg_summarise_row(row);
    }
    return RDG_OK;
}

static bool is_labelled_row(const rdg_line_summary *line)
{
    return line->corner == RDG_CELL_WORD && line->cells > 1 && line->numbers == line->cells - 1;
}

/* The line from which all have a word and then equally many numbers; or -1. */
static int find_labelled_rows(const opening *top)
{
    int first = top->count;
    while (first > 0 && is_labelled_row(&top->line[first - 1]) &&
           top->line[first - 1].cells == top->line[top->count - 1].cells)
        first--;
    for (int i = 0; i < first; i++)
        if (!top->line[i].is_text && !(i == first - 1 && (top->spec->header == RDG_YES ||
                                                          top->line[i].corner == RDG_CELL_EMPTY ||
                                                          rdg_counts_up(&top->line[i].all))))
            return -1;
    return top->count - first >= 2 && first <= MOST_TITLES ? first : -1;
}

static rdg_sequence first_column(const opening *top, int first)
{
    rdg_sequence column = {0};
    for (int i = first; i < top->count && top->line[i].corner == RDG_CELL_NUMBER; i++)
        rdg_sequence_add(&column, top->line[i].all.first);
    return column;
}

/* Any two numbers are evenly spaced, and a grid may simply lack its first value. */
static bool are_labels(const rdg_sequence *numbers)
{
    return rdg_counts_up(numbers) || (numbers->count > 2 && rdg_is_even(numbers));
}

/* pandas and R leave the cell above the labels of the rows empty, or leave it out. */
static bool header_implies_index(const opening *top, int first)
{
    const rdg_line_summary *header = &top->line[first - 1], *row = &top->line[first];
    const rdg_sequence column = first_column(top, first);
    if (header->corner == RDG_CELL_EMPTY && header->empty == 1 && header->cells == row->cells)
        return top->spec->header == RDG_YES ||
               (are_labels(&column) &&
                (header->numbers == 0 || are_labels(&header->rest) || header->cells == 2));
    const bool certain = top->spec->header == RDG_YES || (header->quoted && row->quoted) ||
                         (header->after_tab && !row->after_tab) ||
                         (header->numbers == header->cells && rdg_counts_up(&header->all));
    return header->cells + 1 == row->cells && certain && rdg_counts_up(&column);
}

/* The number of lines before the rows. The last of them labels the columns, if it is as long. */
static int count_leading_lines(const opening *top)
{
    int titles = 0;
    while (titles < MOST_TITLES && top->line[titles].is_text)
        titles++;
    const rdg_line_summary *next = &top->line[titles];
    if (top->spec->header == RDG_YES) {
        const int64_t missing = titles > 0 ? next->cells - top->line[titles - 1].cells : -1;
        return titles + !(next->corner != RDG_CELL_EMPTY && (missing == 0 || missing == 1));
    }
    return titles + (top->spec->header == RDG_UNSAID && top->spec->index != RDG_NO &&
                     titles + 1 < top->count && header_implies_index(top, titles + 1));
}

/* A line of text may be a title, unless it is shaped like the rows and has numbers too. */
static rdg_status check_titles(const rdg_data_source *source, const opening *top, int first,
                               rdg_error *error)
{
    const rdg_line_summary *row = &top->line[first];
    for (int i = 0; i < first; i++) {
        const rdg_line_summary *title = &top->line[i];
        if (title->cells > row->cells && title->cells <= row->cells + row->empty_tail)
            return RDG_REFUSE_LINE(source, error, top->number[first],
                                   "value %" PRId64 " is missing, which the header in line %" PRId64
                                   " names",
                                   row->cells + 1, top->number[i]);
        const bool declared =
            i == first - 1 && (top->spec->header == RDG_YES || top->head->has_index);
        if (title->cells == row->cells && title->numbers > 0 && !declared && !top->spec->shape[0])
            return RDG_REFUSE_LINE(
                source, error, top->number[i], "%s",
                "this line is a title or a row with a value that is not a number. "
                "If it labels the columns, set header: true, and if the first "
                "column labels the rows, index: true");
    }
    return RDG_OK;
}

rdg_status rdg_read_table_head(rdg_data_source *source, rdg_table_head *head, rdg_error *error)
{
    const rdg_grid_spec *spec = source->spec;
    opening top = {.spec = spec, .head = head};
    *head = (rdg_table_head){0};
    RDG_TRY(rdg_bytes_visit_lines(&source->bytes, note_line, &top, &top.complete, error));
    int first = spec->index == RDG_NO ? -1 : find_labelled_rows(&top);
    const bool words = first >= 0;
    if (words && spec->header == RDG_YES && first == 0)
        first++;
    if (!words)
        first = count_leading_lines(&top);
    if (first >= top.count)
        return RDG_REFUSE_DATA(source, error, "%s", "the table has no numbers");
    head->first_line = top.number[first];
    const int64_t missing = first > 0 ? top.line[first].cells - top.line[first - 1].cells : -1;
    if (missing == 0 || missing == 1 || spec->header == RDG_YES) {
        head->header = top.line[first - 1];
        head->header_line = top.number[first - 1];
    }
    head->has_index = spec->index == RDG_YES ||
                      (spec->index == RDG_UNSAID &&
                       (words || (head->header_line && header_implies_index(&top, first))));
    return check_titles(source, &top, first, error);
}
