/* What the readers of all formats share. A reader describes the array as the file stores it, and
 * hands over its values in that order. Turning it into a grid is left to grid_file.c. */
#ifndef RDG_IO_DATA_SOURCE_H
#define RDG_IO_DATA_SOURCE_H

#include "io/data/byte_stream.h"
#include "io/data/grid_file.h"
#include "io/hdf5/hdf.h"

#define RDG_MAX_GRID_VALUES (INT64_C(1) << 40)

/* Numbers seen one by one, such as coordinates or labels. All zero bytes is none. */
typedef struct rdg_sequence {
    int64_t count;
    double first, last;
    double least_step, largest_step;
} rdg_sequence;

void rdg_sequence_add(rdg_sequence *sequence, double value);

/* `count` numbers, `step` apart. */
rdg_sequence rdg_even_sequence(int64_t count, double first, double step);

/* Whether the steps are equal and not zero, to the digits that coordinates are saved with. */
bool rdg_is_even(const rdg_sequence *sequence);

/* Whether it is 0, 1, 2, ... or 1, 2, 3, ..., with at least two numbers. */
bool rdg_counts_up(const rdg_sequence *sequence);

typedef struct rdg_stored_axis {
    int64_t size;
    char letter;     /* 'x', 'y' or 'z' if the file says which it is; else 0 */
    bool descending; /* by the format's convention; coordinates overrule that */
    rdg_sequence coordinates;
} rdg_stored_axis;

/* 'x', 'y' or 'z' for a name such as "X", "y (m)" or "lat"; else 0. */
char rdg_axis_letter(const char *name, size_t length);

/* A box within a stored array, and where its values go. */
typedef struct rdg_data_window {
    int rank;
    int64_t size[RDG_HDF_MAX_RANK]; /* of the whole array; the last index runs fastest */
    int64_t first[RDG_HDF_MAX_RANK], count[RDG_HDF_MAX_RANK];
    int64_t stride[RDG_HDF_MAX_RANK]; /* from `origin`; negative along an axis that is flipped */
    double *origin;                   /* takes the box's first value */
} rdg_data_window;

/* Where the value with this number in the stored order belongs; NULL outside the box. */
double *rdg_window_place(const rdg_data_window *window, int64_t number);

/* Keeps those of `count` consecutive values that lie in the box. A `step` of 0 repeats one. */
void rdg_window_put(const rdg_data_window *window, int64_t number, int64_t count,
                    const double *values, int step);

typedef struct rdg_data_source rdg_data_source;

struct rdg_data_source {
    const rdg_grid_spec *spec;
    const char *place; /* the key and the path: starts every message */
    rdg_warnings *warnings;
    rdg_byte_stream bytes;

    /* Set by the reader. */
    int rank;
    rdg_stored_axis axis[RDG_HDF_MAX_RANK]; /* the last runs fastest */
    bool column_major;                      /* its writer lists the indices the other way round */
    rdg_status (*read)(rdg_data_source *source, const rdg_data_window *window, rdg_error *error);
    void *state;                /* released with free(), after `close` */
    void (*close)(void *state); /* may be NULL */
};

/* The product of the sizes, or INT64_MAX if that overflows. */
int64_t rdg_stored_values(const rdg_data_source *source);

#define RDG_REFUSE_DATA(source, error, format, ...)                                                \
    RDG_FAIL(error, RDG_ERROR_INPUT, "%s: " format, (source)->place, __VA_ARGS__)

#define RDG_REFUSE_LINE(source, error, line, format, ...)                                          \
    RDG_FAIL(error, RDG_ERROR_INPUT, "%s:%" PRId64 ": " format, (source)->place, line, __VA_ARGS__)

/* How a binary format stores a number. */
typedef struct rdg_number_type {
    char kind; /* 'u', 'i' or 'f' */
    int bytes;
    bool swapped; /* in the other byte order than this machine's */
} rdg_number_type;

bool rdg_is_readable_type(rdg_number_type type);
double rdg_decode_number(rdg_number_type type, const unsigned char *bytes);

/* Refuses a value that is not finite or that equals `fill`, which may be NaN. */
rdg_status rdg_check_values(const rdg_data_source *source, int64_t number, int64_t count,
                            const double *values, double fill, rdg_error *error);

/* Whether a value is a file's mark for a missing one, which may be given in double precision for
 * values in single. */
bool rdg_is_fill(double value, double fill);

#define RDG_FILL_CAUSE "which marks a missing value; the data must cover the whole domain"

/* The readers. Each fills in the source, from a stream that is at its start. */
typedef rdg_status rdg_data_reader(rdg_data_source *source, rdg_error *error);
rdg_data_reader rdg_open_hdf_data, rdg_open_npy, rdg_open_tiff, rdg_open_esri, rdg_open_table;

/* Likewise from the spec's array. */
rdg_data_reader rdg_open_array;

/* formats.c. Tells the format by the first bytes, and opens it or refuses it by name. */
rdg_data_reader rdg_open_by_signature;

#endif
