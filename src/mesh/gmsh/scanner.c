#include "mesh/gmsh/scanner.h"

#include "base/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef struct quotation {
    char text[41];
} quotation;

/* A damaged file may hold any bytes, which a terminal should not get. */
static quotation quote(rdg_word word)
{
    quotation shown = {""};
    for (size_t i = 0; i < word.length && i + 1 < sizeof shown.text; i++)
        shown.text[i] = (char)(word.start[i] >= ' ' && word.start[i] <= '~' ? word.start[i] : '?');
    return shown;
}

static void refuse_end(rdg_scanner *scanner)
{
    if (scanner->status == RDG_OK)
        scanner->latest = scanner->end - 1;
    RDG_SCAN_FAIL(scanner, "the file ends within $%s; it is truncated",
                  quote(scanner->section).text);
}

static void refuse_word(rdg_scanner *scanner, rdg_word word, const char *expected)
{
    if (scanner->at == scanner->end)
        refuse_end(scanner);
    RDG_SCAN_FAIL(scanner, "expected %s in $%s, but found '%s'", expected,
                  quote(scanner->section).text, quote(word).text);
}

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

bool rdg_word_is(rdg_word word, const char *text)
{
    return word.length == strlen(text) && memcmp(word.start, text, word.length) == 0;
}

rdg_word rdg_scan_word(rdg_scanner *scanner)
{
    if (scanner->status)
        return (rdg_word){scanner->end, 0};
    const char *at = scanner->at;
    while (is_space(*at))
        at++;
    scanner->latest = at;
    while (at < scanner->end && !is_space(*at))
        at++;
    scanner->at = at;
    return (rdg_word){scanner->latest, (size_t)(at - scanner->latest)};
}

rdg_word rdg_scan_rest(rdg_scanner *scanner)
{
    const char *start = scanner->at;
    const char *end = memchr(start, '\n', (size_t)(scanner->end - start));
    if (!end)
        refuse_end(scanner);
    if (!end || scanner->status)
        return (rdg_word){scanner->end, 0};
    scanner->at = end + 1;
    while (start < end && is_space(*start))
        start++;
    while (start < end && is_space(end[-1]))
        end--;
    return (rdg_word){start, (size_t)(end - start)};
}

void rdg_scan_line_end(rdg_scanner *scanner)
{
    if (scanner->is_raw)
        return;
    const rdg_word rest = rdg_scan_rest(scanner);
    if (rest.length > 0)
        refuse_word(scanner, rest, "the end of the line");
}

/* Leaves the value alone if it fails. */
static void take_raw(rdg_scanner *scanner, void *value, int size)
{
    if (scanner->end - scanner->at < size)
        refuse_end(scanner);
    if (scanner->status)
        return;
    scanner->latest = scanner->at;
    for (int i = 0; i < size; i++)
        ((char *)value)[i] = scanner->at[scanner->is_swapped ? size - 1 - i : i];
    scanner->at += size;
}

static int64_t take_integer(rdg_scanner *scanner, int raw_bytes)
{
    int64_t value = 0;
    if (scanner->is_raw) {
        int32_t narrow = 0;
        take_raw(scanner, raw_bytes == 4 ? (void *)&narrow : (void *)&value, raw_bytes);
        return value + narrow;
    }
    const rdg_word word = rdg_scan_word(scanner);
    const size_t sign = *word.start == '-' || *word.start == '+';
    size_t i = sign;
    for (; rdg_is_digit(word.start[i]) && value < INT64_MAX / 10; i++)
        value = 10 * value + (word.start[i] - '0');
    if (i == sign || i < word.length)
        refuse_word(scanner, word, "a whole number");
    return scanner->status ? 0 : *word.start == '-' ? -value : value;
}

static int64_t take_between(rdg_scanner *scanner, int raw_bytes, int64_t least, int64_t most)
{
    const int64_t value = take_integer(scanner, raw_bytes);
    if (value >= least && value <= most)
        return value;
    RDG_SCAN_FAIL(scanner, "the number %lld in $%s is out of range", (long long)value,
                  quote(scanner->section).text);
    return 0;
}

int rdg_scan_int(rdg_scanner *scanner)
{
    return (int)take_between(scanner, 4, -INT_MAX, INT_MAX);
}

int64_t rdg_scan_size(rdg_scanner *scanner)
{
    return take_between(scanner, scanner->size_bytes, 0, INT64_MAX);
}

double rdg_scan_real(rdg_scanner *scanner)
{
    double value = 0;
    if (scanner->is_raw) {
        take_raw(scanner, &value, sizeof value);
        return value;
    }
    const rdg_word word = rdg_scan_word(scanner);
    char *end = NULL;
    value = strtod(word.start, &end);
    if (word.length == 0 || end != word.start + word.length)
        refuse_word(scanner, word, "a number");
    return scanner->status ? 0 : value;
}

static bool closes_section(const rdg_scanner *scanner, const char *at)
{
    const rdg_word name = scanner->section;
    return (size_t)(scanner->end - at) >= 4 + name.length && memcmp(at, "$End", 4) == 0 &&
           memcmp(at + 4, name.start, name.length) == 0 &&
           (!at[4 + name.length] || is_space(at[4 + name.length]));
}

void rdg_close_section(rdg_scanner *scanner)
{
    const rdg_word word = rdg_scan_word(scanner);
    if (!closes_section(scanner, word.start))
        refuse_word(scanner, word, "no more data");
}

void rdg_skip_section(rdg_scanner *scanner)
{
    const char *at = scanner->at;
    while ((at = memchr(at, '$', (size_t)(scanner->end - at))) && !closes_section(scanner, at))
        at++;
    scanner->at = at ? at : scanner->end;
}
