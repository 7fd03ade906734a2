/* NumPy's .npy: a signature, a version, the length of a header, the header, and the values. The
 * header is a Python dict such as {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }. */
#include "base/memory.h"
#include "io/data/source.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    LONGEST_HEADER = 10000, /* NumPy's own limit */
    PIECE = 1024            /* values read at a time */
};

typedef struct npy {
    rdg_number_type type;
    char header[LONGEST_HEADER + 1];
} npy;

static rdg_status read_exactly(rdg_data_source *source, void *bytes, size_t size, rdg_error *error)
{
    size_t got = 0;
    RDG_TRY(rdg_bytes_read(&source->bytes, bytes, size, &got, error));
    return got == size ? RDG_OK
                       : RDG_REFUSE_DATA(source, error, "%s", "the .npy file is truncated");
}

static rdg_status read_header(rdg_data_source *source, char *header, rdg_error *error)
{
    unsigned char start[8], digits[4] = {0}; /* of the length, lowest first */
    RDG_TRY(rdg_bytes_rewind(&source->bytes, error));
    RDG_TRY(read_exactly(source, start, sizeof start, error));
    const int version = start[6];
    if (version < 1 || version > 3)
        return RDG_REFUSE_DATA(source, error, "version %d of the .npy format is unknown", version);
    RDG_TRY(read_exactly(source, digits, version == 1 ? 2 : 4, error));
    const size_t length = digits[0] + 256U * digits[1];
    if (length > LONGEST_HEADER || digits[2] || digits[3])
        return RDG_REFUSE_DATA(source, error, "the header of a .npy file may have at most %d bytes",
                               LONGEST_HEADER);
    header[length] = '\0';
    return read_exactly(source, header, length, error);
}

/* What follows the key and its colon; "" if the key is missing. */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    if (!at)
        return "";
    at += strlen(key);
    at += strspn(at, "'\" ");
    return *at == ':' ? at + 1 + strspn(at + 1, " ") : "";
}

static rdg_status parse_type(const rdg_data_source *source, npy *file, rdg_error *error)
{
    const char *text = value_of(file->header, "descr");
    const bool little = *(const char *)&(const uint16_t){1};
    if (strlen(text) > 4 && strchr("'\"", text[0]) && strchr("<>|=", text[1]) && text[4] == text[0])
        file->type = (rdg_number_type){(char)(text[2] == 'b' ? 'u' : text[2]), text[3] - '0',
                                       text[1] == (little ? '>' : '<')};
    if (rdg_is_readable_type(file->type))
        return RDG_OK;
    return RDG_REFUSE_DATA(source, error, "%s",
                           "the array does not hold plain integers or real numbers of up to 64 "
                           "bits; save a real one, as with numpy.save(name, array.astype(float))");
}

static bool parse_shape(const char *text, rdg_data_source *source)
{
    if (*text++ != '(')
        return false;
    for (char *rest = NULL; rdg_is_digit(*text); text = rest + strspn(rest, "L, ")) {
        const int64_t size = strtoll(text, &rest, 10);
        if (source->rank < RDG_HDF_MAX_RANK)
            source->axis[source->rank].size = size;
        source->rank++;
    }
    return *text == ')';
}

/* A file is read to its end on every rank: that is where a gzip file has its checksum. */
static rdg_status read_values(rdg_data_source *source, const rdg_data_window *window,
                              rdg_error *error)
{
    npy *file = source->state;
    RDG_TRY(read_header(source, file->header, error));
    unsigned char bytes[PIECE * sizeof(double)];
    double values[PIECE];
    for (int64_t number = 0, total = rdg_stored_values(source); number < total; number += PIECE) {
        const int64_t count = total - number < PIECE ? total - number : PIECE;
        RDG_TRY(read_exactly(source, bytes, (size_t)(count * file->type.bytes), error));
        for (int64_t i = 0; i < count; i++)
            values[i] = rdg_decode_number(file->type, bytes + i * file->type.bytes);
        RDG_TRY(rdg_check_values(source, number, count, values, NAN, error));
        rdg_window_put(window, number, count, values, 1);
    }
    size_t more = 0;
    RDG_TRY(rdg_bytes_read(&source->bytes, bytes, 1, &more, error));
    if (more)
        return RDG_REFUSE_DATA(source, error, "%s",
                               "more bytes follow the array; save one array in each .npy file");
    return RDG_OK;
}

rdg_status rdg_open_npy(rdg_data_source *source, rdg_error *error)
{
    npy *file = NULL;
    RDG_NEW(file, 1, error);
    source->state = file;
    source->read = read_values;
    RDG_TRY(read_header(source, file->header, error));
    const char *order = value_of(file->header, "fortran_order");
    source->column_major = strncmp(order, "True", 4) == 0;
    if ((!source->column_major && strncmp(order, "False", 5) != 0) ||
        !parse_shape(value_of(file->header, "shape"), source))
        return RDG_REFUSE_DATA(source, error, "%s", "the header of the .npy file is damaged");
    if (source->rank > RDG_HDF_MAX_RANK)
        return RDG_REFUSE_DATA(source, error, "the array has rank %d; the limit is %d",
                               source->rank, RDG_HDF_MAX_RANK);
    for (int a = 0, b = source->rank - 1; source->column_major && a < b; a++, b--) {
        const int64_t size = source->axis[a].size;
        source->axis[a].size = source->axis[b].size;
        source->axis[b].size = size;
    }
    return parse_type(source, file, error);
}
