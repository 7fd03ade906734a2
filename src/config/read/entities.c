/* The entities that a configuration names, such as `surface 12`. Declared in config/keys.h.
 *
 * They become groups while the mesh is read, which is before the keys that name them. */
#include "mesh/file/groups/entities.h"
#include "config/keys.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool rdg_read_entity_name(const char *text, rdg_entity_name *name)
{
    for (name->dimension = 3; name->dimension > 0; name->dimension--) {
        const char *kind = rdg_entity_kind(name->dimension);
        if (strncasecmp(text, kind, strlen(kind)) == 0 && text[strlen(kind)] == ' ') {
            text += strlen(kind) + 1;
            break;
        }
    }
    const size_t digits = strspn(text, "0123456789");
    name->number = digits > 0 && digits < 10 && !text[digits] && *text != '0'
                       ? (int)strtol(text, NULL, 10)
                       : 0;
    return name->number > 0;
}

/* Without a list it only counts. */
static void add_name(const char *text, bool is_region, rdg_entity_name *list, int64_t *count)
{
    rdg_entity_name name = {.is_region = is_region};
    if (!rdg_read_entity_name(text, &name))
        return;
    if (list)
        list[*count] = name;
    ++*count;
}

static const rdg_node *first_in(const rdg_node *map, const char *key)
{
    const rdg_node *node = rdg_node_find(map, key);
    return node ? node->first : NULL;
}

static int64_t list_names(const rdg_node *root, rdg_entity_name *list)
{
    int64_t count = 0;
    for (const rdg_node *entry = first_in(root, "regions"); entry; entry = entry->next)
        if (entry->key && !rdg_node_find(entry, "where"))
            add_name(entry->key, true, list, &count);
    for (const rdg_node *entry = first_in(root, "boundary"); entry; entry = entry->next) {
        const rdg_node *side = rdg_node_find(entry, "side");
        if (side ||
            (entry->key && !rdg_node_find(entry, "where") && !rdg_node_find(entry, "between")))
            add_name(side ? side->text : entry->key, false, list, &count);
        for (const rdg_node *item = first_in(entry, "between"); item; item = item->next)
            add_name(item->text, true, list, &count);
    }
    for (const rdg_node *item = first_in(root, "terminals"); item; item = item->next)
        add_name(item->text, false, list, &count);
    return count;
}

rdg_status rdg_find_entity_names(const rdg_reader *reader, rdg_mesh_request *request)
{
    rdg_entity_name *list = NULL;
    RDG_POOL_NEW(reader->pool, list, list_names(reader->root, NULL), reader->error);
    request->entity_count = list_names(reader->root, list);
    request->entities = list;
    return RDG_OK;
}
