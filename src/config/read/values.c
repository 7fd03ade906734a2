/* Numbers, keywords and constants. */
#include "config/keys.h"

#include "base/spelling.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static const int64_t LARGEST_COUNT = INT64_C(1) << 62;

_Static_assert(sizeof(rdg_preconditioner_kind) == sizeof(int), "rdg_key_choice stores an int");

/* Puts an expression that was folded over several lines on one. */
static rdg_status unfold(const rdg_reader *reader, rdg_node *node)
{
    if (!strchr(node->text, '\n'))
        return RDG_OK;
    char *line = NULL;
    size_t length = strlen(node->text);
    RDG_POOL_NEW(reader->pool, line, (int64_t)length + 1, reader->error);
    memcpy(line, node->text, length + 1);
    for (char *end = strchr(line, '\n'); end; end = strchr(end, '\n'))
        *end = ' ';
    while (length > 0 && line[length - 1] == ' ')
        line[--length] = '\0';
    node->text = line;
    return RDG_OK;
}

/* Puts the node's origin before a message that has none. */
static rdg_status locate(const rdg_reader *reader, const rdg_node *node, const rdg_error *cause)
{
    if (cause->status == RDG_ERROR_MEMORY)
        return RDG_FAIL(reader->error, RDG_ERROR_MEMORY, "%s", cause->message);
    return RDG_REFUSE(node, reader->error, "%s", cause->message);
}

rdg_status rdg_read_expression(const rdg_reader *reader, rdg_node *node, const char *variables,
                               rdg_expression *expression)
{
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_SCALAR, variables[0] ? "an expression" : "a number"));
    RDG_TRY(unfold(reader, node));
    rdg_scope scope = reader->scope;
    scope.variables = variables;
    rdg_error cause;
    if (rdg_expression_compile(reader->pool, node->text, &scope, expression, &cause) != RDG_OK)
        return locate(reader, node, &cause);
    if (expression->is_constant && !isfinite(expression->value))
        return RDG_REFUSE(node, reader->error, "'%.200s' is not finite: it is %s", node->text,
                          isnan(expression->value) ? "NaN" : "infinite");
    return RDG_OK;
}

rdg_status rdg_read_number(const rdg_reader *reader, rdg_node *node, double *value)
{
    rdg_expression expression = {0};
    RDG_TRY(rdg_read_expression(reader, node, "", &expression));
    *value = expression.value;
    return RDG_OK;
}

rdg_status rdg_read_whole(const rdg_reader *reader, rdg_node *node, int64_t most, int64_t *value)
{
    double number = 0;
    RDG_TRY(rdg_read_number(reader, node, &number));
    /* 0.3/0.1 is meant to be 3. */
    const double nearest = round(number);
    if (fabs(number - nearest) > 1e-15 * fabs(nearest))
        return RDG_REFUSE(node, reader->error, "must be a whole number, not %.16g", number);
    if (nearest < 1 && most == LARGEST_COUNT)
        return RDG_REFUSE(node, reader->error, "must be at least 1, not %.16g", nearest);
    if (nearest < 1 || nearest > (double)most)
        return RDG_REFUSE(node, reader->error, "must be from 1 to %" PRId64 ", not %.16g", most,
                          nearest);
    *value = (int64_t)nearest;
    return RDG_OK;
}

static bool takes_auto(const rdg_key *key)
{
    return key->fallback && strcmp(key->fallback, "auto") == 0;
}

static bool is_auto(const rdg_key *key, const rdg_node *node)
{
    return takes_auto(key) && strcasecmp(node->text, "auto") == 0;
}

/* After the value has failed as a number. */
static rdg_status suggest_auto(const rdg_reader *reader, const rdg_key *key, const rdg_node *node,
                               rdg_status status)
{
    if (status != RDG_ERROR_INPUT || !takes_auto(key) || !rdg_closer_word(node->text, NULL, "auto"))
        return status;
    return RDG_REFUSE(node, reader->error, "unknown value '%.100s'%s", node->text,
                      rdg_did_you_mean("auto").text);
}

rdg_status rdg_key_real(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    double *value = target;
    if (is_auto(key, node))
        return RDG_OK;
    RDG_TRY(suggest_auto(reader, key, node, rdg_read_number(reader, node, value)));
    if (key->range == RDG_POSITIVE && *value <= 0)
        return RDG_REFUSE(node, reader->error, "must be positive, not %g", *value);
    if (key->range == RDG_NOT_NEGATIVE && *value < 0)
        return RDG_REFUSE(node, reader->error, "must not be negative, but is %g", *value);
    if (key->below != 0 && *value >= key->below)
        return RDG_REFUSE(node, reader->error, "must be less than %g, not %g", key->below, *value);
    return RDG_OK;
}

rdg_status rdg_key_count(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    if (is_auto(key, node))
        return RDG_OK;
    return suggest_auto(reader, key, node, rdg_read_whole(reader, node, LARGEST_COUNT, target));
}

rdg_status rdg_key_interval(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key;
    double number = 0;
    RDG_TRY(rdg_read_number(reader, node, &number));
    if (number < 0)
        return RDG_REFUSE(node, reader->error, "must not be negative, but is %g", number);
    return number == 0 ? RDG_OK : rdg_read_whole(reader, node, LARGEST_COUNT, target);
}

static const char *truth_name(int index)
{
    static const char *const names[] = {"false", "true", "no", "yes", "off", "on", NULL};
    return names[index];
}

rdg_status rdg_read_flag(const rdg_reader *reader, rdg_node *node, bool *value)
{
    int index = 0;
    RDG_TRY(rdg_read_word(reader, node, truth_name, &index));
    node->text = truth_name(index % 2);
    *value = index % 2;
    return RDG_OK;
}

rdg_status rdg_key_flag(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key;
    return rdg_read_flag(reader, node, target);
}

static const char *auto_or_truth_name(int index)
{
    return index == 0 ? "auto" : truth_name(index - 1);
}

/* The target is an enumeration of false, true and auto. */
rdg_status rdg_key_flag_or_auto(rdg_reader *reader, const rdg_key *key, rdg_node *node,
                                void *target)
{
    (void)key;
    int index = 0;
    RDG_TRY(rdg_read_word(reader, node, auto_or_truth_name, &index));
    node->text = index == 0 ? "auto" : truth_name((index - 1) % 2);
    *(int *)target = index == 0 ? 2 : (index - 1) % 2;
    return RDG_OK;
}

rdg_status rdg_key_choice(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    return rdg_read_word(reader, node, key->words, target);
}

rdg_status rdg_key_switch(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    int index = 0;
    RDG_TRY(rdg_read_word(reader, node, key->words, &index));
    *(bool *)target = index == 1;
    return RDG_OK;
}

static bool continues_name(char c)
{
    return c == '_' || rdg_is_digit(c) || (rdg_lower(c) >= 'a' && rdg_lower(c) <= 'z');
}

static bool mentions(const char *text, const char *name)
{
    for (const char *at = strstr(text, name); at; at = strstr(at + 1, name))
        if ((at == text || !continues_name(at[-1])) && !continues_name(at[strlen(name)]))
            return true;
    return false;
}

static bool tree_mentions(const rdg_node *node, const char *name)
{
    if (node->key && strcmp(node->key, "file") == 0)
        return false;
    for (const rdg_node *child = node->first; child; child = child->next)
        if (tree_mentions(child, name))
            return true;
    return mentions(node->text, name);
}

/* An override counts even if a later one has replaced it, as those of a convergence study do. */
static bool is_used(const struct rdg_config_store *store, const rdg_node *root, const char *name)
{
    for (int i = 0; i < store->override_count; i++)
        if (mentions(store->overrides[i] + strcspn(store->overrides[i], "="), name))
            return true;
    return tree_mentions(root, name);
}

rdg_status rdg_check_added_constants(const rdg_reader *reader, const rdg_node *root)
{
    const rdg_node *constants = rdg_node_find(root, "constants");
    for (const rdg_node *entry = constants ? constants->first : NULL; entry; entry = entry->next) {
        if (!entry->is_added || is_used(reader->config->store, root, entry->key))
            continue;
        const char *closest = NULL;
        for (const rdg_node *known = constants->first; known; known = known->next)
            if (!known->is_added)
                closest = rdg_closer_word(entry->key, closest, known->key);
        return RDG_REFUSE(entry, reader->error,
                          "the configuration has no such constant%s, and no expression uses it",
                          rdg_did_you_mean(closest).text);
    }
    return RDG_OK;
}

/* The mesh is not known yet, so an expression's variables are checked where it is used. */
static rdg_status read_constant(const rdg_reader *reader, rdg_node *entry, rdg_constant *constant)
{
    rdg_reader open = *reader;
    open.scope.has_phi = !rdg_node_find(entry->parent, "phi");
    open.scope.has_normal = true;
    for (char name[] = "nx"; name[1] <= 'z'; name[1]++)
        open.scope.has_normal &= !rdg_node_find(entry->parent, name);
    rdg_expression *expression = NULL;
    RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
    RDG_TRY(rdg_read_expression(&open, entry, "xyz", expression));
    *constant =
        (rdg_constant){entry->key, expression->value, expression->is_constant ? NULL : expression};
    return RDG_OK;
}

rdg_status rdg_key_constants(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    if (node->kind == RDG_NODE_EMPTY)
        return RDG_OK;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, "names with values, as in {k: 2*pi}"));
    rdg_node_drop_nulls(node);
    rdg_constant *constant = NULL;
    RDG_POOL_NEW(reader->pool, constant, node->count, reader->error);
    reader->scope.constants = constant;
    for (rdg_node *entry = node->first; entry; entry = entry->next, constant++) {
        if (entry->kind == RDG_NODE_EMPTY && rdg_is_digit(entry->key[0]))
            return RDG_REFUSE(entry, reader->error,
                              "a comma ends a value; write decimals with a point");
        rdg_error cause;
        if (rdg_check_constant_name(entry->key, &cause) != RDG_OK)
            return locate(reader, entry, &cause);
        RDG_TRY(read_constant(reader, entry, constant));
        reader->scope.constant_count++;
    }
    return RDG_OK;
}

rdg_status rdg_find_origin(const rdg_reader *reader, const rdg_node *node, const char **origin)
{
    char text[RDG_MESSAGE_SIZE];
    rdg_node_origin(node, text);
    return rdg_pool_copy(reader->pool, text, strlen(text), origin, reader->error);
}
