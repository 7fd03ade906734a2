#include "harness.h"

#include "io/data/grid_file.h"
#include "mesh/drawing/drawing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_ALLOCATION = 1 << 18
};

/* The linker's --wrap chooses these names. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void *__real_rdg_allocate(int64_t count, size_t item_size, rdg_error *error);

/* A few digits can ask for a mesh that takes seconds to build. */
void *__wrap_rdg_allocate(int64_t count, size_t item_size, rdg_error *error)
{
    if ((double)count * (double)item_size <= LARGEST_ALLOCATION)
        return __real_rdg_allocate(count, item_size, error);
    rdg_describe(error, RDG_ERROR_MEMORY, "out of memory: beyond the cap for fuzzing");
    return NULL;
}

/* A name that the fuzzer made up must not open a file of this machine. */
rdg_status __wrap_rdg_grid_file_open(const rdg_grid_spec *spec, rdg_warnings *warnings,
                                     rdg_grid_file **file, rdg_error *error)
{
    (void)warnings;
    *file = NULL;
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: no file is opened in fuzzing", spec->origin);
}

rdg_status __wrap_rdg_gmsh_read(const char *path, const rdg_mesh_request *request,
                                rdg_file_mesh **mesh, rdg_error *error)
{
    (void)path, (void)request;
    *mesh = NULL;
    return RDG_FAIL(error, RDG_ERROR_INPUT, "no mesh file is opened in fuzzing");
}

rdg_status __wrap_rdg_mesh_drawing(const rdg_drawing *drawing, const rdg_mesh_request *request,
                                   rdg_file_mesh **mesh, rdg_error *error)
{
    return __wrap_rdg_gmsh_read(drawing->path, request, mesh, error);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

void rdg_fuzz_require(bool holds, const char *claim, const char *detail)
{
    if (holds)
        return;
    (void)fprintf(stderr, "not true: %s\n%s\n", claim, detail);
    abort();
}

char *rdg_fuzz_text(const uint8_t *data, size_t size)
{
    char *text = calloc(size + 1, 1);
    if (!text)
        abort();
    return memcpy(text, data, size);
}

void rdg_fuzz_check_refusal(rdg_status status, const rdg_error *error)
{
    rdg_fuzz_require(status == RDG_ERROR_INPUT || strstr(error->message, "cap for fuzzing"),
                     "the input is blamed", error->message);
    rdg_fuzz_require(error->message[0], "the cause is named", "");
}

void rdg_fuzz_check_config(rdg_status status, rdg_config *config, const rdg_error *error)
{
    if (status != RDG_OK) {
        rdg_fuzz_check_refusal(status, error);
        return;
    }
    rdg_config *again = NULL;
    rdg_error cause = {0};
    status = rdg_read_config_text(config->text, config->name, 0, NULL, &again, &cause);
    rdg_fuzz_require(status != RDG_ERROR_INPUT, "the text as run is valid", cause.message);
    if (status == RDG_OK)
        rdg_fuzz_require(strcmp(config->text, again->text) == 0, "the text as run gives itself",
                         config->text);
    rdg_free_config(&again);
    rdg_free_config(&config);
}
