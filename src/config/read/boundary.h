/* Between the files that read the key `boundary`. */
#ifndef RDG_CONFIG_READ_BOUNDARY_H
#define RDG_CONFIG_READ_BOUNDARY_H

#include "config/keys.h"

/* condition.c */
rdg_status rdg_read_condition(const rdg_reader *reader, rdg_node *node,
                              rdg_boundary_spec *condition);

/* An entry with a resistance, a source or `between`, which that function refuses. */
bool rdg_is_contact_entry(const rdg_node *node);
rdg_status rdg_read_contact(const rdg_reader *reader, rdg_node *node, rdg_boundary_spec *contact);

static inline bool rdg_has_value(const rdg_node *map, const char *key)
{
    const rdg_node *node = rdg_node_find(map, key);
    return node && node->kind != RDG_NODE_NULL;
}

/* Whether patches, holes or an axis may yet take all faces of a boundary that has no condition. */
bool rdg_may_stay_bare(const rdg_reader *reader);

/* Each fills in the conditions of the mesh's own boundaries, and passes over the holes' entries. */
rdg_status rdg_read_sides(const rdg_reader *reader, rdg_node *node);
rdg_status rdg_read_groups(const rdg_reader *reader, rdg_node *node);

/* The sides that a word of rdg_side_entry() stands for. */
rdg_status rdg_find_sides(const rdg_reader *reader, const rdg_node *word, rdg_selector *selector);

#endif
