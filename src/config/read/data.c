/* Fields given as expressions or files. */
#include "config/keys.h"

static rdg_datum datum_of(rdg_expression *expression, const char *origin)
{
    if (expression->is_constant)
        return (rdg_datum){RDG_DATUM_CONSTANT, expression->value, .origin = origin};
    return (rdg_datum){.kind = RDG_DATUM_FUNCTION,
                       .function = rdg_expression_evaluate,
                       .on_lattice = expression->is_smooth ? rdg_expression_on_lattice : NULL,
                       .takes_normal = expression->uses_normal,
                       .context = expression,
                       .origin = origin};
}

static rdg_status make_formula(const rdg_reader *reader, rdg_expression *expression,
                               rdg_datum *datum)
{
    rdg_expression *pieces = NULL;
    rdg_datum *parts = NULL;
    RDG_TRY(rdg_expression_split(reader->pool, expression, &pieces, reader->error));
    RDG_POOL_NEW(reader->pool, parts, expression->part_count, reader->error);
    for (int k = 0; k < expression->part_count; k++)
        parts[k] = datum_of(&pieces[k], datum->origin);
    datum->kind = RDG_DATUM_FORMULA;
    datum->on_lattice = NULL;
    datum->parts = parts;
    datum->part_count = expression->part_count;
    return RDG_OK;
}

rdg_status rdg_read_datum(const rdg_reader *reader, rdg_node *node, rdg_datum *datum)
{
    if (rdg_node_find(node, "host"))
        return rdg_read_callback(reader, node, datum);
    rdg_expression *expression = NULL;
    const char *origin = NULL;
    RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
    RDG_TRY(rdg_read_expression(reader, node, reader->scope.variables, expression));
    RDG_TRY(rdg_find_origin(reader, node, &origin));
    *datum = datum_of(expression, origin);
    return expression->uses_phi ? make_formula(reader, expression, datum) : RDG_OK;
}

static rdg_status read_scalar(const rdg_reader *reader, rdg_node *node, const char *key,
                              rdg_range range, rdg_datum *datum)
{
    return rdg_names_grid(reader, node) ? rdg_read_data_file(reader, node, key, range, datum)
                                        : rdg_read_datum(reader, node, datum);
}

/* An item of the outer list is a row, or else the entry on the diagonal. */
static rdg_status read_row(const rdg_reader *reader, rdg_node *item, int a, const char *key,
                           rdg_datum *row)
{
    if (item->kind != RDG_NODE_LIST)
        return read_scalar(reader, item, key, RDG_POSITIVE, &row[a]);
    int b = 0;
    for (rdg_node *entry = item->first; entry; entry = entry->next, b++)
        RDG_TRY(read_scalar(reader, entry, key, a == b ? RDG_POSITIVE : RDG_ANY_SIGN, &row[b]));
    return RDG_OK;
}

static rdg_status read_tensor(const rdg_reader *reader, rdg_node *node, const char *key,
                              rdg_datum *tensor)
{
    const int d = reader->config->mesh.dimension;
    bool fits = node->count == d;
    for (const rdg_node *item = node->first; item; item = item->next)
        fits &= node->first->kind == RDG_NODE_LIST ? item->kind == RDG_NODE_LIST && item->count == d
                                                   : item->kind != RDG_NODE_LIST;
    if (!fits)
        return RDG_REFUSE(
            node, reader->error,
            "the mesh is %dD, so a tensor is a list of its %d diagonal entries, or of "
            "%d rows of %d entries",
            d, d, d, d);
    rdg_datum *entries = NULL;
    RDG_POOL_NEW(reader->pool, entries, (int64_t)d * d, reader->error);
    *tensor = (rdg_datum){.kind = RDG_DATUM_TENSOR, .entries = entries};
    int a = 0;
    for (rdg_node *item = node->first; item; item = item->next, entries += d)
        RDG_TRY(read_row(reader, item, a++, key, entries));
    return rdg_find_origin(reader, node, &tensor->origin);
}

rdg_status rdg_read_volume_datum(const rdg_reader *reader, rdg_node *node, rdg_quantity quantity,
                                 const char *key, rdg_datum *datum)
{
    rdg_reader with_phi = *reader;
    with_phi.scope.has_phi = true;
    return quantity == RDG_DIFFUSIVITY && node->kind == RDG_NODE_LIST
               ? read_tensor(&with_phi, node, key, datum)
               : read_scalar(&with_phi, node, key, rdg_volume_range(quantity), datum);
}

rdg_status rdg_key_data(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key;
    rdg_quantity quantity = RDG_SOURCE;
    while (rdg_volume_datum(&reader->config->problem, quantity) != target)
        quantity++;
    return rdg_read_volume_datum(reader, node, quantity, rdg_volume_key(quantity), target);
}

static rdg_status read_point_source(const rdg_reader *reader, rdg_node *node,
                                    rdg_point_source *source)
{
    static const char *const keys[] = {"at", "strength", NULL};
    static const char form[] = "a source such as {at: [1, 0.5], strength: -1000}";
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, form));
    RDG_TRY(rdg_expect_keys(reader, node, keys));
    rdg_node *at = rdg_node_find(node, "at"), *strength = rdg_node_find(node, "strength");
    if (!at || !strength)
        return RDG_REFUSE(node, reader->error, "'%s' is missing, for %s", at ? "strength" : "at",
                          form);
    RDG_TRY(rdg_read_point(reader, at, source->point));
    RDG_TRY(rdg_read_number(reader, strength, &source->strength));
    return rdg_find_origin(reader, at, &source->origin);
}

rdg_status rdg_key_point_sources(rdg_reader *reader, const rdg_key *key, rdg_node *node,
                                 void *target)
{
    (void)key, (void)target;
    rdg_problem_spec *problem = &reader->config->problem;
    if (node->kind == RDG_NODE_EMPTY)
        return RDG_OK;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_LIST,
                       "a list such as [{at: [1, 0.5], strength: -1000}]"));
    RDG_POOL_NEW(reader->pool, problem->point_sources, node->count, reader->error);
    for (rdg_node *item = node->first; item; item = item->next)
        RDG_TRY(read_point_source(reader, item,
                                  &problem->point_sources[problem->point_source_count++]));
    return RDG_OK;
}

rdg_status rdg_key_initial(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    static const char *const keys[] = {"file", NULL};
    (void)key;
    rdg_datum *initial = target;
    if (node->kind != RDG_NODE_MAP || rdg_node_find(node, "host"))
        return rdg_read_datum(reader, node, initial);
    RDG_TRY(rdg_expect_keys(reader, node, keys));
    RDG_TRY(rdg_find_input(reader, node, &reader->config->initial_file));
    return rdg_find_origin(reader, node, &initial->origin);
}

rdg_status rdg_key_start(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key;
    return rdg_read_datum(reader, node, target);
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
    if (config->mesh.dimension == 1 &&
        (node->kind == RDG_NODE_SCALAR || rdg_node_find(node, "host")))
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
