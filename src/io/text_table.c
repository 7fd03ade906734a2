#include "io/text_table.h"

#include "base/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_NUMBER = 400, /* "%f" of the largest double has 316 characters */
    LONGEST_QUOTE = 40,
    FIRST_CAPACITY = 1 << 16,
    LONGEST_LINE = 1 << 30
};

typedef struct span {
    const char *begin, *end;
} span;

typedef struct parser {
    const char *place;
    int dimension;
    rdg_error *error;
    rdg_text_table *table;
    char *text; /* the lines at hand */
    size_t length, capacity;
    int64_t count; /* values */
    int64_t line;
    int64_t columns, first_line; /* of the first row */
    int64_t last_line;           /* of the latest row */
    int64_t rows, blocks;        /* in all */
    int64_t height;              /* of the first block */
    int64_t open_rows;           /* of the block being read */
    int64_t second_block_line;
    bool uneven; /* the blocks differ in height */
} parser;

#define REFUSE(state, at_line, format, ...)                                                        \
    RDG_FAIL((state)->error, RDG_ERROR_INPUT, "%s:%" PRId64 ": " format, (state)->place, at_line,  \
             __VA_ARGS__)

static bool is_one_of(char character, const char *set)
{
    return character != '\0' && strchr(set, character);
}

static const char *find_any(span text, const char *set)
{
    while (text.begin < text.end && !is_one_of(*text.begin, set))
        text.begin++;
    return text.begin;
}

static span trim(span text)
{
    while (text.begin < text.end && is_one_of(text.begin[0], " \t"))
        text.begin++;
    while (text.begin < text.end && is_one_of(text.end[-1], " \t"))
        text.end--;
    return text;
}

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

static rdg_status parse_number(parser *state, span word, int64_t column)
{
    const size_t length = (size_t)(word.end - word.begin);
    if (length == 0)
        return REFUSE(state, state->line, "value %" PRId64 " is missing", column);
    double *kept = place_in_window(state->table, state->count++);
    if (state->table->values && !kept)
        return RDG_OK; /* it was checked in the first reading */
    char digits[LONGEST_NUMBER + 1], *stop = digits;
    double value = 0;
    if (length <= LONGEST_NUMBER) {
        for (size_t i = 0; i < length; i++) /* Fortran writes 1d-3 */
            digits[i] = (char)(word.begin[i] == 'd' || word.begin[i] == 'D' ? 'e' : word.begin[i]);
        digits[length] = '\0';
        value = strtod(digits, &stop);
    }
    const bool whole = (size_t)(stop - digits) == length && find_any(word, "xX") == word.end;
    if (!whole || !isfinite(value))
        return REFUSE(state, state->line, "value %" PRId64 ", '%.*s', is not a %snumber", column,
                      (int)(length < LONGEST_QUOTE ? length : LONGEST_QUOTE), word.begin,
                      whole ? "finite " : "");
    if (kept)
        *kept = value;
    return RDG_OK;
}

/* A row with commas is split at commas only, so "1,5 2,5" is refused, not read as four values. */
static rdg_status parse_row(parser *state, span row)
{
    const char *separators = find_any(row, ",") < row.end ? "," : " \t";
    int64_t columns = 0;
    for (bool more = true; more;) {
        row = trim(row);
        const char *stop = find_any(row, separators);
        RDG_TRY(parse_number(state, trim((span){row.begin, stop}), ++columns));
        more = stop < row.end;
        row.begin = stop + more;
    }
    if (state->rows++ == 0) {
        state->columns = columns;
        state->first_line = state->line;
    }
    if (columns != state->columns)
        return REFUSE(state, state->line,
                      "this row has %" PRId64 " values, but the row in line %" PRId64
                      " has %" PRId64 "; the table is ragged or truncated",
                      columns, state->first_line, state->columns);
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

static rdg_status parse_lines(parser *state, span text)
{
    while (text.begin < text.end) {
        state->line++;
        const span line = trim((span){text.begin, find_any(text, "\r\n")});
        const span row = trim((span){line.begin, find_any(line, "#")});
        if (line.begin == line.end)
            RDG_TRY(end_block(state));
        else if (row.begin < row.end)
            RDG_TRY(parse_row(state, row));
        text.begin = find_any((span){line.end, text.end}, "\r\n");
        const bool crlf = text.end - text.begin >= 2 && !memcmp(text.begin, "\r\n", 2);
        text.begin += crlf + (text.begin < text.end);
    }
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
                      "the table has %" PRId64 " rows of %" PRId64 " values, the wrong rank: %s",
                      state->rows, state->columns,
                      one_line ? "a 2D problem needs at least two rows and two columns"
                               : "a 1D problem needs one row or one column");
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
    size[0] = state->dimension == 1 ? state->count : state->columns;
    size[2] = state->dimension == 3 ? state->blocks : 1;
    size[1] = state->count / size[0] / size[2];
    return RDG_OK;
}

static rdg_status read_more(parser *state, FILE *stream)
{
    if (state->length == LONGEST_LINE)
        return REFUSE(state, state->line + 1, "%s", "a line may have at most 1 GiB; use HDF5");
    if (state->length == state->capacity) {
        char *larger = NULL;
        state->capacity = state->capacity ? 2 * state->capacity : FIRST_CAPACITY;
        RDG_NEW(larger, (int64_t)state->capacity, state->error);
        if (state->length > 0)
            memcpy(larger, state->text, state->length);
        free(state->text);
        state->text = larger;
    }
    state->length += fread(state->text + state->length, 1, state->capacity - state->length, stream);
    if (ferror(stream))
        return RDG_FAIL(state->error, RDG_ERROR_IO, "%s: %s", state->place, strerror(errno));
    if (memchr(state->text, '\0', state->length))
        return RDG_FAIL(state->error, RDG_ERROR_INPUT,
                        "%s: the file is neither HDF5 nor a table in ASCII or UTF-8", state->place);
    return RDG_OK;
}

/* The length of the whole lines. A CR at the very end may be the first half of a CRLF. */
static size_t whole_lines(const char *text, size_t length)
{
    length -= text[length - 1] == '\r';
    while (length > 0 && !is_one_of(text[length - 1], "\r\n"))
        length--;
    return length;
}

static rdg_status parse_stream(parser *state, FILE *stream)
{
    static const char mark[] = "\xEF\xBB\xBF"; /* of the byte order */
    if (fseek(stream, 0, SEEK_SET) != 0)
        return RDG_FAIL(state->error, RDG_ERROR_IO, "%s: %s", state->place, strerror(errno));
    do {
        RDG_TRY(read_more(state, stream));
        const size_t used = feof(stream) ? state->length : whole_lines(state->text, state->length);
        span lines = {state->text, state->text + used};
        if (state->line == 0 && used >= strlen(mark) && !memcmp(lines.begin, mark, strlen(mark)))
            lines.begin += strlen(mark);
        RDG_TRY(parse_lines(state, lines));
        state->length -= used;
        memmove(state->text, lines.end, state->length);
    } while (!feof(stream));
    return end_block(state);
}

rdg_status rdg_text_table_read(FILE *stream, int dimension, const char *place,
                               rdg_text_table *table, rdg_error *error)
{
    /* The host program's locale may have a decimal comma. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: cannot create a locale");
    const locale_t previous = uselocale(plain);
    parser state = {.place = place, .dimension = dimension, .error = error, .table = table};
    const rdg_status status = parse_stream(&state, stream);
    free(state.text);
    uselocale(previous);
    freelocale(plain);
    RDG_TRY(status);

    int64_t size[RDG_AXES];
    RDG_TRY(settle_shape(&state, size));
    if (table->values && memcmp(size, table->size, sizeof size) != 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the table changed during the run", place);
    memcpy(table->size, size, sizeof size);
    return RDG_OK;
}
