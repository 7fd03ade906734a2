/* A mesh file, and the data of its regions. */
#include "base/spelling.h"
#include "config/keys.h"
#include "mesh/gmsh/gmsh.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

rdg_status rdg_key_mesh_file(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    rdg_config *config = reader->config;
    rdg_coarse_mesh **coarse = &config->store->coarse;
    RDG_TRY(rdg_find_input(reader, node->parent, &config->mesh.origin));
    RDG_TRY(rdg_gmsh_read(config->mesh.origin, config->mesh_scale > 0 ? config->mesh_scale : 1,
                          coarse, reader->error));
    RDG_TRY(rdg_coarse_align(*coarse, reader->error));
    if ((*coarse)->lacks_pairs)
        rdg_warn(&config->warnings,
                 "%s: the file makes sides periodic, but pairs too few of their nodes, as happens "
                 "after gmsh -refine. Those sides are not joined, and take boundary conditions. "
                 "Use the mesh from before, and refine it with mesh.elements.",
                 config->mesh.origin);
    config->mesh.coarse = *coarse;
    config->mesh.curved = true;
    config->mesh.dimension = (*coarse)->dimension;
    reader->scope.variables = (*coarse)->dimension == 2 ? "xy" : "xyz";
    return RDG_OK;
}

static rdg_status refuse_group(const rdg_reader *reader, const rdg_node *entry, bool is_region)
{
    const rdg_coarse_mesh *coarse = reader->config->mesh.coarse;
    const char *kind = is_region ? "region" : "boundary";
    const char *closest = is_region ? NULL : rdg_closer_word(entry->key, NULL, "all");
    char list[RDG_MESSAGE_SIZE / 2] = "";
    for (const rdg_coarse_group *group = coarse->groups;
         group < coarse->groups + coarse->group_count; group++) {
        const size_t used = strlen(list);
        if (group->is_region != is_region)
            continue;
        closest = rdg_closer_word(entry->key, closest, group->name);
        if (used + strlen(group->name) + sizeof ", '', ..." < sizeof list)
            (void)snprintf(list + used, sizeof list - used, "%s'%s'", used > 0 ? ", " : "",
                           group->name);
        else if (!strstr(list, "..."))
            (void)snprintf(list + used, sizeof list - used, "%s...", used > 0 ? ", " : "");
    }
    if (!*list)
        return RDG_REFUSE(entry, reader->error,
                          "the mesh file names no %s. In Gmsh, give it a name with Physical %s",
                          kind,
                          coarse->dimension + is_region == 4   ? "Volume"
                          : coarse->dimension + is_region == 3 ? "Surface"
                                                               : "Curve");
    return RDG_REFUSE(entry, reader->error, "the mesh file has no such %s%s; it has %s", kind,
                      rdg_did_you_mean(closest).text, list);
}

/* Keys are folded to lower case, so names are too. A name comes before a number. */
rdg_status rdg_find_group(const rdg_reader *reader, const rdg_node *entry, bool is_region,
                          const rdg_coarse_group **found)
{
    const rdg_coarse_mesh *coarse = reader->config->mesh.coarse;
    const rdg_coarse_group *numbered = NULL;
    rdg_pool names = {0};
    rdg_status status = RDG_OK;
    *found = NULL;
    for (const rdg_coarse_group *group = coarse->groups;
         group < coarse->groups + coarse->group_count && status == RDG_OK; group++) {
        const char *name = group->name;
        char number[24];
        (void)snprintf(number, sizeof number, "%" PRId64, group->number);
        if (group->is_region != is_region)
            continue;
        numbered = strcmp(number, entry->key) == 0 ? group : numbered;
        status = rdg_node_fold_key(&names, entry->parent, &name, reader->error);
        if (status != RDG_OK || strcmp(name, entry->key) != 0)
            continue;
        if (*found)
            status = RDG_REFUSE(entry, reader->error,
                                "letter case does not count here, so this could be '%.200s' or "
                                "'%.200s'; give its number, %" PRId64 " or %s",
                                (*found)->name, group->name, (*found)->number, number);
        *found = group;
    }
    rdg_pool_release(&names);
    RDG_TRY(status);
    *found = *found ? *found : numbered;
    return *found ? RDG_OK : refuse_group(reader, entry, is_region);
}

static rdg_status read_region(const rdg_reader *reader, rdg_node *entry)
{
    static const char *const keys[] = {"source", "diffusivity", "reaction", NULL};
    const rdg_coarse_group *group = NULL;
    RDG_TRY(rdg_find_group(reader, entry, true, &group));
    RDG_TRY(rdg_expect(reader, entry, RDG_NODE_MAP, "its data, as in {diffusivity: 400}"));
    RDG_TRY(rdg_expect_keys(reader, entry, keys));
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        rdg_regional_data *regional = &reader->config->problem.regional[quantity];
        rdg_node *node = rdg_node_find(entry, keys[quantity]);
        if (!node)
            continue;
        if (rdg_node_find(node, "file"))
            return RDG_REFUSE(node, reader->error,
                              "a region takes an expression. A data file covers the whole domain: "
                              "give it as %s, and let the other regions override it",
                              rdg_volume_key(quantity));
        RDG_TRY(rdg_read_datum(reader, node, &regional->data[regional->count]));
        for (int k = 0; k < group->count; k++)
            regional->choice[group->members[k]] = regional->count;
        regional->count++;
    }
    return RDG_OK;
}

rdg_status rdg_key_regions(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    const rdg_coarse_mesh *coarse = reader->config->mesh.coarse;
    if (node->kind == RDG_NODE_EMPTY)
        return RDG_OK;
    if (!coarse)
        return RDG_REFUSE(
            node, reader->error,
            "regions are the physical groups of a mesh.file. On a box, write the data "
            "as if(x < 0.3, 1, 50), with a breakpoint at the jump");
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, "groups, as in {copper: {diffusivity: 400}}"));
    rdg_node_drop_nulls(node);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        rdg_regional_data *regional = &reader->config->problem.regional[quantity];
        RDG_POOL_NEW(reader->pool, regional->data, node->count, reader->error);
        RDG_POOL_NEW(reader->pool, regional->choice, coarse->regions, reader->error);
        for (int region = 0; region < coarse->regions; region++)
            regional->choice[region] = RDG_EVERYWHERE_ELSE;
    }
    for (rdg_node *entry = node->first; entry; entry = entry->next)
        RDG_TRY(read_region(reader, entry));
    return RDG_OK;
}
