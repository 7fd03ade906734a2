/* A mesh file, and its groups by name. */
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
