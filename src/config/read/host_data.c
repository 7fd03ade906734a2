/* {host: NAME}: a callback or a grid that a host program provides. */
#include "config/keys.h"

#include <math.h>
#include <string.h>

typedef struct callback {
    const rdg_named_data *data;
    const char *origin;
} callback;

static const rdg_named_data *look_up(const rdg_reader *reader, const rdg_node *node)
{
    const struct rdg_config_store *store = reader->config->store;
    const rdg_node *name = rdg_node_find(node, "host");
    for (int i = 0; name && i < store->named_count; i++)
        if (strcmp(store->named[i].name, name->text) == 0)
            return &store->named[i];
    return NULL;
}

rdg_status rdg_find_named_data(const rdg_reader *reader, const rdg_node *node,
                               const rdg_named_data **data)
{
    const rdg_node *name = rdg_node_find(node, "host");
    *data = look_up(reader, node);
    if (name && !*data)
        return RDG_REFUSE(node, reader->error,
                          "{host: %.100s} stands for data that only the program which called the "
                          "library had; put an expression or a data file in its place",
                          name->text);
    return RDG_OK;
}

bool rdg_names_grid(const rdg_reader *reader, const rdg_node *node)
{
    const rdg_named_data *data = look_up(reader, node);
    return node->kind == RDG_NODE_MAP && !(data && data->callback);
}

rdg_status rdg_call_host(rdg_data_callback function, void *context, const char *origin,
                         int64_t count, const double *points, double *values, rdg_error *error)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = NAN; /* so that a value which the host leaves out is refused */
    const int code = function(context, count, points, values);
    if (code != 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the callback failed with code %d", origin,
                        code);
    return RDG_OK;
}

static rdg_status call(void *context, int64_t count, const double *points, double *values,
                       rdg_error *error)
{
    const callback *host = context;
    return rdg_call_host(host->data->callback, host->data->context, host->origin, count, points,
                         values, error);
}

static rdg_status read_phi(const rdg_reader *reader, rdg_node *node, rdg_datum *datum)
{
    bool takes_phi = false;
    RDG_TRY(rdg_read_flag(reader, node, &takes_phi));
    if (takes_phi && !reader->scope.has_phi)
        return RDG_REFUSE(node->parent, reader->error,
                          "only the diffusivity, the source, the reaction, and Neumann and Robin "
                          "conditions can take phi");
    if (takes_phi)
        rdg_append_phi(datum);
    return RDG_OK;
}

rdg_status rdg_read_callback(const rdg_reader *reader, rdg_node *node, rdg_datum *datum)
{
    static const char *const keys[] = {"host", "phi", NULL};
    callback *host = NULL;
    RDG_POOL_NEW(reader->pool, host, 1, reader->error);
    RDG_TRY(rdg_find_named_data(reader, node, &host->data));
    if (!host->data || !host->data->callback)
        return RDG_REFUSE(node, reader->error, "expected an expression or a function, not a grid");
    if (host->data->takes_normal && !reader->scope.has_normal)
        return RDG_REFUSE(node, reader->error, "only a boundary condition can take the normal");
    RDG_TRY(rdg_expect_keys(reader, node, keys));
    RDG_TRY(rdg_find_origin(reader, node, &host->origin));
    *datum = (rdg_datum){.kind = RDG_DATUM_FUNCTION,
                         .function = call,
                         .takes_normal = host->data->takes_normal,
                         .serial = true,
                         .context = host,
                         .origin = host->origin};
    return rdg_node_find(node, "phi") ? read_phi(reader, rdg_node_find(node, "phi"), datum)
                                      : RDG_OK;
}
