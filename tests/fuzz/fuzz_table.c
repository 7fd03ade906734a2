/* The input is a text table, tried in each dimension. One that is accepted fills its grid. */
#include "harness.h"

#include "io/text_table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void read_values(FILE *stream, int dimension, rdg_text_table *table)
{
    const int64_t count = table->size[0] * table->size[1] * table->size[2];
    memcpy(table->count, table->size, sizeof table->count);
    double *values = malloc((size_t)count * sizeof *values);
    if (!values)
        abort();
    for (int64_t i = 0; i < count; i++)
        values[i] = NAN;
    table->values = values;
    rdg_error error = {0};
    const rdg_status status = rdg_text_table_read(stream, dimension, "t", table, &error);
    rdg_fuzz_require(status == RDG_OK, "the second reading agrees", error.message);
    for (int64_t i = 0; i < count; i++)
        rdg_fuzz_require(isfinite(values[i]), "every value is read", "");
    free(values);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = rdg_fuzz_text(data, size);
    FILE *stream = fmemopen(text, size, "r");
    for (int dimension = 1; stream && dimension <= RDG_AXES; dimension++) {
        rdg_text_table table = {0};
        rdg_error error = {0};
        const rdg_status status = rdg_text_table_read(stream, dimension, "t", &table, &error);
        if (status == RDG_OK)
            read_values(stream, dimension, &table);
        else
            rdg_fuzz_check_refusal(status, &error);
    }
    if (stream)
        (void)fclose(stream);
    free(text);
    return 0;
}
