/* A YAML document as a tree whose nodes remember where they were written. */
#ifndef RDG_CONFIG_YAML_TREE_H
#define RDG_CONFIG_YAML_TREE_H

#include "config/pool.h"

enum {
    RDG_MAX_NESTING = 32,
    RDG_MAX_MAP_KEYS = 1000,
    RDG_MAX_TREE_NODES = 500000,  /* aliases expanded */
    RDG_MAX_ALIAS_BYTES = 1 << 22 /* of the texts that aliases repeat */
};

typedef enum rdg_node_kind {
    RDG_NODE_EMPTY, /* nothing follows the key */
    RDG_NODE_NULL,  /* `null` or `~`, which ask for the default */
    RDG_NODE_SCALAR,
    RDG_NODE_LIST,
    RDG_NODE_MAP
} rdg_node_kind;

typedef struct rdg_place {
    const char *source; /* the file's name, or "--set key=value" */
    int line;           /* 0 if there is none to give */
    bool is_override;
} rdg_place;

typedef struct rdg_node {
    rdg_node_kind kind;
    rdg_place place;
    const char *key;      /* within a map */
    const char *spelling; /* of the key, before it was folded */
    const char *text;     /* of a scalar */
    int count;            /* of children */
    int index;            /* within a list */
    bool is_added;        /* by an override: the key was not there before */
    bool is_default;      /* the user did not give it */
    struct rdg_node *parent, *first, *last, *next;
} rdg_node;

rdg_status rdg_node_create(rdg_pool *pool, rdg_node_kind kind, rdg_place place, rdg_node **node,
                           rdg_error *error);
void rdg_node_append(rdg_node *parent, const char *key, rdg_node *child);

/* Appends a scalar that shares the map's place. The texts are not copied. */
rdg_status rdg_node_add(rdg_pool *pool, rdg_node *map, const char *key, const char *text,
                        rdg_node **child, rdg_error *error);

/* NULL if the map has no such key, or is no map. */
rdg_node *rdg_node_find(const rdg_node *map, const char *key);
void rdg_node_remove(rdg_node *map, const char *key);

/* Removes the entries of a map whose value is null. */
void rdg_node_drop_nulls(rdg_node *map);

/* A key as the tree keeps it: in lower case, unless it is the name of a constant. */
rdg_status rdg_node_fold_key(rdg_pool *pool, const rdg_node *map, const char **key,
                             rdg_error *error);

/* "case.yaml:7: problem.source" */
void rdg_node_origin(const rdg_node *node, char origin[RDG_MESSAGE_SIZE]);

/* Describes a mistake, starting with the node's origin. */
void rdg_node_describe(const rdg_node *node, rdg_error *error, const char *format, ...)
    RDG_PRINTF(3);
#define RDG_REFUSE(node, error, ...) (rdg_node_describe(node, error, __VA_ARGS__), RDG_ERROR_INPUT)

/* Whether YAML reads this text as null unless it is quoted. */
bool rdg_is_null_word(const char *text);

/* Opening less closing parentheses. */
int rdg_open_parentheses(const char *text);

/* Reads one YAML document, in any encoding that rdg_read_line() knows, into `node`, an empty node
 * that already has its place. */
rdg_status rdg_yaml_read(rdg_pool *pool, const char *text, size_t length, rdg_node *node,
                         rdg_error *error);

rdg_status rdg_yaml_write(rdg_pool *pool, const rdg_node *root, const char **text,
                          rdg_error *error);

/* Applies "key.key=value" to a map. */
rdg_status rdg_tree_override(rdg_pool *pool, rdg_node *root, const char *assignment,
                             rdg_error *error);

#endif
