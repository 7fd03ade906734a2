/* A mesh file, and its groups by name. */
#include "base/hash.h"
#include "base/spelling.h"
#include "config/keys.h"
#include "mesh/drawing/drawing.h"
#include "mesh/file/groups/entities.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    SHORTEST_CUT_NAME = 125 /* Gmsh keeps 128 bytes, of which a cut character loses up to 3 */
};

/* What the mesh of a drawing aims at: a share of the accuracy, or without one this error. */
static const double SHAPE_SHARE = 0.1, USUAL_SHAPE_ERROR = 1e-4;

static const double USUAL_TIMEOUT = 60;

static const char *const GROUP_KINDS[] = {"Point", "Curve", "Surface", "Volume"};

static rdg_status fold_names(rdg_reader *reader, const rdg_node *map)
{
    const rdg_file_mesh *file_mesh = reader->config->mesh.file_mesh;
    RDG_POOL_NEW(reader->pool, reader->group_keys, file_mesh->group_count, reader->error);
    for (int g = 0; g < file_mesh->group_count; g++) {
        rdg_group_key *key = &reader->group_keys[g];
        key->text = file_mesh->groups[g].name;
        RDG_TRY(rdg_node_fold_key(reader->pool, map, &key->text, reader->error));
        key->hash = rdg_hash_text(key->text);
        key->may_be_cut = strlen(file_mesh->groups[g].name) >= SHORTEST_CUT_NAME;
    }
    return RDG_OK;
}

/* A part of the drawing may be missing, even if no entry names the group. */
static void warn_of_flaw(rdg_config *config)
{
    const rdg_file_mesh *file_mesh = config->mesh.file_mesh;
    for (int64_t n = 0; n < file_mesh->note_count; n++)
        if (file_mesh->notes[n].flaw) {
            rdg_warn(&config->warnings, "%s: %s. Such elements are ignored.", config->mesh.origin,
                     file_mesh->notes[n].flaw);
            return;
        }
}

static rdg_status read_mesh(const rdg_reader *reader, const rdg_node *map)
{
    rdg_config *config = reader->config;
    rdg_file_mesh **file_mesh = &config->store->file_mesh;
    rdg_mesh_request request = {.scale = config->mesh_scale > 0 ? config->mesh_scale : 1};
    RDG_TRY(rdg_find_entity_names(reader, &request));
    config->is_drawn = rdg_is_drawing(config->mesh.origin);
    if (!config->is_drawn && config->mesh_size > 0)
        return RDG_REFUSE(
            rdg_node_find(map, "size"), reader->error,
            "this applies to a drawing. To refine a finished mesh, use mesh.elements or accuracy");
    if (!config->is_drawn)
        return rdg_gmsh_read(config->mesh.origin, &request, file_mesh, reader->error);
    const rdg_drawing drawing = {config->mesh.origin, config->mesh_size,
                                 config->accuracy > 0 ? SHAPE_SHARE * config->accuracy
                                                      : USUAL_SHAPE_ERROR,
                                 config->mesh_timeout > 0 ? config->mesh_timeout : USUAL_TIMEOUT};
    RDG_TRY(rdg_mesh_drawing(&drawing, &request, file_mesh, reader->error));
    config->shape_error = (*file_mesh)->shape_error;
    return RDG_OK;
}

rdg_status rdg_key_mesh_file(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    rdg_config *config = reader->config;
    rdg_file_mesh **file_mesh = &config->store->file_mesh;
    RDG_TRY(rdg_find_input(reader, node->parent, &config->mesh.origin));
    RDG_TRY(read_mesh(reader, node->parent));
    RDG_TRY(rdg_file_mesh_align(*file_mesh, reader->error));
    if ((*file_mesh)->lacks_pairs)
        rdg_warn(&config->warnings,
                 "%s: the file makes sides periodic, but pairs too few of their nodes, as happens "
                 "after gmsh -refine. Those sides are not joined, and take boundary conditions. "
                 "Use the mesh from before, and refine it with mesh.elements.",
                 config->mesh.origin);
    config->mesh.file_mesh = *file_mesh;
    config->mesh.kind = RDG_FROM_FILE;
    config->mesh.dimension = (*file_mesh)->dimension;
    reader->scope.variables = (*file_mesh)->dimension == 2 ? "xy" : "xyz";
    warn_of_flaw(config);
    return fold_names(reader, node->parent);
}

/* -1 if the key is not a number. */
static int64_t number_in(const char *key)
{
    const int64_t number = strtoll(key, NULL, 10);
    char digits[24];
    (void)snprintf(digits, sizeof digits, "%" PRId64, number);
    return strcmp(digits, key) == 0 ? number : -1;
}

static rdg_status refuse_flaw(const rdg_reader *reader, const rdg_node *entry, const char *flaw)
{
    return RDG_REFUSE(entry, reader->error, "%s: %s", reader->config->mesh.origin, flaw);
}

/* The file has the group of this note, but the mesh does not. */
static rdg_status refuse_noted(const rdg_reader *reader, const rdg_node *entry,
                               const rdg_group_note *note)
{
    const rdg_file_mesh *file_mesh = reader->config->mesh.file_mesh;
    const int lowest = file_mesh->dimension - 1;
    const rdg_group_note *other = file_mesh->notes;
    for (; other < file_mesh->notes + file_mesh->note_count; other++)
        if (!other->name && other->number == note->number &&
            rdg_is_note_on(note, other->dimension)) {
            note = other;
            break;
        }
    if (note->flaw)
        return refuse_flaw(reader, entry, note->flaw);
    if (note->dimension >= 0 && note->dimension < lowest)
        return RDG_REFUSE(entry, reader->error,
                          "this is a Physical %s, which takes no data in %dD. A condition needs a "
                          "Physical %s, however small; for a source see problem.point_sources. To "
                          "fix the level of phi no entry is needed: it then has zero mean",
                          GROUP_KINDS[note->dimension], file_mesh->dimension, GROUP_KINDS[lowest]);
    return RDG_REFUSE(entry, reader->error,
                      "the mesh file has this name, but no element is in its group. In format 2.2, "
                      "Gmsh's -save_all or Mesh.SaveAll takes all elements out of their groups; "
                      "save the mesh without that, or in format 4.1");
}

/* Succeeds if no note explains why the mesh has no such group. */
static rdg_status consult_notes(const rdg_reader *reader, const rdg_node *entry, bool is_region)
{
    const rdg_file_mesh *file_mesh = reader->config->mesh.file_mesh;
    const int64_t number = number_in(entry->key);
    const rdg_group_note *found = NULL;
    for (int64_t n = 0; n < file_mesh->note_count; n++) {
        const rdg_group_note *note = &file_mesh->notes[n];
        const char *name = note->name ? note->name : "";
        RDG_TRY(rdg_node_fold_key(reader->pool, entry->parent, &name, reader->error));
        if (note->is_taken || (note->number != number && (!*name || strcmp(name, entry->key) != 0)))
            continue;
        if (rdg_is_note_on(note, file_mesh->dimension - !is_region) ||
            (!found && note->dimension < file_mesh->dimension - 1))
            found = note;
    }
    return found ? refuse_noted(reader, entry, found) : RDG_OK;
}

static rdg_status refuse_group(const rdg_reader *reader, const rdg_node *entry, bool is_region)
{
    const rdg_file_mesh *file_mesh = reader->config->mesh.file_mesh;
    const char *kind = is_region ? "region" : "boundary";
    const char *closest = is_region ? NULL : rdg_closer_word(entry->key, NULL, "all");
    const char *entity = rdg_entity_kind(file_mesh->dimension - !is_region);
    rdg_entity_name name;
    if (rdg_read_entity_name(entry->key, &name) && name.dimension > 0)
        return RDG_REFUSE(
            entry, reader->error,
            "the mesh has no such %s. In %dD that is a %s, and `relaxdg check %.400s` lists them%s",
            kind, file_mesh->dimension, entity, reader->config->mesh.origin,
            reader->config->is_drawn
                ? ""
                : ". Gmsh saves those outside physical groups only with -save_all");
    char list[RDG_MESSAGE_SIZE / 2] = "";
    for (const rdg_file_group *group = file_mesh->groups;
         group < file_mesh->groups + file_mesh->group_count; group++) {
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
    if (!*list || strcmp(list, "'unnamed'") == 0)
        return RDG_REFUSE(
            entry, reader->error,
            "the mesh file names no %s%s. Use its number, as in '%s 1', which `relaxdg check` "
            "lists; or in Gmsh, give it a name with Physical %s. "
            "Groups are lost by -save_all in format 2.2, and by most conversions "
            "from other formats",
            kind, *list ? ", so it has only 'unnamed'" : "", entity,
            GROUP_KINDS[file_mesh->dimension - !is_region]);
    return RDG_REFUSE(entry, reader->error, "the mesh file has no such %s%s; it has %s", kind,
                      rdg_did_you_mean(closest).text, list);
}

/* Keys are folded to lower case, so names are too. A name comes before a number, and before a name
 * that Gmsh has cut short. */
rdg_status rdg_find_group(const rdg_reader *reader, const rdg_node *entry, bool is_region,
                          const rdg_file_group **found)
{
    const rdg_file_mesh *file_mesh = reader->config->mesh.file_mesh;
    const rdg_file_group *second_best = NULL;
    const uint64_t hash = rdg_hash_text(entry->key);
    const int64_t number = number_in(entry->key);
    *found = NULL;
    for (int g = 0; g < file_mesh->group_count; g++) {
        const rdg_file_group *group = &file_mesh->groups[g];
        const rdg_group_key *key = &reader->group_keys[g];
        if (group->is_region != is_region)
            continue;
        if (group->number == number ||
            (key->may_be_cut && strncmp(key->text, entry->key, strlen(key->text)) == 0))
            second_best = group;
        if (key->hash != hash || strcmp(key->text, entry->key) != 0)
            continue;
        if (*found)
            return RDG_REFUSE(entry, reader->error,
                              "letter case does not count here, so this could be '%.200s' or "
                              "'%.200s'; give its number, %" PRId64 " or %" PRId64,
                              (*found)->name, group->name, (*found)->number, group->number);
        *found = group;
    }
    *found = *found ? *found : second_best;
    if (*found)
        return (*found)->flaw ? refuse_flaw(reader, entry, (*found)->flaw) : RDG_OK;
    RDG_TRY(consult_notes(reader, entry, is_region));
    return refuse_group(reader, entry, is_region);
}
