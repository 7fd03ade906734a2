/* The accuracy that a run is to reach. */
#include "config/keys.h"

static rdg_status read_tolerance(const rdg_reader *reader, rdg_node *node)
{
    double *accuracy = &reader->config->accuracy;
    RDG_TRY(rdg_read_number(reader, node, accuracy));
    if (*accuracy > 0 && *accuracy < 1)
        return RDG_OK;
    return RDG_REFUSE(node, reader->error,
                      "must be a relative error between 0 and 1, such as 1e-4, not %g", *accuracy);
}

rdg_status rdg_key_accuracy(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    reader->config->problem.smooths_sources = true;
    if (node->kind != RDG_NODE_MAP)
        return read_tolerance(reader, node);
    RDG_TRY(rdg_expect_keys(reader, node, (const char *[]){"tolerance", "max_nodes", NULL}));
    rdg_node *tolerance = rdg_node_find(node, "tolerance"),
             *most = rdg_node_find(node, "max_nodes");
    if (!tolerance)
        return RDG_REFUSE(node, reader->error,
                          "this needs a tolerance, as in {tolerance: 1e-4, max_nodes: 1e6}");
    int64_t nodes = 0;
    if (most)
        RDG_TRY(rdg_read_whole(reader, most, INT64_C(1) << 50, &nodes));
    reader->config->max_nodes = (double)nodes;
    return read_tolerance(reader, tolerance);
}
