#include "base/c_locale.h"
#include "config/keys.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_BYTES = 1 << 22
};

static rdg_status create(const char *name, rdg_config **config, rdg_error *error)
{
    RDG_NEW(*config, 1, error);
    RDG_NEW((*config)->store, 1, error);
    rdg_pool *pool = &(*config)->store->pool;
    return rdg_pool_copy(pool, name, strlen(name), &(*config)->name, error);
}

void rdg_free_config(rdg_config **config)
{
    if (!config || !*config)
        return;
    struct rdg_config_store *store = (*config)->store;
    if (store) {
        for (int i = 0; i < RDG_MOST_DATA_FILES; i++)
            rdg_grid_file_close(&store->data_files[i]);
        rdg_file_mesh_destroy(&store->file_mesh);
        rdg_pool_release(&store->pool);
    }
    free(store);
    free(*config);
    *config = NULL;
}

static rdg_status keep_source(rdg_config *config, const char *text, size_t length, rdg_error *error)
{
    if (length > MAX_BYTES)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: a configuration may be at most %d MiB long",
                        config->name, MAX_BYTES >> 20);
    config->store->source_length = length;
    return rdg_pool_copy(&config->store->pool, text, length, &config->store->source, error);
}

static rdg_status keep_directory(rdg_config *config, rdg_error *error)
{
    struct rdg_config_store *store = config->store;
    const char *path = NULL;
    RDG_TRY(rdg_absolute_path(&store->pool, NULL, config->name, &path, error));
    const size_t length = (size_t)(strrchr(path, '/') - path) + 1;
    return rdg_pool_copy(&store->pool, path, length, &store->directory, error);
}

/* Adds to those that the store has already. */
static rdg_status keep_overrides(struct rdg_config_store *store, int count,
                                 const char *const *overrides, rdg_error *error)
{
    const char **all = NULL;
    RDG_POOL_NEW(&store->pool, all, (int64_t)store->override_count + count, error);
    for (int i = 0; i < store->override_count; i++)
        all[i] = store->overrides[i];
    store->overrides = all;
    for (int i = 0; i < count; i++)
        RDG_TRY(rdg_pool_copy(&store->pool, overrides[i], strlen(overrides[i]),
                              &all[store->override_count++], error));
    return RDG_OK;
}

static rdg_status resolve(rdg_config *config, rdg_error *error)
{
    struct rdg_config_store *store = config->store;
    rdg_reader reader = {
        .config = config, .pool = &store->pool, .error = error, .scope.variables = ""};
    if (store->path)
        RDG_TRY(rdg_add_input(&reader, store->path));

    rdg_node *root = NULL;
    const rdg_place place = {.source = config->name};
    RDG_TRY(rdg_node_create(reader.pool, RDG_NODE_EMPTY, place, &root, error));
    RDG_TRY(rdg_yaml_read(reader.pool, store->source, store->source_length, root, error));
    if (root->kind == RDG_NODE_EMPTY && store->override_count == 0)
        return RDG_REFUSE(root, error, "the configuration is empty; it needs mesh and boundary");
    if (root->kind == RDG_NODE_EMPTY)
        root->kind = RDG_NODE_MAP;
    RDG_TRY(rdg_expect(&reader, root, RDG_NODE_MAP, "YAML keys such as mesh and boundary"));
    for (int i = 0; i < store->override_count; i++)
        RDG_TRY(rdg_tree_override(reader.pool, root, store->overrides[i], error));

    rdg_node *as_run = NULL;
    RDG_TRY(rdg_read_keys(&reader, root, &as_run));
    return rdg_yaml_write(reader.pool, as_run, &config->text, error);
}

static rdg_status resolve_in_c_locale(rdg_config *config, rdg_error *error)
{
    locale_t previous = (locale_t)0;
    RDG_TRY(rdg_enter_c_locale(&previous, error));
    const rdg_status status = resolve(config, error);
    rdg_leave_c_locale(previous);
    return status;
}

/* Completes a configuration that has its source, if `status` is good so far; else releases it. */
static rdg_status finish(rdg_status status, int override_count, const char *const *overrides,
                         rdg_config **config, rdg_error *error)
{
    if (status == RDG_OK)
        status = keep_overrides((*config)->store, override_count, overrides, error);
    if (status == RDG_OK)
        status = resolve_in_c_locale(*config, error);
    if (status != RDG_OK)
        rdg_free_config(config);
    return status;
}

/* Reads as a stream, so that a pipe works too. */
static rdg_status read_source(rdg_config *config, char *buffer, rdg_error *error)
{
    FILE *file = fopen(config->name, "rb");
    const size_t length = file ? fread(buffer, 1, MAX_BYTES + 1, file) : 0;
    const int reason = errno;
    const bool failed = !file || ferror(file);
    if (file)
        fclose(file);
    if (failed)
        return RDG_FAIL(error, reason == EIO ? RDG_ERROR_IO : RDG_ERROR_INPUT,
                        "%s: cannot read the configuration: %s", config->name, strerror(reason));
    return keep_source(config, buffer, length, error);
}

static rdg_status start_from_file(const char *path, rdg_config **config, rdg_error *error)
{
    RDG_TRY(create(path, config, error));
    struct rdg_config_store *store = (*config)->store;
    RDG_TRY(rdg_absolute_path(&store->pool, NULL, path, &store->path, error));
    RDG_TRY(keep_directory(*config, error));
    char *buffer = malloc(MAX_BYTES + 1); /* not zeroed, so only the pages used cost anything */
    if (!buffer)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory reading %s", path);
    const rdg_status status = read_source(*config, buffer, error);
    free(buffer);
    return status;
}

static rdg_status start_from_text(const char *text, size_t length, const char *name,
                                  rdg_config **config, rdg_error *error)
{
    RDG_TRY(create(name, config, error));
    RDG_TRY(keep_directory(*config, error));
    return keep_source(*config, text, length, error);
}

static rdg_status start_from_config(const rdg_config *base, rdg_config **config, rdg_error *error)
{
    RDG_TRY(create(base->name, config, error));
    const struct rdg_config_store *from = base->store;
    struct rdg_config_store *to = (*config)->store;
    RDG_TRY(rdg_pool_print(&to->pool, &to->directory, error, "%s", from->directory));
    if (from->path)
        RDG_TRY(rdg_pool_print(&to->pool, &to->path, error, "%s", from->path));
    to->named_count = from->named_count;
    to->named = from->named;
    RDG_TRY(keep_overrides(to, from->override_count, from->overrides, error));
    return keep_source(*config, from->source, from->source_length, error);
}

rdg_status rdg_read_config_file(const char *path, int override_count, const char *const *overrides,
                                rdg_config **config, rdg_error *error)
{
    return finish(start_from_file(path, config, error), override_count, overrides, config, error);
}

rdg_status rdg_read_config_text(const char *text, const char *name, int override_count,
                                const char *const *overrides, rdg_config **config, rdg_error *error)
{
    return rdg_read_config_bytes(text, strlen(text), name, override_count, overrides, config,
                                 error);
}

rdg_status rdg_read_config_bytes(const char *bytes, size_t length, const char *name,
                                 int override_count, const char *const *overrides,
                                 rdg_config **config, rdg_error *error)
{
    return finish(start_from_text(bytes, length, name, config, error), override_count, overrides,
                  config, error);
}

rdg_status rdg_read_bound_config(const char *text, const char *name, int data_count,
                                 const rdg_named_data *data, int override_count,
                                 const char *const *overrides, rdg_config **config,
                                 rdg_error *error)
{
    const rdg_status status = text ? start_from_text(text, strlen(text), name, config, error)
                                   : start_from_file(name, config, error);
    if (status == RDG_OK) {
        (*config)->store->named_count = data_count;
        (*config)->store->named = data;
    }
    return finish(status, override_count, overrides, config, error);
}

rdg_status rdg_derive_config(const rdg_config *base, int override_count,
                             const char *const *overrides, rdg_config **config, rdg_error *error)
{
    return finish(start_from_config(base, config, error), override_count, overrides, config, error);
}
