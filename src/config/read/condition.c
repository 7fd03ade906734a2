/* The forms that a boundary condition takes. */
#include "base/spelling.h"
#include "config/read/boundary.h"

#include <strings.h>

static const char CONDITIONS[] = "periodic, {dirichlet: value}, {neumann: value}, {robin: value, "
                                 "alpha: value}, {open: value} or "
                                 "{floating: flux}";

/* Those that exclude each other come first. */
static const char *const KEYS[] = {"dirichlet",  "neumann", "robin",   "periodic", "open",
                                   "floating",   "alpha",   "centre",  "where",    "side",
                                   "resistance", "source",  "between", NULL};

enum {
    DIRICHLET,
    NEUMANN,
    ROBIN,
    PERIODIC,
    OPEN,
    FLOATING,
    KINDS
};

bool rdg_is_contact_entry(const rdg_node *node)
{
    return rdg_has_value(node, "resistance") || rdg_has_value(node, "source") ||
           rdg_has_value(node, "between");
}

rdg_status rdg_read_contact(const rdg_reader *reader, rdg_node *node, rdg_boundary_spec *contact)
{
    RDG_TRY(
        rdg_expect_keys(reader, node, (const char *[]){"resistance", "source", "between", NULL}));
    rdg_node *resistance = rdg_node_find(node, "resistance"),
             *source = rdg_node_find(node, "source");
    *contact = (rdg_boundary_spec){.condition = RDG_JOINED, .is_contact = true, .by_name = true};
    reader->config->mesh.has_contacts = true;
    RDG_TRY(rdg_find_origin(reader, node, &contact->value.origin));
    contact->resistance.origin = contact->value.origin;
    if (source)
        RDG_TRY(rdg_read_datum(reader, source, &contact->value));
    return resistance ? rdg_read_datum(reader, resistance, &contact->resistance) : RDG_OK;
}

static rdg_status read_open(const rdg_reader *reader, rdg_node *node, rdg_boundary_spec *side)
{
    rdg_far_field own = {.origin = side->value.origin}, **far = &reader->config->problem.far;
    rdg_node *centre = rdg_node_find(node->parent, "centre");
    side->is_open = true;
    RDG_TRY(rdg_read_number(reader, node, &own.value));
    if (centre)
        RDG_TRY(rdg_read_point(reader, centre, own.centre));
    if (!*far) {
        RDG_POOL_NEW(reader->pool, *far, 1, reader->error);
        **far = own;
    }
    bool differs = own.value != (*far)->value;
    for (int a = 0; a < RDG_AXES && centre; a++) {
        differs |= (*far)->has_centre && (*far)->centre[a] != own.centre[a];
        (*far)->centre[a] = own.centre[a];
    }
    (*far)->has_centre |= centre != NULL;
    if (differs)
        return RDG_REFUSE(
            node, reader->error,
            "all open boundaries lead into one space, so they need the same value and "
            "centre; see %.500s",
            (*far)->origin);
    return RDG_OK;
}

static rdg_status find_kind(const rdg_reader *reader, rdg_node *node, int *kind)
{
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, CONDITIONS));
    RDG_TRY(rdg_expect_keys(reader, node, KEYS));
    if (rdg_is_contact_entry(node))
        return RDG_REFUSE(
            node, reader->error,
            "a resistance or a sheet source needs faces inside the mesh: give it to such a "
            "group of the mesh file, or a name of its own and `between: [one, other]` for two "
            "regions. On the surface, use neumann or robin");
    const rdg_node *alpha = rdg_node_find(node, "alpha"), *centre = rdg_node_find(node, "centre");
    int count = 0;
    for (int k = 0; k < KINDS; k++)
        if (rdg_node_find(node, KEYS[k]) && ++count)
            *kind = k;
    if (alpha && !rdg_node_find(node, "robin"))
        return RDG_REFUSE(alpha, reader->error, "alpha belongs with robin: %s",
                          "{robin: value, alpha: value}");
    if (count != 1)
        return RDG_REFUSE(node, reader->error, "give exactly one condition: %s", CONDITIONS);
    if (*kind == ROBIN && !alpha)
        return RDG_REFUSE(rdg_node_find(node, "robin"), reader->error,
                          "alpha is missing, for q.n + alpha phi = value");
    return centre && *kind != OPEN ? RDG_REFUSE(centre, reader->error, "a centre belongs with open")
                                   : RDG_OK;
}

static rdg_status read_kind(const rdg_reader *reader, rdg_node *node, rdg_boundary_spec *side)
{
    int kind = 0;
    RDG_TRY(find_kind(reader, node, &kind));
    rdg_node *value = rdg_node_find(node, KEYS[kind]), *alpha = rdg_node_find(node, "alpha");
    if (kind == PERIODIC)
        return rdg_read_number(reader, value, &side->jump);
    side->condition = kind == DIRICHLET || kind == FLOATING ? RDG_DIRICHLET : RDG_ROBIN;
    RDG_TRY(rdg_find_origin(reader, value, &side->value.origin));
    side->alpha.origin = side->value.origin;
    if (kind == OPEN)
        return read_open(reader, value, side);
    if (kind == FLOATING) {
        side->conductor = node;
        return rdg_read_number(reader, value, &side->flux);
    }
    rdg_reader with_normal = *reader;
    with_normal.scope.has_normal = true;
    with_normal.scope.has_phi = kind != DIRICHLET;
    RDG_TRY(rdg_read_datum(&with_normal, value, &side->value));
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
