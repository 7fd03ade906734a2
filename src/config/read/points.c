/* Points in the domain, such as the probes. */
#include "config/keys.h"

#include <float.h>
#include <math.h>
#include <string.h>

rdg_status rdg_read_point(const rdg_reader *reader, rdg_node *node, double *point)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    const bool list = node->kind != RDG_NODE_SCALAR || mesh->dimension > 1;
    if (list)
        RDG_TRY(rdg_expect(reader, node, RDG_NODE_LIST,
                           strcmp(node->parent->key ? node->parent->key : "", "probes") == 0
                               ? "a point, as in probes: [[0.5, 0.25]]"
                               : "a point such as [0.5, 0.25]"));
    if (list && node->count != mesh->dimension)
        return RDG_REFUSE(node, reader->error, "the point has %d coordinate%s, but the mesh is %dD",
                          node->count, node->count == 1 ? "" : "s", mesh->dimension);
    rdg_node *item = list ? node->first : node;
    for (int axis = 0; axis < mesh->dimension; axis++, item = item->next)
        RDG_TRY(rdg_read_number(reader, item, &point[axis]));
    return RDG_OK;
}

/* On any other mesh than a box the solver checks the point, once there are elements. */
static rdg_status read_probe(const rdg_reader *reader, rdg_node *node, double *point)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    RDG_TRY(rdg_read_point(reader, node, point));
    for (int axis = 0; mesh->kind == RDG_LATTICE && axis < mesh->dimension; axis++) {
        const double low = mesh->edges[axis][0];
        const double high = mesh->edges[axis][mesh->elements[axis]];
        /* 0.1 + 0.2 is meant to be on a side at 0.3. */
        const double slack = 4 * DBL_EPSILON * fmax(fabs(low), fabs(high));
        if (point[axis] < low - slack || point[axis] > high + slack)
            return RDG_REFUSE(
                node, reader->error,
                "the point is outside the domain: %c = %.16g is not in [%.16g, %.16g]", 'x' + axis,
                point[axis], low, high);
        point[axis] = fmin(fmax(point[axis], low), high);
    }
    return RDG_OK;
}

rdg_status rdg_key_probes(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    if (node->kind == RDG_NODE_EMPTY)
        return RDG_OK;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_LIST, "a list of points such as [[0.5, 0.25]]"));
    double *point = NULL;
    RDG_POOL_NEW(reader->pool, point, (int64_t)node->count * RDG_AXES, reader->error);
    reader->config->probes = point;
    reader->config->probe_count = node->count;
    for (rdg_node *item = node->first; item; item = item->next, point += RDG_AXES)
        RDG_TRY(read_probe(reader, item, point));
    return RDG_OK;
}
