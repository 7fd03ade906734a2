/* The forms that a boundary condition takes. */
#include "base/spelling.h"
#include "config/read/boundary.h"

#include <strings.h>

static const char CONDITIONS[] =
    "periodic, {dirichlet: value}, {neumann: value} or {robin: value, alpha: value}";

static rdg_status read_kind(const rdg_reader *reader, rdg_node *node, rdg_boundary_spec *side)
{
    static const char *const keys[] = {"dirichlet", "neumann", "robin", "alpha",
                                       "periodic",  "where",   "side",  NULL};
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, CONDITIONS));
    RDG_TRY(rdg_expect_keys(reader, node, keys));
    rdg_node *dirichlet = rdg_node_find(node, "dirichlet"),
             *neumann = rdg_node_find(node, "neumann");
    rdg_node *robin = rdg_node_find(node, "robin"), *alpha = rdg_node_find(node, "alpha");
    rdg_node *periodic = rdg_node_find(node, "periodic");
    if (alpha && !robin)
        return RDG_REFUSE(alpha, reader->error, "alpha belongs with robin: %s",
                          "{robin: value, alpha: value}");
    if ((dirichlet != NULL) + (neumann != NULL) + (robin != NULL) + (periodic != NULL) != 1)
        return RDG_REFUSE(node, reader->error, "give exactly one condition: %s", CONDITIONS);
    if (robin && !alpha)
        return RDG_REFUSE(robin, reader->error, "alpha is missing, for q.n + alpha phi = value");
    if (periodic)
        return rdg_read_number(reader, periodic, &side->jump);

    rdg_reader with_normal = *reader;
    with_normal.scope.has_normal = true;
    side->condition = dirichlet ? RDG_DIRICHLET : RDG_ROBIN;
    RDG_TRY(rdg_read_datum(&with_normal,
                           dirichlet ? dirichlet
                           : robin   ? robin
                                     : neumann,
                           &side->value));
    side->alpha.origin = side->value.origin;
    return alpha ? rdg_read_datum(&with_normal, alpha, &side->alpha) : RDG_OK;
}

rdg_status rdg_read_condition(const rdg_reader *reader, rdg_node *node,
                              rdg_boundary_spec *condition)
{
    *condition = (rdg_boundary_spec){.condition = RDG_JOINED};
    if (strcasecmp(node->text, "periodic") == 0)
        return RDG_OK;
    if (rdg_closer_word(node->text, NULL, "periodic"))
        return RDG_REFUSE(node, reader->error, "unknown value '%.100s'%s", node->text,
                          rdg_did_you_mean("periodic").text);
    RDG_TRY(read_kind(reader, node, condition));
    reader->config->mesh.has_jumps |= condition->jump != 0;
    return RDG_OK;
}

bool rdg_may_stay_bare(const rdg_reader *reader)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    return mesh->patches.count > 0 || mesh->cuts.count > 0 || mesh->axisymmetric;
}
