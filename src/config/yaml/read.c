/* From libyaml's events to a tree. */
#include "config/yaml/tree.h"

#include "base/text.h"
#include "config/expression/expression.h"
#include "config/yaml/text.h"

#include <string.h>
#include <yaml.h>

enum {
    MAX_ANCHORS = 1000,
    MAX_PIECES = 1000 /* of one expression that commas have split */
};

typedef struct anchor {
    const char *name;
    const rdg_node *node;
    struct anchor *older;
} anchor;

typedef struct builder {
    yaml_parser_t parser;
    yaml_event_t event; /* the next one to deal with */
    const char *text;
    size_t text_end; /* where the event before it ended, as libyaml counts */
    rdg_place place;
    rdg_pool *pool;
    rdg_error *error;
    anchor *anchors;
    int anchor_count;
    int node_count;
    size_t alias_bytes;
} builder;

static rdg_place place_at(const builder *b, size_t lines_before)
{
    rdg_place place = b->place;
    place.line = place.is_override ? 0 : (int)lines_before + 1;
    return place;
}

static rdg_hint syntax_hint(const builder *b, size_t lines_before)
{
    if (b->parser.error == YAML_READER_ERROR)
        return (rdg_hint){"; is this a text file?"};
    const rdg_hint hint = rdg_config_text_hint(b->text, lines_before);
    return hint.text[0] ? hint
                        : (rdg_hint){"; check the indentation and the brackets, and put quotes "
                                     "around an expression that holds ': ' or other signs of YAML"};
}

static rdg_status refuse_syntax(const builder *b)
{
    const yaml_parser_t *parser = &b->parser;
    if (parser->error == YAML_MEMORY_ERROR)
        return RDG_FAIL(b->error, RDG_ERROR_MEMORY, "out of memory reading %s", b->place.source);
    size_t line = parser->problem_mark.line;
    if (parser->error == YAML_READER_ERROR)
        for (size_t i = 0; i < parser->problem_offset && b->text[i]; i++)
            line += b->text[i] == '\n';
    const rdg_node where = {.place = place_at(b, line)};
    if (parser->context && parser->context_mark.line != line)
        return RDG_REFUSE(&where, b->error, "invalid YAML: %s %s that starts on line %zu%s",
                          parser->problem, parser->context, parser->context_mark.line + 1,
                          syntax_hint(b, line).text);
    return RDG_REFUSE(&where, b->error, "invalid YAML: %s%s", parser->problem,
                      syntax_hint(b, line).text);
}

static rdg_status advance(builder *b)
{
    b->text_end = b->event.end_mark.index;
    yaml_event_delete(&b->event);
    return yaml_parser_parse(&b->parser, &b->event) ? RDG_OK : refuse_syntax(b);
}

static bool at_plain_scalar(const builder *b)
{
    return b->event.type == YAML_SCALAR_EVENT &&
           b->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
}

static rdg_status take_text(builder *b, const rdg_node *node, const char **text)
{
    char *value = (char *)b->event.data.scalar.value;
    if (strlen(value) != b->event.data.scalar.length)
        return RDG_REFUSE(node, b->error, "a text holds a zero byte");
    rdg_restore_breaks(value);
    if (strstr(value, RDG_UNDECODED))
        return RDG_REFUSE(&(rdg_node){.place = place_at(b, b->event.start_mark.line)}, b->error,
                          "in '%.100s', " RDG_UNDECODED_CAUSE, value);
    RDG_TRY(rdg_pool_copy(b->pool, value, strlen(value), text, b->error));
    return advance(b);
}

/* Whether nothing but a comma lies between the next event and the one before it. */
static bool follows_closely(const builder *b)
{
    return b->event.start_mark.index == b->text_end + 1;
}

static rdg_status add_child(builder *b, rdg_node *parent, const char *key, rdg_place place,
                            rdg_node **child)
{
    int depth = 0;
    for (const rdg_node *above = parent; above; above = above->parent)
        depth++;
    if (depth > RDG_MAX_NESTING)
        return RDG_REFUSE(parent, b->error, "nested more than %d deep", RDG_MAX_NESTING);
    if (++b->node_count > RDG_MAX_TREE_NODES)
        return RDG_REFUSE(parent, b->error, "the document has more than %d values",
                          RDG_MAX_TREE_NODES);
    RDG_TRY(rdg_node_create(b->pool, RDG_NODE_EMPTY, place, child, b->error));
    rdg_node_append(parent, key, *child);
    return RDG_OK;
}

/* Within braces or brackets a comma ends a value, so "if(c, a, b)" arrives as three scalars. In a
 * map, the later pieces are keys, each followed by an empty value. */
static rdg_status rejoin(builder *b, rdg_node *node)
{
    const bool in_map = node->key != NULL;
    const char *pieces[MAX_PIECES] = {node->text};
    bool close[MAX_PIECES] = {false};
    size_t size = strlen(node->text) + 1;
    int count = 1;
    for (int open = rdg_open_parentheses(node->text); open > 0; count++) {
        if (count == MAX_PIECES)
            return RDG_REFUSE(node, b->error, "put quotes around an expression this long");
        if (!at_plain_scalar(b))
            return RDG_REFUSE(node, b->error, "a '(' is never closed in '%.200s'", node->text);
        close[count] = follows_closely(b);
        RDG_TRY(take_text(b, node, &pieces[count]));
        if (in_map && !(at_plain_scalar(b) && b->event.data.scalar.length == 0))
            return RDG_REFUSE(node, b->error, "a '(' is never closed in '%.200s'", node->text);
        if (in_map)
            RDG_TRY(advance(b));
        open += rdg_open_parentheses(pieces[count]);
        size += strlen(pieces[count]) + 2;
    }
    char *end = NULL;
    RDG_POOL_NEW(b->pool, end, (int64_t)size, b->error);
    node->text = end;
    for (int i = 0; i < count; i++)
        end = stpcpy(stpcpy(end, i == 0 ? "" : close[i] ? "," : ", "), pieces[i]);
    return RDG_OK;
}

static rdg_status read_scalar(builder *b, rdg_node *node, bool in_flow)
{
    const bool plain = at_plain_scalar(b);
    RDG_TRY(take_text(b, node, &node->text));
    if (plain && !node->text[0])
        node->kind = RDG_NODE_EMPTY;
    else
        node->kind = plain && rdg_is_null_word(node->text) ? RDG_NODE_NULL : RDG_NODE_SCALAR;
    return plain && in_flow && rdg_open_parentheses(node->text) > 0 ? rejoin(b, node) : RDG_OK;
}

static rdg_status read_node(builder *b, rdg_node *node, bool in_flow);

static rdg_status read_list(builder *b, rdg_node *list)
{
    const bool flow = b->event.data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
    list->kind = RDG_NODE_LIST;
    RDG_TRY(advance(b));
    const rdg_node *split = NULL; /* an item that the next may be the decimals of */
    bool spaced = false, padded = false;
    while (b->event.type != YAML_SEQUENCE_END_EVENT) {
        const rdg_node *before = flow ? list->last : NULL;
        const bool touching = follows_closely(b), close = touching && at_plain_scalar(b);
        rdg_node *item = NULL;
        RDG_TRY(add_child(b, list, NULL, place_at(b, b->event.start_mark.line), &item));
        RDG_TRY(read_node(b, item, flow));
        spaced |= before && !touching && before->place.line == item->place.line;
        if (before && close &&
            rdg_may_be_decimal_comma(before->text, strlen(before->text), item->text)) {
            split = before;
            padded = item->text[0] == '0' && rdg_is_digit(item->text[1]);
        }
        if (split && (spaced || padded))
            return RDG_REFUSE(list, b->error,
                              "'%.100s,%.100s' is ambiguous: write decimals with a point, or a "
                              "space after each comma of the list",
                              split->text, split->next->text);
    }
    return advance(b);
}

static rdg_status read_entry(builder *b, rdg_node *map, bool flow)
{
    const rdg_place place = place_at(b, b->event.start_mark.line);
    const size_t lines_before = b->event.start_mark.line;
    if (b->event.type != YAML_SCALAR_EVENT || strchr((char *)b->event.data.scalar.value, '?'))
        return RDG_REFUSE(&(rdg_node){.place = place}, b->error, "a key must be a name%s",
                          rdg_config_text_hint(b->text, lines_before).text);
    if (map->count == RDG_MAX_MAP_KEYS)
        return RDG_REFUSE(map, b->error, "more than %d keys", RDG_MAX_MAP_KEYS);
    const char *key = NULL;
    RDG_TRY(take_text(b, map, &key));
    const char *spelling = key;
    RDG_TRY(rdg_node_fold_key(b->pool, map, &key, b->error));
    const rdg_node *earlier = rdg_node_find(map, key);
    rdg_node *value = NULL;
    RDG_TRY(add_child(b, map, key, place, &value));
    value->spelling = spelling;
    if (earlier && earlier->place.line > 0)
        return RDG_REFUSE(value, b->error, "repeated key, first given on line %d",
                          earlier->place.line);
    if (earlier)
        return RDG_REFUSE(value, b->error, "repeated key");
    return read_node(b, value, flow);
}

static rdg_status read_map(builder *b, rdg_node *map)
{
    const bool flow = b->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
    map->kind = RDG_NODE_MAP;
    RDG_TRY(advance(b));
    while (b->event.type != YAML_MAPPING_END_EVENT)
        RDG_TRY(read_entry(b, map, flow));
    return advance(b);
}

/* An alias is a copy, so that an override of one use leaves the others alone. */
static rdg_status copy_node(builder *b, const rdg_node *from, rdg_node *to)
{
    b->alias_bytes += strlen(from->text) + (to->key ? strlen(to->key) : 0);
    if (b->alias_bytes > RDG_MAX_ALIAS_BYTES)
        return RDG_REFUSE(to, b->error, "aliases repeat more than %d MiB of text",
                          RDG_MAX_ALIAS_BYTES >> 20);
    to->kind = from->kind;
    to->text = from->text;
    for (const rdg_node *child = from->first; child; child = child->next) {
        rdg_node *copy = NULL;
        RDG_TRY(add_child(b, to, child->key, child->place, &copy));
        RDG_TRY(copy_node(b, child, copy));
    }
    return RDG_OK;
}

static rdg_status read_alias(builder *b, rdg_node *node)
{
    const char *name = (const char *)b->event.data.alias.anchor;
    for (const anchor *known = b->anchors; known; known = known->older)
        if (strcmp(known->name, name) == 0) {
            RDG_TRY(copy_node(b, known->node, node));
            return advance(b);
        }
    return RDG_REFUSE(node, b->error, "the alias '*%.100s' has no anchor before it", name);
}

static rdg_status add_anchor(builder *b, const char *name, const rdg_node *node)
{
    if (++b->anchor_count > MAX_ANCHORS)
        return RDG_REFUSE(node, b->error, "more than %d anchors", MAX_ANCHORS);
    anchor *added = NULL;
    RDG_POOL_NEW(b->pool, added, 1, b->error);
    *added = (anchor){name, node, b->anchors};
    b->anchors = added;
    return RDG_OK;
}

/* Notes the name of the anchor on the next node, if any. Tags would be ignored, so are refused. */
static rdg_status read_properties(builder *b, const rdg_node *node, const char **name)
{
    const yaml_char_t *label = NULL;
    const yaml_char_t *tag = NULL;
    if (b->event.type == YAML_SCALAR_EVENT) {
        label = b->event.data.scalar.anchor;
        tag = b->event.data.scalar.tag;
    } else if (b->event.type == YAML_SEQUENCE_START_EVENT) {
        label = b->event.data.sequence_start.anchor;
        tag = b->event.data.sequence_start.tag;
    } else {
        label = b->event.data.mapping_start.anchor;
        tag = b->event.data.mapping_start.tag;
    }
    if (tag)
        return RDG_REFUSE(node, b->error, "a value cannot start with '!', which is a YAML tag");
    return label ? rdg_pool_print(b->pool, name, b->error, "%s", (const char *)label) : RDG_OK;
}

static rdg_status read_node(builder *b, rdg_node *node, bool in_flow)
{
    if (b->event.type == YAML_ALIAS_EVENT)
        return read_alias(b, node);
    const char *name = NULL;
    RDG_TRY(read_properties(b, node, &name));
    if (b->event.type == YAML_SCALAR_EVENT)
        RDG_TRY(read_scalar(b, node, in_flow));
    else if (b->event.type == YAML_SEQUENCE_START_EVENT)
        RDG_TRY(read_list(b, node));
    else
        RDG_TRY(read_map(b, node));
    /* Known only once the node is complete, so that it cannot contain itself. */
    return name ? add_anchor(b, name, node) : RDG_OK;
}

static rdg_status read_document(builder *b, rdg_node *node)
{
    RDG_TRY(advance(b)); /* to the start of the stream */
    RDG_TRY(advance(b));
    if (b->event.type == YAML_STREAM_END_EVENT)
        return RDG_OK;
    RDG_TRY(advance(b));
    RDG_TRY(read_node(b, node, false));
    RDG_TRY(advance(b)); /* past the end of the document */
    if (b->event.type != YAML_STREAM_END_EVENT)
        return RDG_REFUSE(&(rdg_node){.place = place_at(b, b->event.start_mark.line)}, b->error,
                          "a second YAML document starts here; only one is allowed");
    return RDG_OK;
}

rdg_status rdg_yaml_read(rdg_pool *pool, const char *text, size_t length, rdg_node *node,
                         rdg_error *error)
{
    builder b = {.place = node->place, .pool = pool, .error = error};
    RDG_TRY(rdg_decode_config_text(pool, b.place.source, text, length, &b.text, error));
    if (!yaml_parser_initialize(&b.parser))
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory reading %s", b.place.source);
    yaml_parser_set_input_string(&b.parser, (const unsigned char *)b.text, strlen(b.text));
    const rdg_status status = read_document(&b, node);
    yaml_event_delete(&b.event);
    yaml_parser_delete(&b.parser);
    return status;
}
