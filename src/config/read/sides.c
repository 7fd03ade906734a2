/* The conditions on the sides of a box. */
#include "base/spelling.h"
#include "config/read/boundary.h"

#include <string.h>
#include <strings.h>

enum {
    FIRST_AXIS = 1,
    FIRST_SIDE = FIRST_AXIS + RDG_AXES
};

rdg_status rdg_find_sides(const rdg_reader *reader, const rdg_node *word, rdg_selector *selector)
{
    const int entry = rdg_side_entry(word->key);
    const char *closest = NULL;
    for (int k = 0; rdg_side_entries[k]; k++)
        closest = rdg_closer_word(word->key, closest, rdg_side_entries[k]);
    for (int hole = 0; hole < reader->hole_count; hole++)
        closest = rdg_closer_word(word->key, closest, reader->holes[hole].name);
    if (entry < FIRST_AXIS)
        return RDG_REFUSE(word, reader->error,
                          "this is no side, such as xmax, no axis and no hole%s",
                          rdg_did_you_mean(closest).text);
    selector->group = entry < FIRST_SIDE ? 2 * (entry - FIRST_AXIS) : entry - FIRST_SIDE;
    selector->group_count = entry < FIRST_SIDE ? 2 : 1;
    return rdg_expect_axis(reader, word, selector->group / 2);
}

static bool covers(int entry, int side)
{
    return entry == 0 || entry == FIRST_AXIS + side / 2 || entry == FIRST_SIDE + side;
}

/* `given` has the entry that decided each side. */
static rdg_status check_axis(const rdg_reader *reader, const rdg_node *boundary,
                             const rdg_node *const given[RDG_SIDES], int axis)
{
    const rdg_boundary_spec *sides = reader->config->problem.boundary;
    bool periodic = false;
    for (int side = 2 * axis; side < 2 * axis + 2; side++)
        periodic |= given[side] && sides[side].condition == RDG_JOINED;
    if (!periodic && rdg_may_stay_bare(reader))
        return RDG_OK;
    for (int side = 2 * axis; side < 2 * axis + 2; side++)
        if (!given[side])
            return RDG_REFUSE(
                boundary, reader->error, "the side %s has no condition; set %s, %s or all",
                rdg_side_entries[FIRST_SIDE + side], rdg_side_entries[FIRST_SIDE + side],
                rdg_side_entries[FIRST_AXIS + axis]);
    for (int side = 2 * axis; side < 2 * axis + 2; side++) {
        const int opposite = side ^ 1;
        if (sides[side].condition == RDG_JOINED && sides[opposite].condition != RDG_JOINED) {
            const bool by_name = !strcasecmp(given[side]->key, rdg_side_entries[FIRST_SIDE + side]);
            return RDG_REFUSE(given[by_name ? side : opposite], reader->error,
                              "%s is periodic but %s is not; an axis is periodic on both sides or "
                              "on neither",
                              rdg_side_entries[FIRST_SIDE + side],
                              rdg_side_entries[FIRST_SIDE + opposite]);
        }
    }
    reader->config->mesh.periodic[axis] = periodic;
    return RDG_OK;
}

/* The entry of an axis gives phi at the upper side minus phi at the lower. That of a side gives its
 * own minus the other's. */
static rdg_status settle_jump(const rdg_reader *reader, const rdg_node *const given[RDG_SIDES],
                              int axis)
{
    const int lower = 2 * axis, upper = lower + 1;
    rdg_boundary_spec *sides = reader->config->problem.boundary;
    const bool by_name[] = {rdg_side_entry(given[lower]->key) >= FIRST_SIDE,
                            rdg_side_entry(given[upper]->key) >= FIRST_SIDE};
    const double from_lower = by_name[0] ? -sides[lower].jump : sides[lower].jump;
    if (by_name[0] && by_name[1] && from_lower != 0 && sides[upper].jump != 0 &&
        from_lower != sides[upper].jump)
        return RDG_REFUSE(
            given[upper], reader->error,
            "this jump of phi contradicts that of %s; give it once, as in %c: {periodic: %g}",
            given[lower]->key, 'x' + axis, sides[upper].jump);
    if (by_name[0] && (!by_name[1] || sides[upper].jump == 0))
        sides[upper].jump = from_lower;
    sides[lower].jump = -sides[upper].jump;
    return RDG_OK;
}

static rdg_status expect_entries(const rdg_reader *reader, rdg_node *node)
{
    const int count = FIRST_SIDE + RDG_SIDES;
    const char **names = NULL;
    RDG_POOL_NEW(reader->pool, names, count + reader->hole_count + 1, reader->error);
    for (int k = 0; k < count + reader->hole_count; k++)
        names[k] = k < count ? rdg_side_entries[k] : reader->holes[k - count].key;
    return rdg_expect_keys(reader, node, names);
}

rdg_status rdg_read_sides(const rdg_reader *reader, rdg_node *node)
{
    const int dimension = reader->config->mesh.dimension;
    RDG_TRY(expect_entries(reader, node));

    const rdg_node *given[RDG_SIDES] = {0};
    for (int i = 0; rdg_side_entries[i]; i++) {
        rdg_node *entry = rdg_node_find(node, rdg_side_entries[i]);
        if (!entry)
            continue;
        if (i >= FIRST_AXIS)
            RDG_TRY(rdg_expect_axis(reader, entry, rdg_side_entries[i][0] - 'x'));
        rdg_boundary_spec condition;
        RDG_TRY(rdg_read_condition(reader, entry, &condition));
        condition.by_name = i >= FIRST_SIDE;
        for (int side = 0; side < 2 * dimension; side++)
            if (covers(i, side)) {
                reader->config->problem.boundary[side] = condition;
                given[side] = entry;
            }
    }
    for (int axis = 0; axis < dimension; axis++) {
        RDG_TRY(check_axis(reader, node, given, axis));
        if (reader->config->mesh.periodic[axis] && given[2 * axis] && given[2 * axis + 1])
            RDG_TRY(settle_jump(reader, given, axis));
    }
    return RDG_OK;
}
