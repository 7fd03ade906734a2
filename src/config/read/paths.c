/* The names of the files that a run reads and writes. */
#include "config/keys.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

rdg_status rdg_absolute_path(rdg_pool *pool, const char *directory, const char *path,
                             const char **absolute, rdg_error *error)
{
    if (path[0] == '/')
        return rdg_pool_print(pool, absolute, error, "%s", path);
    char working[PATH_MAX];
    if (!directory)
        directory = getcwd(working, sizeof working);
    if (!directory)
        return RDG_FAIL(error, RDG_ERROR_IO, "cannot find the working directory: %s",
                        strerror(errno));
    while (path[0] == '.' && path[1] == '/')
        path += 1 + strspn(path + 1, "/");
    const bool has_slash = directory[strlen(directory) - 1] == '/';
    return rdg_pool_print(pool, absolute, error, "%s%s%s", directory, has_slash ? "" : "/", path);
}

rdg_status rdg_add_input(const rdg_reader *reader, const char *path)
{
    rdg_config *config = reader->config;
    if (config->input_count == config->store->input_capacity) {
        const int capacity = 2 * config->input_count + 4;
        const char **larger = NULL;
        RDG_POOL_NEW(reader->pool, larger, capacity, reader->error);
        for (int i = 0; i < config->input_count; i++)
            larger[i] = config->inputs[i];
        config->inputs = larger;
        config->store->input_capacity = capacity;
    }
    config->inputs[config->input_count++] = path;
    return RDG_OK;
}

/* A name from the command line may also be relative to the working directory, as the shell
 * completes it. */
rdg_status rdg_find_input(const rdg_reader *reader, const rdg_node *map, const char **path)
{
    rdg_config *config = reader->config;
    rdg_node *node = rdg_node_find(map, "file");
    if (!node)
        return RDG_REFUSE(map, reader->error, "the key 'file' is missing");
    RDG_TRY(rdg_expect_name(reader, node));
    const char *directory = config->store->directory;
    RDG_TRY(rdg_absolute_path(reader->pool, directory, node->text, path, reader->error));
    if (node->place.is_override && access(*path, F_OK) != 0 && access(node->text, F_OK) == 0)
        RDG_TRY(rdg_absolute_path(reader->pool, NULL, node->text, path, reader->error));
    if (access(*path, R_OK) != 0)
        return RDG_REFUSE(node, reader->error, "cannot read '%s': %s", *path, strerror(errno));
    node->text = *path;
    return rdg_add_input(reader, *path);
}

rdg_status rdg_key_output_file(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key;
    if (node->kind == RDG_NODE_EMPTY) {
        const char *slash = strrchr(reader->config->name, '/');
        const char *name = slash ? slash + 1 : reader->config->name;
        const char *dot = strrchr(name, '.');
        const int stem = dot && dot != name ? (int)(dot - name) : (int)strlen(name);
        node->kind = RDG_NODE_SCALAR;
        RDG_TRY(rdg_pool_print(reader->pool, &node->text, reader->error, "%.*s.hdf", stem, name));
    }
    RDG_TRY(rdg_expect_name(reader, node));
    *(const char **)target = node->text;
    return RDG_OK;
}
