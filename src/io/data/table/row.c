#include "io/data/table/row.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define FULL_WIDTH "\xEF\xBC" /* starts the wide digits of East Asian text */

enum {
    LONGEST_NUMBER = 400 /* "%f" of the largest double has 316 characters */
};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static rdg_cell trim(rdg_cell cell)
{
    while (cell.begin < cell.end && is_blank(cell.begin[0]))
        cell.begin++;
    while (cell.begin < cell.end && is_blank(cell.end[-1]))
        cell.end--;
    return cell;
}

/* Whether the `width` bytes at `at` lie between a whole number and three digits, as in 1 234. */
static bool parts_thousands(const char *line, const char *at, size_t width)
{
    const char *start = at;
    while (start > line && rdg_is_digit(start[-1]))
        start--;
    const bool whole = start == line || !strchr(".,eEdD", start[-1]);
    return whole && start < at && at - start <= 3 && *start != '0' &&
           strspn(at + width, DIGITS) == 3;
}

/* A spreadsheet writes these in place of a value, so they are no comments. */
static bool is_spreadsheet_error(const char *text)
{
    static const char *const errors[] = {"#N/A",   "#NV",    "#DIV/0!", "#VALUE!", "#NUM!", "#REF!",
                                         "#NAME?", "#NULL!", "#WERT!",  "#ZAHL!",  NULL};
    const size_t length = strcspn(text, ",;\t ");
    for (const char *const *error = errors; *error; error++)
        if (strlen(*error) == length && strncmp(text, *error, length) == 0)
            return true;
    return false;
}

/* What stands between the values, outside quotes. A blank beside a comma is mere padding. */
static char find_separator(rdg_cell row)
{
    bool quoted = false, comma = false, tab = false;
    for (const char *at = row.begin; at < row.end; at++) {
        quoted ^= *at == '"';
        if (quoted)
            continue;
        if (*at == ';')
            return ';';
        comma |= *at == ',';
        if (is_blank(*at)) {
            const size_t run = strspn(at, " \t");
            tab |= at[-1] != ',' && at[run] != ',' && memchr(at, '\t', run);
            at += run - 1;
        }
    }
    return (char)(tab ? '\t' : comma ? ',' : ' ');
}

static bool is_letter(char c)
{
    return (rdg_lower(c) >= 'a' && rdg_lower(c) <= 'z') || (unsigned char)c >= 0xC0;
}

/* NumPy writes -- for a masked value, so a line that starts with it could be a row. */
static bool could_be_row(const char *line)
{
    for (const char *at = line; *at; at++)
        if (is_letter(*at) && !rdg_is_digit(at[-1]))
            return false;
    const char *after = line + strspn(line, "-");
    return strpbrk(after, DIGITS) || (after == line + 2 && strstr(after, "--"));
}

/* Within a line, % and -- must stand alone before a word: 50 % is no 50, and -- is no value.
 * Eclipse takes anything after -- or the closing / for a comment. */
static char *find_comment(char *line, bool counted)
{
    char *start = line + strspn(line, " \t"), *at = start;
    if (*start == '%' || (strncmp(start, "--", 2) == 0 && (counted || !could_be_row(start))))
        return start;
    for (at += strcspn(at, "#%-/"); *at && *at != '#'; at += 1 + strcspn(at + 1, "#%-/")) {
        const char *after = at + (*at != '-' ? 1 : at[1] == '-' ? 2 : 0);
        const bool of_eclipse = counted && *at != '%';
        if ((at == start ? of_eclipse : is_blank(at[-1])) && is_blank(*after) &&
            (of_eclipse || (*at != '/' && is_letter(after[strspn(after, " \t")]))))
            break;
    }
    return at;
}

rdg_row rdg_row_of_words(const char *line)
{
    const rdg_cell all = trim((rdg_cell){line, line + strlen(line)});
    return (rdg_row){
        .at = all.begin < all.end ? all.begin : NULL, .end = all.end, .separator = ' '};
}

const char *rdg_row_start(char *line, bool counted, rdg_row *row)
{
    static const char grouped[] = "a space may separate thousands here, as in 1 234; write numbers "
                                  "without it, and one kind of separator between them";
    char *comment = find_comment(line, counted);
    char *remark = *comment ? comment + 1 + (*comment == '-') : NULL;
    const char *cause = is_spreadsheet_error(comment)
                            ? "a spreadsheet's error, such as #N/A, stands in place of a value"
                            : NULL;
    *comment = '\0';
    bool ascii = true;
    for (const char *at = line; *at; at++) {
        const size_t width = (unsigned char)*at < 0x80 ? 0 : rdg_typographic_space(at);
        ascii &= (unsigned char)*at < 0x80;
        if (width > 0 && parts_thousands(line, at, width))
            cause = grouped;
    }
    if (!ascii)
        rdg_plain_typography(line);

    rdg_cell all = trim((rdg_cell){line, line + strlen(line)});
    if (all.begin < all.end && all.end[-1] == '/') /* which ends a list in Fortran and in Eclipse */
        all = trim((rdg_cell){all.begin, all.end - 1});
    *row =
        (rdg_row){.separator = find_separator(all), .after_tab = *line == '\t', .comment = remark};
    for (const char *at = all.begin; row->separator == '\t' && at < all.end; at++)
        if (*at == ' ' && parts_thousands(line, at, 1))
            cause = grouped;
    for (; all.begin < all.end && all.end[-1] == row->separator; row->empty_tail++)
        all = trim((rdg_cell){all.begin, all.end - 1});
    row->at = all.begin < all.end ? all.begin : NULL;
    row->end = all.end;
    return cause;
}

bool rdg_row_next(rdg_row *row, rdg_cell *cell)
{
    if (!row->at)
        return false;
    const bool blanks = is_blank(row->separator);
    const char *begin = trim((rdg_cell){row->at, row->end}).begin, *end = begin;
    for (bool quoted = false; end < row->end; end++) {
        quoted ^= *end == '"';
        if (!quoted && (blanks ? is_blank(*end) : *end == row->separator))
            break;
    }
    row->at = end < row->end ? end + 1 : NULL;
    *cell = trim((rdg_cell){begin, end});
    if (cell->end - cell->begin >= 2 && cell->begin[0] == '"' && cell->end[-1] == '"')
        *cell = trim((rdg_cell){cell->begin + 1, cell->end - 1});
    return true;
}

int rdg_quoted_length(rdg_cell cell)
{
    return (int)(cell.end - cell.begin < RDG_LONGEST_QUOTE ? cell.end - cell.begin
                                                           : RDG_LONGEST_QUOTE);
}

int64_t rdg_cell_repeats(rdg_cell *cell)
{
    const char *star = cell->begin;
    int64_t count = 0;
    for (; star < cell->end && rdg_is_digit(*star) && count <= RDG_MAX_GRID_VALUES; star++)
        count = 10 * count + (*star - '0');
    if (count == 0 || star + 1 >= cell->end || *star != '*')
        return 1;
    cell->begin = star + 1;
    return count;
}

/* Fortran drops the letter before an exponent of three digits, as in 0.1-119. */
static size_t restore_exponent(char *digits, size_t length)
{
    char *sign = length >= 6 ? digits + length - 4 : NULL;
    if (!sign || !strchr("+-", *sign) || !rdg_is_digit(sign[-1]) || sign[1] == '0' ||
        strspn(sign + 1, DIGITS) != 3 || !strchr(digits, '.'))
        return length;
    memmove(sign + 1, sign, 5);
    *sign = 'e';
    return length + 1;
}

bool rdg_cell_number(rdg_cell cell, rdg_number *number)
{
    *number = (rdg_number){0};
    const size_t length = (size_t)(cell.end - cell.begin);
    if (length == 0 || length > LONGEST_NUMBER)
        return false;
    char digits[LONGEST_NUMBER + 2], *stop = NULL;
    size_t mark = 0;
    for (size_t i = 0; i < length; i++) {
        digits[i] = rdg_lower(cell.begin[i]);
        if (digits[i] == 'x') /* strtod() would read it as hexadecimal */
            return false;
        if (digits[i] == 'd') /* Fortran writes 1d-3 */
            digits[i] = 'e';
        if (digits[i] == '.' || digits[i] == ',') {
            number->mark = digits[i];
            digits[mark = i] = '.';
        }
    }
    digits[length] = '\0';
    number->may_be_group = length == mark + 4 && parts_thousands(digits, digits + mark, 1);
    const char *end = digits + restore_exponent(digits, length);
    number->value = strtod(digits, &stop);
    return stop == end;
}

bool rdg_cell_is(rdg_cell cell, const char *word)
{
    const size_t length = (size_t)(cell.end - cell.begin);
    return strlen(word) == length && strncasecmp(cell.begin, word, length) == 0;
}

static bool cell_is_one_of(rdg_cell cell, const char *const *words)
{
    while (*words && !rdg_cell_is(cell, *words))
        words++;
    return *words;
}

/* Not a value that is missing, has a unit, or has one wrong sign, as "l.5" has. */
static bool is_word(rdg_cell cell, bool alone)
{
    static const char *const gaps[] = {"na",   "n/a",   "n.a.",    "null",   "none",
                                       "true", "false", "missing", "nodata", NULL};
    static const char *const undecoded[] = {RDG_UNDECODED, NULL}; /* it may be a dash */
    int letters = 0, digits = 0, foreign = 0;
    for (const char *at = cell.begin; at < cell.end; at++) {
        const char c = rdg_lower(*at);
        letters += c >= 'a' && c <= 'z' && (digits == 0 || (c != 'e' && c != 'd'));
        foreign += (unsigned char)c >= 0xC0;
        digits += rdg_is_digit(c) || strncmp(at, FULL_WIDTH, strlen(FULL_WIDTH)) == 0;
        if (digits > 0 && letters == 0)
            return false;
    }
    if (digits > 0)
        return letters > alone;
    return letters + foreign > 0 && !cell_is_one_of(cell, gaps) && !cell_is_one_of(cell, undecoded);
}

bool rdg_cell_is_word(rdg_cell cell)
{
    return is_word(cell, true);
}

static bool is_axis_name(rdg_cell cell)
{
    return cell.begin < cell.end && strchr("xyzXYZ", *cell.begin) &&
           (cell.end - cell.begin == 1 || strchr(" ([/_", cell.begin[1]));
}

static rdg_cell_kind kind_of(rdg_cell cell, bool alone, double *value)
{
    rdg_number number;
    const bool is_number = rdg_cell_number(cell, &number);
    *value = number.value;
    if (is_number || cell.begin == cell.end)
        return is_number ? RDG_CELL_NUMBER : RDG_CELL_EMPTY;
    return is_word(cell, alone) ? RDG_CELL_WORD : RDG_CELL_OTHER;
}

rdg_line_summary rdg_summarise_row(rdg_row row)
{
    rdg_line_summary line = {
        .empty_tail = row.empty_tail, .quoted = *row.at == '"', .after_tab = row.after_tab};
    int64_t words = 0;
    size_t named = 0;
    for (rdg_cell cell; rdg_row_next(&row, &cell) && line.cells <= RDG_MAX_GRID_VALUES;) {
        const int64_t repeats = rdg_cell_repeats(&cell);
        double value = 0;
        const rdg_cell_kind kind = kind_of(cell, line.cells == 0 && !row.at, &value);
        if (line.cells == 0) {
            line.corner = kind;
            line.names_an_axis = is_axis_name(cell);
        }
        if (kind == RDG_CELL_NUMBER) {
            rdg_sequence_add(&line.all, value);
            if (line.cells > 0)
                rdg_sequence_add(&line.rest, value);
            line.numbers += repeats;
        }
        if (named < sizeof line.letters && !(kind == RDG_CELL_WORD && strchr("([", *cell.begin)))
            line.letters[named++] = rdg_axis_letter(cell.begin, (size_t)(cell.end - cell.begin));
        words += kind == RDG_CELL_WORD;
        line.empty += kind == RDG_CELL_EMPTY;
        line.cells += repeats;
    }
    line.is_text = words > 0 && words >= line.numbers;
    return line;
}
