/* The conditions on the sides. */
#include "config/keys.h"

#include "base/spelling.h"

#include <strings.h>

/* From the general to the particular: a later entry overrides an earlier one. */
static const char *const ENTRIES[] = {"all",  "x",    "y",    "z",    "xmin", "xmax",
                                      "ymin", "ymax", "zmin", "zmax", NULL};

enum {
    FIRST_AXIS = 1,
    FIRST_SIDE = FIRST_AXIS + RDG_AXES
};

static const char CONDITIONS[] =
    "periodic, {dirichlet: value}, {neumann: value} or {robin: value, alpha: value}";

static bool covers(int entry, int side)
{
    return entry == 0 || entry == FIRST_AXIS + side / 2 || entry == FIRST_SIDE + side;
}

static rdg_status read_condition(const rdg_reader *reader, rdg_node *node, rdg_side_spec *side)
{
    static const char *const keys[] = {"dirichlet", "neumann", "robin", "alpha", NULL};
    *side = (rdg_side_spec){.condition = RDG_PERIODIC};
    if (strcasecmp(node->text, "periodic") == 0)
        return RDG_OK;
    if (rdg_closer_word(node->text, NULL, "periodic"))
        return RDG_REFUSE(node, reader->error, "unknown value '%.100s'%s", node->text,
                          rdg_did_you_mean("periodic").text);
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, CONDITIONS));
    RDG_TRY(rdg_expect_keys(reader, node, keys));

    rdg_node *dirichlet = rdg_node_find(node, "dirichlet");
    rdg_node *neumann = rdg_node_find(node, "neumann");
    rdg_node *robin = rdg_node_find(node, "robin");
    rdg_node *alpha = rdg_node_find(node, "alpha");
    if (alpha && !robin)
        return RDG_REFUSE(alpha, reader->error, "alpha belongs with robin: %s",
                          "{robin: value, alpha: value}");
    if ((dirichlet != NULL) + (neumann != NULL) + (robin != NULL) != 1)
        return RDG_REFUSE(node, reader->error, "give exactly one condition: %s", CONDITIONS);
    if (robin && !alpha)
        return RDG_REFUSE(robin, reader->error, "alpha is missing, for q.n + alpha phi = value");

    side->condition = dirichlet ? RDG_DIRICHLET : RDG_ROBIN;
    RDG_TRY(rdg_read_datum(reader, dirichlet ? dirichlet : robin ? robin : neumann, &side->value));
    side->alpha.origin = side->value.origin;
    return alpha ? rdg_read_datum(reader, alpha, &side->alpha) : RDG_OK;
}

/* `given` has the entry that decided each side. */
static rdg_status check_axis(const rdg_reader *reader, const rdg_node *boundary,
                             const rdg_node *const given[RDG_SIDES], int axis)
{
    const rdg_side_spec *sides = reader->config->problem.side;
    for (int side = 2 * axis; side < 2 * axis + 2; side++)
        if (!given[side])
            return RDG_REFUSE(
                boundary, reader->error, "the side %s has no condition; set %s, %s or all",
                ENTRIES[FIRST_SIDE + side], ENTRIES[FIRST_SIDE + side], ENTRIES[FIRST_AXIS + axis]);
    for (int side = 2 * axis; side < 2 * axis + 2; side++) {
        const int opposite = side ^ 1;
        if (sides[side].condition == RDG_PERIODIC && sides[opposite].condition != RDG_PERIODIC) {
            const bool by_name = !strcasecmp(given[side]->key, ENTRIES[FIRST_SIDE + side]);
            return RDG_REFUSE(given[by_name ? side : opposite], reader->error,
                              "%s is periodic but %s is not; an axis is periodic on both sides or "
                              "on neither",
                              ENTRIES[FIRST_SIDE + side], ENTRIES[FIRST_SIDE + opposite]);
        }
    }
    reader->config->mesh.periodic[axis] = sides[2 * axis].condition == RDG_PERIODIC;
    return RDG_OK;
}

rdg_status rdg_key_boundary(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    const int dimension = reader->config->mesh.dimension;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, "sides, as in {all: {dirichlet: 0}}"));
    RDG_TRY(rdg_expect_keys(reader, node, ENTRIES));

    const rdg_node *given[RDG_SIDES] = {0};
    for (int i = 0; ENTRIES[i]; i++) {
        rdg_node *entry = rdg_node_find(node, ENTRIES[i]);
        if (!entry)
            continue;
        if (i >= FIRST_AXIS)
            RDG_TRY(rdg_expect_axis(reader, entry, ENTRIES[i][0] - 'x'));
        rdg_side_spec condition;
        RDG_TRY(read_condition(reader, entry, &condition));
        for (int side = 0; side < 2 * dimension; side++)
            if (covers(i, side)) {
                reader->config->problem.side[side] = condition;
                given[side] = entry;
            }
    }
    for (int axis = 0; axis < dimension; axis++)
        RDG_TRY(check_axis(reader, node, given, axis));
    return RDG_OK;
}
