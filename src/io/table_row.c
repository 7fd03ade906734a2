#include "io/table_row.h"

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

const char *rdg_row_start(char *line, rdg_row *row)
{
    static const char grouped[] = "a space may separate thousands here, as in 1 234; write numbers "
                                  "without it, and one kind of separator between them";
    char *comment = line + strcspn(line, "#");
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
    *row = (rdg_row){.separator = find_separator(all)};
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

bool rdg_cell_number(rdg_cell cell, rdg_number *number)
{
    *number = (rdg_number){0};
    const size_t length = (size_t)(cell.end - cell.begin);
    if (length == 0 || length > LONGEST_NUMBER)
        return false;
    char digits[LONGEST_NUMBER + 1], *stop = NULL;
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
    number->value = strtod(digits, &stop);
    return stop == digits + length;
}

static bool cell_is_one_of(rdg_cell cell, const char *const *words)
{
    const size_t length = (size_t)(cell.end - cell.begin);
    for (; *words; words++)
        if (strlen(*words) == length && strncasecmp(cell.begin, *words, length) == 0)
            return true;
    return false;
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

static bool is_axis_name(rdg_cell cell)
{
    return cell.begin < cell.end && strchr("xyzXYZ", *cell.begin) &&
           (cell.end - cell.begin == 1 || strchr(" ([/_", cell.begin[1]));
}

rdg_title rdg_row_as_title(rdg_row row)
{
    rdg_title title = {0};
    int64_t words = 0;
    for (rdg_cell cell; rdg_row_next(&row, &cell); title.cells++) {
        rdg_number number;
        if (rdg_cell_number(cell, &number))
            title.numbers++;
        else
            words += is_word(cell, title.cells == 0 && !row.at);
        title.names_an_axis |= title.cells == 0 && is_axis_name(cell);
    }
    title.is_text = words > 0 && words >= title.numbers;
    return title;
}
