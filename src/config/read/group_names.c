/* The names of sides, holes, regions and patches. Declared in config/keys.h. */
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
