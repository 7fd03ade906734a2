/* Text as editors and spreadsheets save it, read line by line as UTF-8. */
#ifndef RDG_BASE_TEXT_H
#define RDG_BASE_TEXT_H

#include "base/error.h"

#include <stdio.h>

/* U+FFFD stands for each byte that is no text, as the accents of a Windows code page are not. No
 * file says which code page it has, so only a comment or a title may hold one. */
#define RDG_UNDECODED "\xEF\xBF\xBD"
#define RDG_UNDECODED_CAUSE                                                                        \
    "a character is not UTF-8, and its code page cannot be told; save the file as UTF-8"

/* Set `place`, and either `fetch` and `stream`, or `at` and `end`; leave the rest zero. Free `text`
 * at last. */
typedef struct rdg_text_reader {
    const char *place; /* starts every message */
    /* Gets fewer than `size` bytes only at the end. */
    rdg_status (*fetch)(void *stream, void *bytes, size_t size, size_t *got, rdg_error *error);
    void *stream;
    const char *at, *end; /* the bytes at hand */

    char *text;   /* the latest line, without its end; the caller may shorten it */
    int64_t line; /* its number, from 1 */

    size_t length, capacity;
    int unit; /* bytes: 1, or 2 in UTF-16, or 4 in UTF-32; 0 until that is known */
    bool big_endian;
    char buffer[4096];
} rdg_text_reader;

/* Knows UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and LF, CRLF and CR. */
rdg_status rdg_read_line(rdg_text_reader *reader, bool *found, rdg_error *error);

/* Whether it is UTF-8 that has no RDG_UNDECODED, and would get none from rdg_read_line(). */
bool rdg_is_decoded(const char *text);

/* The bytes of a no-break or other typographic space at the start of the text; 0 if none. */
size_t rdg_typographic_space(const char *text);

/* Respells typographic spaces and minus signs in ASCII, and drops invisible characters. */
void rdg_plain_typography(char *text);

/* Of ASCII letters, in any locale. */
static inline char rdg_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool rdg_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

#endif
