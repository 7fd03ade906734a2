/* Regions: groups of a mesh file, or elements chosen by `where`, with their own data or removed. */
#include "config/keys.h"

static const char *const KEYS[] = {"source", "diffusivity", "reaction", "where", "remove", NULL};

/* Without `where`, it takes the group of the mesh file that has its name. */
static rdg_status read_selector(const rdg_reader *reader, rdg_node *entry, rdg_selector *selector)
{
    const rdg_file_mesh *file_mesh = reader->config->mesh.file_mesh;
    RDG_TRY(rdg_expect(reader, entry, RDG_NODE_MAP, "its data, as in {diffusivity: 400}"));
    RDG_TRY(rdg_expect_keys(reader, entry, KEYS));
    RDG_TRY(rdg_read_where(reader, entry, "regions.where", selector));
    if (selector->where)
        return rdg_expect_new_name(reader, entry, selector->name, true);
    if (!file_mesh)
        return RDG_REFUSE(entry, reader->error,
                          "on a box, a region needs a condition on the position, as in "
                          "{where: y < 0.3, diffusivity: 50}");
    const rdg_file_group *group = NULL;
    RDG_TRY(rdg_find_group(reader, entry, true, &group));
    selector->name = group->name;
    selector->group = (int)(group - file_mesh->groups);
    selector->group_count = 1;
    return RDG_OK;
}

/* A hole's selector loses its name, as it makes no region. */
static rdg_status read_cut(rdg_reader *reader, const rdg_node *entry, rdg_selector *selector)
{
    rdg_selectors *cuts = &reader->config->mesh.cuts;
    rdg_node *node = rdg_node_find(entry, "remove");
    bool remove = false;
    if (node)
        RDG_TRY(rdg_read_flag(reader, node, &remove));
    if (!node || (!remove && reader->hole_count == 0))
        return RDG_OK;
    cuts->items[cuts->count] = *selector;
    cuts->items[cuts->count++].name = remove ? selector->name : NULL;
    if (!remove)
        return RDG_OK;
    RDG_TRY(rdg_expect_new_name(reader, entry, selector->name, false));
    reader->holes[reader->hole_count++] = (rdg_hole){entry->key, selector->name};
    selector->name = NULL;
    return RDG_OK;
}

static rdg_status read_data(const rdg_reader *reader, const rdg_node *entry, int group)
{
    static const char *const names[] = {"regions.source", "regions.diffusivity",
                                        "regions.reaction"};
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        rdg_regional_data *regional = &reader->config->problem.regional[quantity];
        rdg_node *node = rdg_node_find(entry, KEYS[quantity]);
        if (!node)
            continue;
        if (group < 0)
            return RDG_REFUSE(node, reader->error,
                              "a region that is removed takes no data; its faces take a condition "
                              "under boundary");
        regional->groups[regional->count] = group;
        RDG_TRY(rdg_read_volume_datum(reader, node, quantity, names[quantity],
                                      &regional->data[regional->count++]));
    }
    return RDG_OK;
}

/* Returns the number of the group that a selector stands for, or -1 for a hole. */
static int add_region(const rdg_reader *reader, const rdg_selector *selector)
{
    rdg_mesh_spec *mesh = &reader->config->mesh;
    if (!selector->name || !selector->where)
        return selector->name ? selector->group : -1;
    mesh->regions.items[mesh->regions.count] = *selector;
    return rdg_own_groups(mesh) + reader->hole_count + mesh->regions.count++;
}

static rdg_status make_room(rdg_reader *reader, int count)
{
    RDG_POOL_NEW(reader->pool, reader->holes, count, reader->error);
    RDG_POOL_NEW(reader->pool, reader->config->mesh.cuts.items, count, reader->error);
    RDG_POOL_NEW(reader->pool, reader->config->mesh.regions.items, count, reader->error);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        rdg_regional_data *regional = &reader->config->problem.regional[quantity];
        RDG_POOL_NEW(reader->pool, regional->data, count, reader->error);
        RDG_POOL_NEW(reader->pool, regional->groups, count, reader->error);
    }
    return RDG_OK;
}

rdg_status rdg_key_regions(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    if (node->kind == RDG_NODE_EMPTY)
        return RDG_OK;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, "names, as in {copper: {diffusivity: 400}}"));
    rdg_node_drop_nulls(node);
    rdg_selector *selectors = NULL;
    RDG_POOL_NEW(reader->pool, selectors, node->count, reader->error);
    RDG_TRY(make_room(reader, node->count));
    rdg_selector *selector = selectors;
    for (rdg_node *entry = node->first; entry; entry = entry->next, selector++) {
        RDG_TRY(read_selector(reader, entry, selector));
        RDG_TRY(read_cut(reader, entry, selector));
    }
    for (rdg_node *entry = node->first; entry; entry = entry->next, selectors++) {
        RDG_TRY(read_data(reader, entry, add_region(reader, selectors)));
        entry->key = selectors->where ? entry->spelling : entry->key;
    }
    return RDG_OK;
}
