/* The bytes of a file, decompressed if it is gzip. */
#ifndef RDG_IO_DATA_BYTE_STREAM_H
#define RDG_IO_DATA_BYTE_STREAM_H

#include "base/text.h"

#define RDG_MAX_DECOMPRESSED (INT64_C(16) << 30)

/* All zero bytes is a closed stream. */
typedef struct rdg_byte_stream {
    const char *place; /* starts every message */
    struct gzFile_s *file;
    bool compressed;
    int64_t position, limit; /* the limit applies to compressed files */
} rdg_byte_stream;

rdg_status rdg_bytes_open(rdg_byte_stream *stream, const char *path, const char *place,
                          rdg_error *error);
void rdg_bytes_close(rdg_byte_stream *stream);
rdg_status rdg_bytes_rewind(rdg_byte_stream *stream, rdg_error *error);

/* Gets fewer than `size` bytes only at the end. A compressed file that is cut short or damaged is
 * refused by then. */
rdg_status rdg_bytes_read(rdg_byte_stream *stream, void *bytes, size_t size, size_t *got,
                          rdg_error *error);

/* Calls `visit` on every line from the start, in the C locale. It may shorten the line, and
 * end the visit by setting `*done`, unless that is NULL. */
typedef rdg_status rdg_line_visitor(void *context, char *text, int64_t line);
rdg_status rdg_bytes_visit_lines(rdg_byte_stream *stream, rdg_line_visitor *visit, void *context,
                                 const bool *done, rdg_error *error);

#endif
