/* The text of a configuration in which a host program has replaced some data. No reader accepts the
 * marks, so the text cannot be run as if it were the whole problem. */
#include "config/config.h"
#include "config/yaml/tree.h"

#include <string.h>

static rdg_status mark(rdg_pool *pool, rdg_node *map, const char *key, const char *form,
                       rdg_error *error)
{
    if (!form)
        return RDG_OK;
    rdg_node *node = rdg_node_find(map, key), *child = NULL;
    if (!node)
        RDG_TRY(rdg_node_add(pool, map, key, "", &node, error));
    node->kind = RDG_NODE_MAP;
    node->count = 0;
    node->first = node->last = NULL;
    return rdg_node_add(pool, node, "host", form, &child, error);
}

/* The group's own entry, which is copied from that of its axis or of all sides if it has none. */
static rdg_status own_entry(rdg_pool *pool, rdg_node *boundary, const rdg_mesh *mesh, int group,
                            rdg_node **entry, rdg_error *error)
{
    const char *name = mesh->parts.groups[group].name, axis[] = {name[0], '\0'};
    RDG_TRY(rdg_node_fold_key(pool, boundary, &name, error));
    *entry = rdg_node_find(boundary, name);
    if (*entry)
        return RDG_OK;
    const rdg_node *shared = mesh->file_mesh ? NULL : rdg_node_find(boundary, axis);
    if (!shared)
        shared = rdg_node_find(boundary, "all");
    RDG_TRY(rdg_node_create(pool, RDG_NODE_MAP, boundary->place, entry, error));
    rdg_node_append(boundary, name, *entry);
    rdg_node *copy = NULL;
    for (const rdg_node *item = shared ? shared->first : NULL; item; item = item->next)
        RDG_TRY(rdg_node_add(pool, *entry, item->key, item->text, &copy, error));
    return RDG_OK;
}

/* `forms` are those of the value and of alpha. */
static rdg_status mark_group(rdg_pool *pool, rdg_node *entry, const char *const forms[2],
                             rdg_error *error)
{
    const char *condition = rdg_node_find(entry, "dirichlet") ? "dirichlet" : "robin";
    if (rdg_node_find(entry, "between") || rdg_node_find(entry, "resistance") ||
        rdg_node_find(entry, "source"))
        condition = "source";
    else if (rdg_node_find(entry, "neumann") && !forms[1])
        condition = "neumann";
    else if (rdg_node_find(entry, "neumann"))
        rdg_node_find(entry, "neumann")->key = "robin";
    RDG_TRY(mark(pool, entry, condition, forms[0], error));
    return mark(pool, entry, "alpha", forms[1], error);
}

static rdg_status write_marked(rdg_pool *pool, const rdg_config *config, const rdg_mesh *mesh,
                               const rdg_host_marks *marks, char **text, rdg_error *error)
{
    rdg_node *root = NULL;
    RDG_TRY(
        rdg_node_create(pool, RDG_NODE_EMPTY, (rdg_place){.source = config->name}, &root, error));
    RDG_TRY(rdg_yaml_read(pool, config->text, strlen(config->text), root, error));
    rdg_node *problem = rdg_node_find(root, "problem");
    RDG_TRY(mark(pool, problem, "source", marks->volume[RDG_SOURCE], error));
    RDG_TRY(mark(pool, problem, "diffusivity", marks->volume[RDG_DIFFUSIVITY], error));
    RDG_TRY(mark(pool, problem, "reaction", marks->volume[RDG_REACTION], error));
    for (int g = 0; g < mesh->parts.group_count; g++) {
        rdg_node *entry = NULL;
        if (!marks->group[g][0] && !marks->group[g][1])
            continue;
        RDG_TRY(own_entry(pool, rdg_node_find(root, "boundary"), mesh, g, &entry, error));
        RDG_TRY(mark_group(pool, entry, marks->group[g], error));
    }
    const char *written = NULL;
    RDG_TRY(rdg_yaml_write(pool, root, &written, error));
    return rdg_copy_text(written, text, error);
}

rdg_status rdg_config_marked_text(const rdg_config *config, const rdg_mesh *mesh,
                                  const rdg_host_marks *marks, char **text, rdg_error *error)
{
    rdg_pool pool = {0};
    const rdg_status status = write_marked(&pool, config, mesh, marks, text, error);
    rdg_pool_release(&pool);
    return status;
}
