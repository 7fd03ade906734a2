/* The words and numbers of an MSH file, as text or raw.
 *
 * The first failure stays in `status`. After it nothing is read and every number is 0, so a caller
 * need only look before it loops or uses what it read. */
#ifndef RDG_MESH_GMSH_SCANNER_H
#define RDG_MESH_GMSH_SCANNER_H

#include "base/error.h"

typedef struct rdg_word {
    const char *start;
    size_t length;
} rdg_word;

typedef struct rdg_scanner {
    const char *at, *end; /* a zero follows the end */
    const char *latest;   /* the start of what was read last */
    rdg_word section;     /* its name, without the $ */
    bool is_raw;          /* the numbers at hand are not text */
    bool is_swapped;      /* their byte order is not this machine's */
    int size_bytes;       /* of a raw count or tag: 4 or 8 */
    rdg_status status;
    rdg_error *error;
} rdg_scanner;

/* Blames the input, unless there has been a failure. */
#define RDG_SCAN_FAIL(scanner, ...)                                                                \
    ((scanner)->status = (scanner)->status                                                         \
                             ? (scanner)->status                                                   \
                             : RDG_FAIL((scanner)->error, RDG_ERROR_INPUT, __VA_ARGS__))

bool rdg_word_is(rdg_word word, const char *text);

/* Empty at the end of the file. */
rdg_word rdg_scan_word(rdg_scanner *scanner);

/* What is left of the line, without the spaces around it. */
rdg_word rdg_scan_rest(rdg_scanner *scanner);

/* Passes the end of a line, before which only spaces may be left. Raw numbers have no lines. */
void rdg_scan_line_end(rdg_scanner *scanner);

int rdg_scan_int(rdg_scanner *scanner);

/* A count or a tag: never negative. */
int64_t rdg_scan_size(rdg_scanner *scanner);

double rdg_scan_real(rdg_scanner *scanner);

/* Passes the word that ends the section, which must come next. */
void rdg_close_section(rdg_scanner *scanner);

/* Moves to that word. */
void rdg_skip_section(rdg_scanner *scanner);

#endif
