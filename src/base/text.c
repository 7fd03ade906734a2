#include "base/text.h"

#include "base/memory.h"

#include <inttypes.h>
#include <string.h>

enum {
    LONGEST_CHARACTER = 4, /* bytes, in any of the encodings */
    LOOKAHEAD = 3 * LONGEST_CHARACTER,
    SAMPLE = 1024, /* bytes from which the encoding is told */
    FIRST_CAPACITY = 256,
    LONGEST_LINE = 1 << 30,
    NEXT_LINE = 0x85,
    BYTE_ORDER_MARK = 0xFEFF,
    REPLACEMENT = 0xFFFD
};

static size_t bytes_left(const rdg_text_reader *reader)
{
    return (size_t)(reader->end - reader->at);
}

static rdg_status refill(rdg_text_reader *reader, rdg_error *error)
{
    const size_t kept = reader->at ? bytes_left(reader) : 0;
    if (kept > 0)
        memmove(reader->buffer, reader->at, kept);
    size_t added = 0;
    RDG_TRY(reader->fetch(reader->stream, reader->buffer + kept, sizeof reader->buffer - kept,
                          &added, error));
    reader->at = reader->buffer;
    reader->end = reader->buffer + kept + added;
    if (kept + added < sizeof reader->buffer)
        reader->stream = NULL;
    return RDG_OK;
}

/* The code unit that lies `index` units ahead; 0 beyond the end. */
static uint32_t unit_at(const rdg_text_reader *reader, size_t index)
{
    const size_t size = (size_t)reader->unit;
    uint32_t value = 0;
    for (size_t i = 0; i < size && (index + 1) * size <= bytes_left(reader); i++)
        value = value << 8 |
                (unsigned char)reader->at[index * size + (reader->big_endian ? i : size - 1 - i)];
    return value;
}

/* In the right encoding the text starts with a mark, or a good part of it is ASCII. */
static bool encoding_fits(const rdg_text_reader *reader)
{
    const size_t bytes = bytes_left(reader) < SAMPLE ? bytes_left(reader) : SAMPLE;
    const size_t units = bytes / (size_t)reader->unit;
    size_t ascii = 0;
    for (size_t i = 0; i < units; i++)
        ascii += unit_at(reader, i) > 0 && unit_at(reader, i) < 0x80;
    return unit_at(reader, 0) == BYTE_ORDER_MARK || 4 * ascii > units;
}

static void detect_encoding(rdg_text_reader *reader)
{
    for (int trial = 0; trial < 4; trial++) {
        reader->unit = trial < 2 ? 4 : 2;
        reader->big_endian = trial % 2;
        if (encoding_fits(reader))
            return;
    }
    reader->unit = 1;
}

static uint32_t take_utf8(rdg_text_reader *reader)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint32_t first = (unsigned char)*reader->at++;
    if (first < 0x80)
        return first;
    if (first < 0xC0 || first > 0xF4)
        return REPLACEMENT;
    const size_t length = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    uint32_t code = first & 0x7FU >> length;
    for (size_t i = 0; i + 1 < length; i++) {
        if ((unit_at(reader, i) & 0xC0) != 0x80)
            return REPLACEMENT;
        code = code << 6 | (unit_at(reader, i) & 0x3F);
    }
    reader->at += length - 1;
    return code < least[length] ? REPLACEMENT : code;
}

static uint32_t take_wide(rdg_text_reader *reader)
{
    const uint32_t first = unit_at(reader, 0), second = unit_at(reader, 1);
    const bool pair = reader->unit == 2 && first >> 10 == 0x36 && second >> 10 == 0x37;
    reader->at += pair ? 4 : reader->unit;
    return pair ? 0x10000 + ((first & 0x3FF) << 10 | (second & 0x3FF)) : first;
}

/* The control characters from 0x80 arise where a code page was converted as the wrong one. Only
 * NEXT_LINE has a use. */
static bool is_character(uint32_t code)
{
    return code < 0x80 || code == NEXT_LINE || (code >= 0xA0 && code < 0xD800) ||
           (code >= 0xE000 && code < 0xFFFE) || (code >= 0x10000 && code < 0x110000);
}

static void put_utf8(rdg_text_reader *reader, uint32_t code)
{
    static const uint32_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    reader->text[reader->length++] = (char)(lead[more] | code >> 6 * more);
    for (int i = more - 1; i >= 0; i--)
        reader->text[reader->length++] = (char)(0x80 | (code >> 6 * i & 0x3F));
}

static rdg_status grow(rdg_text_reader *reader, rdg_error *error)
{
    if (reader->capacity == LONGEST_LINE)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s:%" PRId64 ": a line may have at most 1 GiB",
                        reader->place, reader->line);
    const size_t capacity = reader->capacity ? 2 * reader->capacity : FIRST_CAPACITY;
    char *larger = NULL;
    RDG_NEW(larger, (int64_t)capacity, error);
    if (reader->length > 0)
        memcpy(larger, reader->text, reader->length);
    free(reader->text);
    reader->text = larger;
    reader->capacity = capacity;
    return RDG_OK;
}

/* A CRLF that was converted once too often is CR CR LF. */
static void pass_rest_of_line_end(rdg_text_reader *reader)
{
    if (unit_at(reader, 0) == '\r' && unit_at(reader, 1) == '\n')
        reader->at += reader->unit;
    if (unit_at(reader, 0) == '\n')
        reader->at += reader->unit;
}

/* Gives a line feed for any end of a line, and for the end of the text. */
static rdg_status take_character(rdg_text_reader *reader, uint32_t *code, rdg_error *error)
{
    if (reader->stream && bytes_left(reader) <= LOOKAHEAD)
        RDG_TRY(refill(reader, error));
    *code = '\n';
    if (bytes_left(reader) == 0)
        return RDG_OK;
    if (bytes_left(reader) < (size_t)reader->unit)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s:%" PRId64 ": the UTF-%d text ends within a character; it is truncated",
                        reader->place, reader->line, 8 * reader->unit);
    *code = reader->unit == 1 ? take_utf8(reader) : take_wide(reader);
    if (*code == 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s:%" PRId64 ": the file holds a zero byte, so it is not text in UTF-8 "
                        "or UTF-16",
                        reader->place, reader->line);
    if (*code == '\r') {
        pass_rest_of_line_end(reader);
        *code = '\n';
    }
    return RDG_OK;
}

rdg_status rdg_read_line(rdg_text_reader *reader, bool *found, rdg_error *error)
{
    if (reader->stream && (!reader->at || bytes_left(reader) == 0))
        RDG_TRY(refill(reader, error));
    if (reader->unit == 0)
        detect_encoding(reader);
    *found = bytes_left(reader) > 0;
    if (!*found)
        return RDG_OK;
    reader->line++;
    reader->length = 0;
    for (;;) {
        uint32_t code = 0;
        RDG_TRY(take_character(reader, &code, error));
        if (reader->length + LONGEST_CHARACTER >= reader->capacity)
            RDG_TRY(grow(reader, error));
        if (code == '\n')
            break;
        if (code != BYTE_ORDER_MARK || reader->length > 0) /* joined files have several */
            put_utf8(reader, is_character(code) ? code : REPLACEMENT);
    }
    reader->text[reader->length] = '\0';
    return RDG_OK;
}

bool rdg_is_decoded(const char *text)
{
    rdg_text_reader reader = {.at = text, .end = text + strlen(text), .unit = 1};
    while (bytes_left(&reader) > 0) {
        const uint32_t code = take_utf8(&reader);
        if (code == REPLACEMENT || !is_character(code))
            return false;
    }
    return true;
}

static size_t starts_with_one_of(const char *text, const char *const *signs)
{
    if ((unsigned char)*text < 0x80)
        return 0;
    for (; *signs; signs++)
        if (strncmp(text, *signs, strlen(*signs)) == 0)
            return strlen(*signs);
    return 0;
}

size_t rdg_typographic_space(const char *text)
{
    static const char *const spaces[] = {u8"\u00A0", u8"\u2002", u8"\u2003", u8"\u2007", u8"\u2009",
                                         u8"\u200A", u8"\u202F", u8"\u3000", NULL};
    return starts_with_one_of(text, spaces);
}

void rdg_plain_typography(char *text)
{
    static const char *const dashes[] = {u8"\u2212", u8"\u2010", u8"\u2011", u8"\u2012",
                                         u8"\u2013", u8"\uFF0D", NULL};
    static const char *const invisible[] = {u8"\u200B", u8"\u200E", u8"\u200F",
                                            u8"\u2060", u8"\uFEFF", NULL};
    char *out = text;
    while (*text) {
        const size_t space = rdg_typographic_space(text), dash = starts_with_one_of(text, dashes);
        const size_t length = space + dash + starts_with_one_of(text, invisible);
        if (length == 0)
            *out++ = *text++;
        else if (space || dash)
            *out++ = space ? ' ' : '-';
        text += length;
    }
    *out = '\0';
}
