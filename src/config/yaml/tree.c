#include "config/yaml/tree.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

rdg_status rdg_node_create(rdg_pool *pool, rdg_node_kind kind, rdg_place place, rdg_node **node,
                           rdg_error *error)
{
    RDG_POOL_NEW(pool, *node, 1, error);
    **node = (rdg_node){.kind = kind, .place = place, .text = ""};
    return RDG_OK;
}

void rdg_node_append(rdg_node *parent, const char *key, rdg_node *child)
{
    child->key = key;
    child->spelling = child->spelling ? child->spelling : key;
    child->parent = parent;
    child->next = NULL;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    child->index = parent->count++;
}

rdg_status rdg_node_add(rdg_pool *pool, rdg_node *map, const char *key, const char *text,
                        rdg_node **child, rdg_error *error)
{
    RDG_TRY(rdg_node_create(pool, RDG_NODE_SCALAR, map->place, child, error));
    (*child)->text = text;
    rdg_node_append(map, key, *child);
    return RDG_OK;
}

rdg_node *rdg_node_find(const rdg_node *map, const char *key)
{
    if (!map || map->kind != RDG_NODE_MAP)
        return NULL;
    rdg_node *child = map->first;
    while (child && strcmp(child->key, key) != 0)
        child = child->next;
    return child;
}

void rdg_node_remove(rdg_node *map, const char *key)
{
    rdg_node *previous = NULL;
    for (rdg_node *child = map->first; child; previous = child, child = child->next) {
        if (strcmp(child->key, key) != 0)
            continue;
        *(previous ? &previous->next : &map->first) = child->next;
        if (map->last == child)
            map->last = previous;
        map->count--;
        return;
    }
}

void rdg_node_drop_nulls(rdg_node *map)
{
    for (const rdg_node *child = map->first; child; child = child->next)
        if (child->kind == RDG_NODE_NULL)
            rdg_node_remove(map, child->key);
}

rdg_status rdg_node_fold_key(rdg_pool *pool, const rdg_node *map, const char **key,
                             rdg_error *error)
{
    const bool is_constant = map->key && strcmp(map->key, "constants") == 0;
    char *folded = NULL;
    RDG_POOL_NEW(pool, folded, (int64_t)strlen(*key) + 1, error);
    memcpy(folded, *key, strlen(*key) + 1);
    rdg_plain_typography(folded);
    for (char *at = folded; *at && !is_constant; at++)
        *at = rdg_lower(*at);
    *key = folded;
    return RDG_OK;
}

/* Appends a path such as "exact.q[1]" to the text. */
static void append_path(const rdg_node *node, char *text, size_t size)
{
    if (!node->parent)
        return;
    append_path(node->parent, text, size);
    const size_t used = strlen(text);
    if (node->key)
        snprintf(text + used, size - used, "%s%.100s", node->parent->parent ? "." : ": ",
                 node->key);
    else
        snprintf(text + used, size - used, "[%d]", node->index);
}

void rdg_node_origin(const rdg_node *node, char origin[RDG_MESSAGE_SIZE])
{
    if (node->place.line > 0)
        snprintf(origin, RDG_MESSAGE_SIZE, "%.500s:%d", node->place.source, node->place.line);
    else
        snprintf(origin, RDG_MESSAGE_SIZE, "%.500s", node->place.source);
    append_path(node, origin, RDG_MESSAGE_SIZE);
}

void rdg_node_describe(const rdg_node *node, rdg_error *error, const char *format, ...)
{
    char origin[RDG_MESSAGE_SIZE];
    char cause[RDG_MESSAGE_SIZE];
    rdg_node_origin(node, origin);
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(cause, sizeof cause, format, arguments) < 0)
        cause[0] = '\0';
    va_end(arguments);
    rdg_describe(error, RDG_ERROR_INPUT, "%s: %s", origin, cause);
}

bool rdg_is_null_word(const char *text)
{
    return strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0;
}

int rdg_open_parentheses(const char *text)
{
    int open = 0;
    for (; *text; text++)
        open += (*text == '(') - (*text == ')');
    return open;
}
