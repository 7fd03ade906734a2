/* Fields given as expressions or files, and the names of files. */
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

rdg_status rdg_find_origin(const rdg_reader *reader, const rdg_node *node, const char **origin)
{
    char text[RDG_MESSAGE_SIZE];
    rdg_node_origin(node, text);
    return rdg_pool_copy(reader->pool, text, strlen(text), origin, reader->error);
}

rdg_status rdg_read_datum(const rdg_reader *reader, rdg_node *node, rdg_datum *datum)
{
    rdg_expression *expression = NULL;
    RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
    RDG_TRY(rdg_read_expression(reader, node, reader->scope.variables, expression));
    if (expression->is_constant)
        *datum = (rdg_datum){.kind = RDG_DATUM_CONSTANT, .constant = expression->value};
    else
        *datum = (rdg_datum){
            .kind = RDG_DATUM_FUNCTION, .function = rdg_expression_evaluate, .context = expression};
    return rdg_find_origin(reader, node, &datum->origin);
}

rdg_status rdg_expect_name(const rdg_reader *reader, const rdg_node *node)
{
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_SCALAR, "a name"));
    return node->text[0] ? RDG_OK : RDG_REFUSE(node, reader->error, "the name is empty");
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

rdg_status rdg_key_data(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key;
    if (node->kind != RDG_NODE_MAP)
        return rdg_read_datum(reader, node, target);
    rdg_quantity quantity = RDG_SOURCE;
    while (rdg_volume_datum(&reader->config->problem, quantity) != target)
        quantity++;
    return rdg_read_data_file(reader, node, quantity, target);
}

rdg_status rdg_key_initial(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    static const char *const keys[] = {"file", NULL};
    (void)key;
    rdg_datum *initial = target;
    if (node->kind != RDG_NODE_MAP)
        return rdg_read_datum(reader, node, initial);
    RDG_TRY(rdg_expect_keys(reader, node, keys));
    RDG_TRY(rdg_find_input(reader, node, &reader->config->initial_file));
    return rdg_find_origin(reader, node, &initial->origin);
}

rdg_status rdg_key_exact_phi(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    reader->config->has_exact_phi = true;
    return rdg_read_datum(reader, node, &reader->config->exact_phi);
}

rdg_status rdg_key_exact_q(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    rdg_config *config = reader->config;
    if (!config->has_exact_phi)
        return RDG_REFUSE(node, reader->error, "needs exact.phi beside it");
    config->has_exact_q = true;
    if (config->mesh.dimension == 1 && node->kind == RDG_NODE_SCALAR)
        return rdg_read_datum(reader, node, config->exact_q);
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_LIST, "a list with one expression per axis"));
    if (node->count != config->mesh.dimension)
        return RDG_REFUSE(node, reader->error,
                          "expected one component per axis: the list has %d, the mesh is %dD",
                          node->count, config->mesh.dimension);
    rdg_datum *component = config->exact_q;
    for (rdg_node *item = node->first; item; item = item->next)
        RDG_TRY(rdg_read_datum(reader, item, component++));
    return RDG_OK;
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
