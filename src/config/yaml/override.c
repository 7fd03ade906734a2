/* --set key.key=value */
#include "config/yaml/tree.h"

#include "base/text.h"

#include <string.h>

static const char BLANKS[] = " \t\r\n";

static rdg_status copy_trimmed(rdg_pool *pool, const char *start, const char *end,
                               const char **copy, rdg_error *error)
{
    const char *first = end, *last = end;
    for (const char *at = start; at < end;) {
        const size_t blank = strchr(BLANKS, *at) ? 1 : rdg_typographic_space(at);
        if (!blank && first == end)
            first = at;
        at += blank ? blank : 1;
        if (!blank)
            last = at;
    }
    return rdg_pool_copy(pool, first, (size_t)(last - first), copy, error);
}

/* A side has one kind of condition, so the new kind displaces the old. */
static void drop_other_conditions(rdg_node *side, const char *kind)
{
    const rdg_node *section = side->parent;
    if (!section || !section->key || strcmp(section->key, "boundary") != 0)
        return;
    static const char *const kinds[] = {"dirichlet", "neumann", "robin",
                                        "periodic",  "open",    "floating"};
    const size_t count = sizeof kinds / sizeof *kinds;
    bool is_kind = false;
    for (size_t k = 0; k < count; k++)
        is_kind |= strcmp(kind, kinds[k]) == 0;
    if (is_kind && strcmp(kind, "robin") != 0 && rdg_node_find(side, "robin"))
        rdg_node_remove(side, "alpha");
    if (is_kind && strcmp(kind, "open") != 0)
        rdg_node_remove(side, "centre");
    for (size_t k = 0; k < count && is_kind; k++)
        rdg_node_remove(side, kinds[k]);
}

/* Keeps the node's position, which matters among the constants. */
static void reset(rdg_node *node, rdg_node_kind kind, rdg_place place)
{
    node->kind = kind;
    node->place = place;
    node->text = "";
    node->count = 0;
    node->first = node->last = NULL;
}

/* `accuracy: 1e-4` is short for a map with that tolerance, which a further key must not lose. */
static rdg_status make_map(rdg_pool *pool, rdg_node *node, rdg_place place, rdg_error *error)
{
    rdg_node *tolerance = NULL;
    if (node->kind == RDG_NODE_SCALAR && node->parent && !node->parent->parent &&
        strcmp(node->key, "accuracy") == 0) {
        RDG_TRY(rdg_node_create(pool, RDG_NODE_SCALAR, node->place, &tolerance, error));
        tolerance->text = node->text;
    }
    reset(node, RDG_NODE_MAP, place);
    if (tolerance)
        rdg_node_append(node, "tolerance", tolerance);
    return RDG_OK;
}

/* Moves from a node to its entry `key`, making both what they need to be. */
static rdg_status descend(rdg_pool *pool, const char *key, rdg_place place, rdg_node **node,
                          rdg_error *error)
{
    rdg_node *map = *node;
    if (map->kind == RDG_NODE_LIST) {
        map->place = place;
        return RDG_REFUSE(map, error, "is a list, which is set as a whole: %s=[...]", map->key);
    }
    if (map->kind != RDG_NODE_MAP)
        RDG_TRY(make_map(pool, map, place, error));
    drop_other_conditions(map, key);
    *node = rdg_node_find(map, key);
    if (!*node) {
        RDG_TRY(rdg_node_create(pool, RDG_NODE_EMPTY, place, node, error));
        rdg_node_append(map, key, *node);
        (*node)->is_added = true;
    }
    return RDG_OK;
}

/* Only lists, maps and quoted texts go through YAML, so that a bare expression or file name may
 * hold any sign. */
static rdg_status assign(rdg_pool *pool, const char *value, rdg_node *node, rdg_error *error)
{
    if (!value[0])
        return RDG_REFUSE(node, error, "no value is given; write null for the default");
    if (strchr("[{\"'", value[0]))
        return rdg_yaml_read(pool, value, strlen(value), node, error);
    node->kind = rdg_is_null_word(value) ? RDG_NODE_NULL : RDG_NODE_SCALAR;
    node->text = value;
    return RDG_OK;
}

rdg_status rdg_tree_override(rdg_pool *pool, rdg_node *root, const char *assignment,
                             rdg_error *error)
{
    enum {
        SHOWN = 200
    };
    rdg_place place = {.is_override = true};
    RDG_TRY(rdg_pool_print(pool, &place.source, error, "--set %.*s%s", SHOWN, assignment,
                           strlen(assignment) > SHOWN ? "..." : ""));
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: expected key=value, as in mesh.degree=4",
                        place.source);

    rdg_node *node = root;
    int depth = 0;
    for (const char *start = assignment; start <= equals; depth++) {
        const char *end = start + strcspn(start, ".=");
        const char *key = NULL;
        RDG_TRY(copy_trimmed(pool, start, end, &key, error));
        const char *spelling = key;
        RDG_TRY(rdg_node_fold_key(pool, node, &key, error));
        if (!key[0] || depth == RDG_MAX_NESTING)
            return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: expected a key such as mesh.degree",
                            place.source);
        RDG_TRY(descend(pool, key, place, &node, error));
        node->spelling = node->is_added ? spelling : node->spelling;
        start = end + 1;
    }
    const char *value = NULL;
    RDG_TRY(copy_trimmed(pool, equals + 1, equals + strlen(equals), &value, error));
    reset(node, RDG_NODE_EMPTY, place);
    return assign(pool, value, node, error);
}
