/* The names of sides, holes, regions and patches. Declared in config/keys.h. */
#include "base/spelling.h"
#include "config/keys.h"

#include <string.h>
#include <strings.h>

const char *const rdg_side_entries[] = {"all",  "x",    "y",    "z",    "xmin", "xmax",
                                        "ymin", "ymax", "zmin", "zmax", NULL};

int rdg_side_entry(const char *name)
{
    for (int entry = 0; rdg_side_entries[entry]; entry++)
        if (strcasecmp(name, rdg_side_entries[entry]) == 0)
            return entry;
    return -1;
}

int rdg_own_groups(const rdg_mesh_spec *mesh)
{
    return mesh->file_mesh ? mesh->file_mesh->group_count : 2 * mesh->dimension;
}

int rdg_find_hole(const rdg_reader *reader, const char *name)
{
    for (int hole = 0; hole < reader->hole_count; hole++)
        if (strcmp(reader->holes[hole].key, name) == 0 ||
            strcasecmp(reader->holes[hole].name, name) == 0)
            return hole;
    return -1;
}

rdg_status rdg_expect_new_name(const rdg_reader *reader, const rdg_node *entry, const char *name,
                               bool is_region)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    bool taken = !is_region && (strcasecmp(name, "all") == 0 || rdg_find_hole(reader, name) >= 0 ||
                                (!mesh->file_mesh && rdg_side_entry(name) >= 0));
    for (int g = 0; mesh->file_mesh && g < mesh->file_mesh->group_count; g++)
        taken |= mesh->file_mesh->groups[g].is_region == is_region &&
                 strcasecmp(mesh->file_mesh->groups[g].name, name) == 0;
    if (!*name)
        return RDG_REFUSE(entry, reader->error, "the name is empty");
    if (!taken)
        return RDG_OK;
    return RDG_REFUSE(
        entry, reader->error,
        "this makes a new %s, but the name '%.200s' is taken; choose another%s",
        is_region ? "region" : "boundary", name,
        strcmp(entry->parent->key, "boundary") == 0 ? ", and say with `side` where it lies" : "");
}

/* Of the configuration's own, or of a box. NULL for a group of the other kind, or of a mesh file.
 */
static const char *name_of(const rdg_reader *reader, int group, bool is_region)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    const int hole = group - rdg_own_groups(mesh), region = hole - reader->hole_count;
    const int patch = region - mesh->regions.count;
    if (is_region != (region >= 0 && patch < 0))
        return NULL;
    return patch >= 0        ? mesh->patches.items[patch].name
           : region >= 0     ? mesh->regions.items[region].name
           : hole >= 0       ? reader->holes[hole].name
           : mesh->file_mesh ? NULL
                             : rdg_side_name(group);
}

rdg_status rdg_name_group(const rdg_reader *reader, const rdg_node *node, bool is_region,
                          int *group)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    const int count =
        rdg_own_groups(mesh) + reader->hole_count + mesh->regions.count + mesh->patches.count;
    const char *closest = NULL;
    RDG_TRY(rdg_expect_name(reader, node));
    for (*group = 0; *group < count; ++*group) {
        const char *name = name_of(reader, *group, is_region);
        if (name && strcasecmp(name, node->text) == 0)
            return RDG_OK;
        closest = name ? rdg_closer_word(node->text, closest, name) : closest;
    }
    if (!mesh->file_mesh)
        return RDG_REFUSE(node, reader->error, "there is no %s '%.200s'%s",
                          is_region ? "region" : "side, hole or patch", node->text,
                          rdg_did_you_mean(closest).text);
    rdg_node word = *node; /* that the functions for keys can look up */
    const rdg_file_group *found = NULL;
    word.key = node->text;
    RDG_TRY(rdg_node_fold_key(reader->pool, node->parent, &word.key, reader->error));
    RDG_TRY(rdg_find_group(reader, &word, is_region, &found));
    *group = (int)(found - mesh->file_mesh->groups);
    return RDG_OK;
}
