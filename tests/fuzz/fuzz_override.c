/* Each line of the input is an override of a valid configuration. */
#include "harness.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_OVERRIDES = 8
};

static const char BASE[] = "constants: {k: 2}\n"
                           "mesh: {x: [0, 1], y: [0, k], elements: 2}\n"
                           "boundary: {all: {dirichlet: 0}, xmax: {robin: 1, alpha: k}}\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = rdg_fuzz_text(data, size), *rest = NULL;
    const char *overrides[MOST_OVERRIDES] = {0};
    int count = 0;
    for (char *line = strtok_r(text, "\n", &rest); line && count < MOST_OVERRIDES;
         line = strtok_r(NULL, "\n", &rest))
        overrides[count++] = line;
    rdg_error error = {0};
    rdg_config *config = NULL;
    const rdg_status status =
        rdg_read_config_text(BASE, "f.yaml", count, overrides, &config, &error);
    rdg_fuzz_check_config(status, config, &error);
    free(text);
    return 0;
}
