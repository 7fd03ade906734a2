/* The key `boundary`, and the conditions of holes and of patches. */
#include "config/read/boundary.h"

#include <string.h>

static int own_boundaries(const rdg_mesh_spec *mesh)
{
    return mesh->file_mesh ? mesh->file_mesh->boundaries : 2 * mesh->dimension;
}

static rdg_status read_open_condition(const rdg_reader *reader, rdg_node *entry,
                                      rdg_boundary_spec *condition)
{
    RDG_TRY(rdg_read_condition(reader, entry, condition));
    condition->by_name = true;
    if (condition->condition == RDG_JOINED)
        return RDG_REFUSE(entry, reader->error, "a hole or a patch cannot be periodic");
    return RDG_OK;
}

static rdg_status read_holes(const rdg_reader *reader, const rdg_node *node)
{
    rdg_boundary_spec *conditions =
        reader->config->problem.boundary + own_boundaries(&reader->config->mesh);
    rdg_node *all = rdg_node_find(node, "all");
    for (int hole = 0; all && hole < reader->hole_count; hole++)
        RDG_TRY(rdg_read_condition(reader, all, &conditions[hole]));
    for (rdg_node *entry = node->first; entry; entry = entry->next)
        if (rdg_find_hole(reader, entry->key) >= 0)
            RDG_TRY(
                read_open_condition(reader, entry, &conditions[rdg_find_hole(reader, entry->key)]));
    return RDG_OK;
}

static bool is_open(const rdg_mesh_spec *mesh, int group)
{
    if (!mesh->file_mesh)
        return !mesh->periodic[group / 2];
    bool any = false;
    for (int k = 0; k < mesh->file_mesh->groups[group].count; k++)
        any |= !mesh->joined[mesh->file_mesh->groups[group].members[k]];
    return any;
}

/* The groups within which a patch lies. */
static rdg_status read_side(const rdg_reader *reader, const rdg_node *node, rdg_selector *patch)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_SCALAR, "the name of a boundary"));
    rdg_node word = *node; /* that the functions for keys can look up */
    word.key = node->text;
    RDG_TRY(rdg_node_fold_key(reader->pool, node->parent, &word.key, reader->error));
    if (strcmp(word.key, "all") == 0)
        return RDG_OK;
    patch->group_count = 1;
    patch->group = rdg_own_groups(mesh) + rdg_find_hole(reader, word.key);
    if (patch->group >= rdg_own_groups(mesh))
        return RDG_OK;
    const rdg_file_group *group = NULL;
    RDG_TRY(mesh->file_mesh ? rdg_find_group(reader, &word, false, &group)
                            : rdg_find_sides(reader, &word, patch));
    patch->group = group ? (int)(group - mesh->file_mesh->groups) : patch->group;
    if (is_open(mesh, patch->group))
        return RDG_OK;
    return RDG_REFUSE(node, reader->error,
                      "phi continues across '%.200s', so a part of it cannot take a condition "
                      "unless the whole has one",
                      node->text);
}

static rdg_status read_patch(const rdg_reader *reader, rdg_node *entry, rdg_selector *patch,
                             rdg_boundary_spec *condition)
{
    RDG_TRY(rdg_expect_new_name(reader, entry, entry->key, false));
    RDG_TRY(read_open_condition(reader, entry, condition));
    RDG_TRY(rdg_read_where(reader, entry, "boundary.where", patch));
    const rdg_node *side = rdg_node_find(entry, "side");
    return side ? read_side(reader, side, patch) : RDG_OK;
}

static rdg_status read_interface(const rdg_reader *reader, rdg_node *entry,
                                 rdg_interface *interface, rdg_boundary_spec *contact)
{
    RDG_TRY(rdg_expect_new_name(reader, entry, entry->key, false));
    RDG_TRY(rdg_read_contact(reader, entry, contact));
    const rdg_node *pair = rdg_node_find(entry, "between");
    if (pair->kind != RDG_NODE_LIST || pair->count != 2)
        return RDG_REFUSE(pair, reader->error, "expected two regions, as in [chip, lid]");
    interface->name = entry->spelling;
    RDG_TRY(rdg_find_origin(reader, pair, &interface->origin));
    RDG_TRY(rdg_name_group(reader, pair->first, true, &interface->groups[0]));
    RDG_TRY(rdg_name_group(reader, pair->last, true, &interface->groups[1]));
    if (interface->groups[0] == interface->groups[1])
        return RDG_REFUSE(pair, reader->error, "this names one region twice");
    return RDG_OK;
}

/* Moves the entries that have one of two keys to another map. */
static void set_aside(rdg_node *node, const char *key, const char *other_key, rdg_node *aside)
{
    for (rdg_node *entry = node->first, *next = NULL; entry; entry = next) {
        next = entry->next;
        if (!rdg_has_value(entry, key) && !rdg_has_value(entry, other_key))
            continue;
        rdg_node_remove(node, entry->key);
        rdg_node_append(aside, entry->key, entry);
    }
}

/* Patches and then interfaces are read last, and stand last in the text as run, as they override
 * all else. */
rdg_status rdg_key_boundary(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    rdg_config *config = reader->config;
    rdg_mesh_spec *mesh = &config->mesh;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, "sides, as in {all: {dirichlet: 0}}"));
    RDG_TRY(rdg_find_origin(reader, node, &config->boundary_origin));
    rdg_node aside = {.kind = RDG_NODE_MAP};
    set_aside(node, "where", "side", &aside);
    const int patches = mesh->patches.count = aside.count;
    set_aside(node, "between", "between", &aside);
    mesh->interface_count = aside.count - patches;
    const int first = own_boundaries(mesh) + reader->hole_count;
    config->entry_count = first + aside.count;
    RDG_POOL_NEW(reader->pool, mesh->patches.items, patches, reader->error);
    RDG_POOL_NEW(reader->pool, mesh->interfaces, mesh->interface_count, reader->error);
    RDG_POOL_NEW(reader->pool, config->problem.boundary, RDG_SIDES + config->entry_count,
                 reader->error);
    RDG_TRY((mesh->file_mesh ? rdg_read_groups : rdg_read_sides)(reader, node));
    RDG_TRY(read_holes(reader, node));
    for (int k = 0; k < aside.count; k++) {
        rdg_node *entry = aside.first;
        rdg_boundary_spec *condition = &config->problem.boundary[first + k];
        aside.first = entry->next;
        rdg_node_append(node, entry->key, entry);
        RDG_TRY(k < patches
                    ? read_patch(reader, entry, &mesh->patches.items[k], condition)
                    : read_interface(reader, entry, &mesh->interfaces[k - patches], condition));
        entry->key = entry->spelling;
    }
    return RDG_OK;
}

rdg_status rdg_key_terminals(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    rdg_config *config = reader->config;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_LIST, "a list of boundaries, as in [a, b]"));
    if (node->count > RDG_MOST_TERMINALS)
        return RDG_REFUSE(node, reader->error, "there may be at most %d", RDG_MOST_TERMINALS);
    RDG_TRY(rdg_find_origin(reader, node, &config->terminals_origin));
    RDG_POOL_NEW(reader->pool, config->terminals, node->count, reader->error);
    for (const rdg_node *item = node->first; item; item = item->next)
        RDG_TRY(rdg_name_group(reader, item, false, &config->terminals[config->terminal_count++]));
    return RDG_OK;
}
