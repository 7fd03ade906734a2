#include "io/data/byte_stream.h"

#include "base/c_locale.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

rdg_status rdg_bytes_open(rdg_byte_stream *stream, const char *path, const char *place,
                          rdg_error *error)
{
    errno = ENOMEM; /* zlib leaves it alone if it is its own allocation that fails */
    *stream = (rdg_byte_stream){place, gzopen(path, "rbe"), .limit = RDG_MAX_DECOMPRESSED};
    const rdg_status failure = errno == ENOMEM ? RDG_ERROR_MEMORY : RDG_ERROR_INPUT;
    if (!stream->file)
        return RDG_FAIL(error, failure, "%s: %s", place, strerror(errno));
    stream->compressed = !gzdirect(stream->file);
    return RDG_OK;
}

void rdg_bytes_close(rdg_byte_stream *stream)
{
    if (stream->file)
        (void)gzclose_r(stream->file); /* every reading has reported its own faults */
    stream->file = NULL;
}

rdg_status rdg_bytes_rewind(rdg_byte_stream *stream, rdg_error *error)
{
    gzclearerr(stream->file);
    stream->position = 0;
    if (gzrewind(stream->file) != 0)
        return RDG_FAIL(error, RDG_ERROR_IO, "%s: %s", stream->place, strerror(errno));
    return RDG_OK;
}

rdg_status rdg_bytes_read(rdg_byte_stream *stream, void *bytes, size_t size, size_t *got,
                          rdg_error *error)
{
    *got = gzfread(bytes, 1, size, stream->file);
    stream->position += (int64_t)*got;
    int code = Z_OK;
    (void)gzerror(stream->file, &code);
    if (code == Z_ERRNO)
        return RDG_FAIL(error, RDG_ERROR_IO, "%s: %s", stream->place, strerror(errno));
    if (code == Z_MEM_ERROR)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory reading %s", stream->place);
    if (code != Z_OK)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the gzip file is %s", stream->place,
                        code == Z_BUF_ERROR ? "truncated" : "damaged");
    if (stream->compressed && stream->position > stream->limit)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: a gzip file may hold at most %.3g GiB; decompress it first",
                        stream->place, (double)stream->limit / (1 << 30));
    return RDG_OK;
}

static rdg_status fetch(void *stream, void *bytes, size_t size, size_t *got, rdg_error *error)
{
    return rdg_bytes_read(stream, bytes, size, got, error);
}

static rdg_status visit_each(rdg_text_reader *reader, rdg_line_visitor *visit, void *context,
                             const bool *done, rdg_error *error)
{
    while (!done || !*done) {
        bool found = false;
        RDG_TRY(rdg_read_line(reader, &found, error));
        if (!found)
            return RDG_OK;
        RDG_TRY(visit(context, reader->text, reader->line));
    }
    return RDG_OK;
}

rdg_status rdg_bytes_visit_lines(rdg_byte_stream *stream, rdg_line_visitor *visit, void *context,
                                 const bool *done, rdg_error *error)
{
    locale_t previous = (locale_t)0;
    RDG_TRY(rdg_bytes_rewind(stream, error));
    RDG_TRY(rdg_enter_c_locale(&previous, error));
    rdg_text_reader reader = {.place = stream->place, .fetch = fetch, .stream = stream};
    const rdg_status status = visit_each(&reader, visit, context, done, error);
    free(reader.text);
    rdg_leave_c_locale(previous);
    return status;
}
