/* Fields given as expressions or files. */
#include "config/keys.h"

rdg_status rdg_read_datum(const rdg_reader *reader, rdg_node *node, rdg_datum *datum)
{
    rdg_expression *expression = NULL;
    RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
    RDG_TRY(rdg_read_expression(reader, node, reader->scope.variables, expression));
    if (expression->is_constant)
        *datum = (rdg_datum){.kind = RDG_DATUM_CONSTANT, .constant = expression->value};
    else
        *datum = (rdg_datum){.kind = RDG_DATUM_FUNCTION,
                             .function = rdg_expression_evaluate,
                             .takes_normal = expression->uses_normal,
                             .context = expression};
    return rdg_find_origin(reader, node, &datum->origin);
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
