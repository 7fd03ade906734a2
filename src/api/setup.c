#include "api/handles.h"
#include "base/c_locale.h"
#include "base/memory.h"
#include "mesh/file/groups/entities.h"

#include <string.h>

enum {
    MAX_THREADS = 4096 /* OpenMP ends the process if it cannot start them */
};

/* Takes over the configuration, whether it succeeds or not. */
static rdg_status wrap(rdg_setup contents, rdg_setup **setup, rdg_error *error)
{
    *setup = rdg_allocate(1, sizeof **setup, error);
    if (!*setup) {
        rdg_free_config(&contents.config);
        return RDG_ERROR_MEMORY;
    }
    **setup = contents;
    return RDG_OK;
}

static rdg_status check_overrides(int count, const char *const *overrides, rdg_error *error)
{
    RDG_TRY(rdg_check_list("overrides", (const void *)overrides, count, error));
    for (int i = 0; i < count; i++)
        if (!overrides[i])
            return RDG_FAIL(error, RDG_ERROR_INPUT, "overrides: item %d is NULL", i);
    return RDG_OK;
}

rdg_status rdg_setup_read(const char *path, int override_count, const char *const *overrides,
                          rdg_setup **setup, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    *setup = NULL;
    RDG_REQUIRE(path, error);
    RDG_TRY(check_overrides(override_count, overrides, error));
    rdg_setup contents = {.communicator = RDG_NO_COMMUNICATOR};
    RDG_TRY(rdg_read_config_file(path, override_count, overrides, &contents.config, error));
    return wrap(contents, setup, error);
}

rdg_status rdg_setup_create(const char *yaml, int override_count, const char *const *overrides,
                            rdg_setup **setup, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    *setup = NULL;
    RDG_REQUIRE(yaml, error);
    RDG_TRY(check_overrides(override_count, overrides, error));
    rdg_setup contents = {.communicator = RDG_NO_COMMUNICATOR, .from_host = true};
    RDG_TRY(
        rdg_read_config_text(yaml, "setup", override_count, overrides, &contents.config, error));
    return wrap(contents, setup, error);
}

rdg_status rdg_setup_parse(const char *name, const void *bytes, size_t size, int override_count,
                           const char *const *overrides, rdg_setup **setup, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    *setup = NULL;
    RDG_REQUIRE(name, error);
    RDG_REQUIRE(bytes, error);
    RDG_TRY(check_overrides(override_count, overrides, error));
    rdg_setup contents = {.communicator = RDG_NO_COMMUNICATOR};
    RDG_TRY(rdg_read_config_bytes(bytes, size, name, override_count, overrides, &contents.config,
                                  error));
    return wrap(contents, setup, error);
}

rdg_status rdg_setup_bind(const char *name, const char *yaml, int data_count,
                          const rdg_named_data *data, int override_count,
                          const char *const *overrides, rdg_setup **setup, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    *setup = NULL;
    RDG_REQUIRE(name, error);
    RDG_TRY(rdg_check_list("data", data, data_count, error));
    for (int i = 0; i < data_count; i++)
        RDG_REQUIRE(data[i].name, error);
    RDG_TRY(check_overrides(override_count, overrides, error));
    rdg_setup contents = {.communicator = RDG_NO_COMMUNICATOR, .from_host = true};
    RDG_TRY(rdg_read_bound_config(yaml, name, data_count, data, override_count, overrides,
                                  &contents.config, error));
    return wrap(contents, setup, error);
}

rdg_status rdg_setup_derive(const rdg_setup *base, int override_count, const char *const *overrides,
                            rdg_setup **setup, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    *setup = NULL;
    RDG_REQUIRE(base, error);
    RDG_TRY(check_overrides(override_count, overrides, error));
    rdg_setup contents = *base;
    RDG_TRY(rdg_derive_config(base->config, override_count, overrides, &contents.config, error));
    return wrap(contents, setup, error);
}

void rdg_setup_destroy(rdg_setup **setup)
{
    if (!setup || !*setup)
        return;
    rdg_free_config(&(*setup)->config);
    free(*setup);
    *setup = NULL;
}

rdg_status rdg_setup_set_threads(rdg_setup *setup, int threads, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    if (threads < 0 || threads > MAX_THREADS)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "cannot run on %d threads: the limit is %d",
                        threads, MAX_THREADS);
    setup->threads = threads;
    return RDG_OK;
}

void rdg_setup_set_communicator(rdg_setup *setup, int communicator)
{
    if (setup)
        setup->communicator = communicator;
}

rdg_status rdg_setup_set_isa(rdg_setup *setup, const char *name, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    RDG_REQUIRE(name, error);
    for (rdg_isa isa = RDG_ISA_BEST; isa <= RDG_ISA_AVX512; isa++) {
        if (strcmp(name, rdg_isa_name(isa)) != 0)
            continue;
        if (!rdg_isa_available(isa))
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "this processor lacks the instruction set %s; its widest is %s", name,
                            rdg_isa_name(rdg_isa_resolve(RDG_ISA_BEST)));
        setup->isa = isa;
        return RDG_OK;
    }
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "unknown instruction set '%s': choose baseline, avx2, avx512 or best", name);
}

int rdg_setup_dimension(const rdg_setup *setup)
{
    return setup ? setup->config->mesh.dimension : 0;
}

const char *rdg_setup_output_file(const rdg_setup *setup)
{
    return setup ? setup->config->output_file : NULL;
}

rdg_status rdg_setup_entities(const rdg_setup *setup, int64_t room, rdg_entity *entities,
                              int64_t *count, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    RDG_REQUIRE(count, error);
    RDG_TRY(rdg_check_list("entities", entities, room, error));
    const rdg_file_mesh *mesh = setup->config->mesh.file_mesh;
    rdg_entity *all = NULL;
    *count = 0;
    const rdg_status status = mesh ? rdg_list_entities(mesh, &all, count, error) : RDG_OK;
    for (int64_t k = 0; all && k < room && k < *count; k++)
        entities[k] = all[k];
    free(all);
    return status;
}

rdg_status rdg_setup_write_entities(const rdg_setup *setup, const char *path, rdg_error *error)
{
    RDG_REQUIRE(setup, error);
    RDG_REQUIRE(path, error);
    const char *extension = strrchr(path, '.');
    if (!setup->config->mesh.file_mesh)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: a box has no entities; its sides are xmin, xmax, ...",
                        setup->config->name);
    if (!extension || strcmp(extension, ".vtu") != 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the name of this file must end in .vtu", path);
    locale_t previous = (locale_t)0;
    char *text = NULL;
    size_t size = 0;
    RDG_TRY(rdg_enter_c_locale(&previous, error));
    rdg_status status = rdg_show_entities(setup->config->mesh.file_mesh, &text, &size, error);
    rdg_leave_c_locale(previous);
    if (status == RDG_OK)
        status = rdg_replace_file(path, text, size, error);
    free(text);
    return status;
}
