#include "io/data/source.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/hdf5/dataset.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

void rdg_sequence_add(rdg_sequence *sequence, double value)
{
    const double step = value - sequence->last;
    if (sequence->count == 0)
        sequence->first = value;
    else if (sequence->count == 1)
        sequence->least_step = sequence->largest_step = step;
    sequence->least_step = sequence->count > 0 ? fmin(sequence->least_step, step) : 0;
    sequence->largest_step = sequence->count > 0 ? fmax(sequence->largest_step, step) : 0;
    sequence->last = value;
    sequence->count++;
}

rdg_sequence rdg_even_sequence(int64_t count, double first, double step)
{
    return (rdg_sequence){count, first, first + (double)(count - 1) * step, step, step};
}

bool rdg_is_even(const rdg_sequence *sequence)
{
    const double least = sequence->least_step, largest = sequence->largest_step;
    const double step = fmin(fabs(least), fabs(largest));
    const double rounding = 1e-5 * fmax(fabs(sequence->first), fabs(sequence->last));
    return step > 0 && largest - least <= fmin(0.01 * step + rounding, step / 4);
}

bool rdg_counts_up(const rdg_sequence *sequence)
{
    return (sequence->first == 0 || sequence->first == 1) && sequence->least_step == 1 &&
           sequence->largest_step == 1;
}

char rdg_axis_letter(const char *name, size_t length)
{
    static const char *const names[] = {
        "x x",         "x nx",       "x xc",       "x xcoord",   "x lon",   "x rlon",
        "x longitude", "x easting",  "y y",        "y ny",       "y yc",    "y ycoord",
        "y lat",       "y rlat",     "y latitude", "y northing", "z z",     "z nz",
        "z zc",        "z zcoord",   "z lev",      "z level",    "z depth", "z height",
        "z altitude",  "z elevation"};
    size_t word = 0;
    while (word < length && !strchr(" ([/_", name[word]))
        word++;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strlen(names[i] + 2) == word && strncasecmp(name, names[i] + 2, word) == 0)
            return names[i][0];
    return 0;
}

/* The place of the first value of a row of the box along the last axis; NULL outside the box. */
static double *place_of_row(const rdg_data_window *window, int64_t row)
{
    double *place = window->origin;
    for (int a = window->rank - 2; a >= 0; row /= window->size[a--]) {
        const int64_t along = row % window->size[a] - window->first[a];
        if (along < 0 || along >= window->count[a])
            return NULL;
        place += along * window->stride[a];
    }
    return row == 0 ? place : NULL;
}

double *rdg_window_place(const rdg_data_window *window, int64_t number)
{
    const int last = window->rank - 1;
    const int64_t along = number % window->size[last] - window->first[last];
    double *row = along >= 0 && along < window->count[last]
                      ? place_of_row(window, number / window->size[last])
                      : NULL;
    return row ? row + along * window->stride[last] : NULL;
}

void rdg_window_put(const rdg_data_window *window, int64_t number, int64_t count,
                    const double *values, int step)
{
    const int last = window->rank - 1;
    const int64_t length = window->size[last], end = number + count;
    for (int64_t row = number / length; row * length < end; row++) {
        double *place = place_of_row(window, row);
        const int64_t start = row * length + window->first[last];
        for (int64_t i = start < number ? number - start : 0;
             place && i < window->count[last] && start + i < end; i++)
            place[i * window->stride[last]] = values[(start + i - number) * step];
    }
}

int64_t rdg_stored_values(const rdg_data_source *source)
{
    int64_t count = 1;
    for (int a = 0; a < source->rank; a++)
        if (source->axis[a].size < 0 || !rdg_multiply(count, source->axis[a].size, &count))
            return INT64_MAX;
    return count;
}

bool rdg_is_readable_type(rdg_number_type type)
{
    const bool wide = type.bytes == 2 || type.bytes == 4 || type.bytes == 8;
    return type.kind == 'f' ? wide
                            : (type.kind == 'i' || type.kind == 'u') && (wide || type.bytes == 1);
}

/* IEEE 754 half precision: a sign, 5 bits of exponent and 10 of fraction. */
static double from_half(uint16_t bits)
{
    const int exponent = bits >> 10 & 31, fraction = bits & 1023;
    const double size = exponent == 31  ? (fraction ? NAN : INFINITY)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

double rdg_decode_number(rdg_number_type type, const unsigned char *bytes)
{
    union {
        unsigned char bytes[8];
        int8_t i1;
        int16_t i2;
        int32_t i4;
        int64_t i8;
        uint16_t u2;
        uint32_t u4;
        uint64_t u8;
        float f4;
        double f8;
    } as = {{0}};
    const int size = type.bytes;
    for (int i = 0; i < size; i++)
        as.bytes[i] = bytes[type.swapped ? size - 1 - i : i];
    if (type.kind == 'f')
        return size == 8 ? as.f8 : size == 4 ? as.f4 : from_half(as.u2);
    if (type.kind == 'i')
        return (double)(size == 8 ? as.i8 : size == 4 ? as.i4 : size == 2 ? as.i2 : as.i1);
    return (double)(size == 8 ? as.u8 : size == 4 ? as.u4 : size == 2 ? as.u2 : as.bytes[0]);
}

bool rdg_is_fill(double value, double fill)
{
    if (isfinite(fill) && fabs(fill) >= 1e30) /* such a mark is often printed with few digits */
        return fabs(value - fill) <= 1e-5 * fabs(fill);
    return value == fill || (isfinite(fill) && fabs(fill) >= FLT_MIN && value == (float)fill);
}

rdg_status rdg_check_values(const rdg_data_source *source, int64_t number, int64_t count,
                            const double *values, double fill, rdg_error *error)
{
    int64_t bad = 0;
    while (bad < count && isfinite(values[bad]) && !rdg_is_fill(values[bad], fill))
        bad++;
    if (bad == count)
        return RDG_OK;
    hsize_t index[RDG_HDF_MAX_RANK];
    number += bad;
    for (int a = source->rank - 1; a >= 0; number /= source->axis[a--].size)
        index[source->column_major ? source->rank - 1 - a : a] =
            (hsize_t)(number % source->axis[a].size);
    const rdg_index_text place = rdg_format_indices(source->rank, index);
    if (isfinite(values[bad]))
        return RDG_REFUSE_DATA(source, error, "the value at [%s] is %g, " RDG_FILL_CAUSE,
                               place.text, values[bad]);
    return RDG_REFUSE_DATA(source, error, "the value at [%s] is %s, not a finite number",
                           place.text, isnan(values[bad]) ? "NaN" : "infinite");
}
