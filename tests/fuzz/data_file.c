/* Reads a data file that the fuzzer made. */
#include "harness.h"

#include "io/data/grid_file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    MOST_VALUES = 1 << 14
};

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): see harness.c */
rdg_status __real_rdg_grid_file_open(const rdg_grid_spec *spec, rdg_warnings *warnings,
                                     rdg_grid_file **file, rdg_error *error);

/* All of the grid is filled, and its upper corner, read by itself, agrees. */
static void read_values(const rdg_datum *datum)
{
    static double all[MOST_VALUES], corner[MOST_VALUES];
    const int64_t *size = datum->grid_size, total = size[0] * size[1] * size[2];
    if (total > MOST_VALUES)
        return;
    for (int64_t i = 0; i < total; i++)
        all[i] = corner[i] = NAN;
    rdg_error error = {0};
    const rdg_status status = datum->read(datum->context, (int64_t[]){0, 0, 0}, size, all, &error);
    if (status != RDG_OK) {
        rdg_fuzz_check_refusal(status, &error);
        rdg_fuzz_require(!strstr(error.message, "changed"), "the readings agree", error.message);
        return;
    }
    for (int64_t i = 0; i < total; i++)
        rdg_fuzz_require(isfinite(all[i]), "every value is read", "");
    const int64_t first[] = {size[0] / 2, size[1] / 2, size[2] / 2};
    const int64_t count[] = {size[0] - first[0], size[1] - first[1], size[2] - first[2]};
    rdg_fuzz_require(datum->read(datum->context, first, count, corner, &error) == RDG_OK,
                     "a part is read too", error.message);
    const double *value = corner;
    for (int64_t k = first[2]; k < size[2]; k++)
        for (int64_t j = first[1]; j < size[1]; j++)
            for (int64_t i = first[0]; i < size[0]; i++)
                rdg_fuzz_require(*value++ == all[(k * size[1] + j) * size[0] + i],
                                 "the part agrees", "");
}

static void try_spec(const rdg_grid_spec *spec)
{
    static rdg_warnings warnings;
    rdg_grid_file *file = NULL;
    rdg_error error = {0};
    warnings.count = 0;
    const rdg_status status = __real_rdg_grid_file_open(spec, &warnings, &file, &error);
    if (status != RDG_OK) {
        rdg_fuzz_check_refusal(status, &error);
        return;
    }
    const rdg_datum datum = rdg_grid_file_datum(file);
    read_values(&datum);
    rdg_grid_file_close(&file);
}

/* The keys follow from a hash of the bytes, so that a seed is a plain file. */
static void draw_keys(const uint8_t *data, size_t size, rdg_grid_spec *spec)
{
    uint32_t bits = 1;
    for (size_t i = 0; i < size; i++)
        bits = (bits ^ data[i]) * 2654435761U + (bits >> 15);
    spec->dimension = 1 + (int)(bits % 3);
    spec->header = bits >> 4 & 3 ? RDG_UNSAID : (rdg_answer)(1 + (bits >> 6 & 1));
    spec->index = bits >> 7 & 3 ? RDG_UNSAID : (rdg_answer)(1 + (bits >> 9 & 1));
    spec->transpose = bits >> 10 & 1;
    for (int a = 0; a < spec->dimension; a++) {
        spec->flip[a] = bits >> (11 + a) & 1;
        spec->shape[a] = bits >> 14 & 1 ? 1 + (bits >> (15 + 2 * a) & 3) : 0;
    }
}

void rdg_fuzz_data_file(const uint8_t *data, size_t size)
{
    const int descriptor = (int)syscall(SYS_memfd_create, "data", 0);
    if (descriptor < 0 || write(descriptor, data, size) != (ssize_t)size)
        abort();
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    rdg_grid_spec spec = {path, NULL, RDG_DATUM_CELLS, 0, "data", true, .upper = {1, 1, 1}};
    for (spec.dimension = 1; spec.dimension <= RDG_AXES; spec.dimension++)
        try_spec(&spec);
    draw_keys(data, size, &spec);
    try_spec(&spec);
    (void)close(descriptor);
}
