/* What check tells of the entities of a drawing or a mesh file. Declared in commands.h. */
#include "commands/commands.h"
#include "ranks.h"
#include "report.h"
#include "terminal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static const char *kind_of(const rdg_entity *entity)
{
    static const char *const kinds[] = {"point", "curve", "surface", "volume"};
    return kinds[entity->dimension];
}

static rdg_status load(const rdg_setup *setup, rdg_entities *list, rdg_error *error)
{
    const rdg_status status = rdg_setup_entities(setup, 0, NULL, &list->count, error);
    list->items = status == RDG_OK ? calloc((size_t)list->count + 1, sizeof *list->items) : NULL;
    if (status == RDG_OK && !list->items)
        *error = (rdg_error){RDG_ERROR_MEMORY, "out of memory"};
    return list->items ? rdg_setup_entities(setup, list->count, list->items, &list->count, error)
                       : error->status;
}

int rdg_find_entities(const rdg_arguments *arguments, const rdg_setup *setup, rdg_entities *list)
{
    const char *view = rdg_given(arguments, RDG_OPTION_ENTITIES);
    rdg_error error;
    rdg_status status = load(setup, list, &error);
    if (status == RDG_OK && view && rdg_is_first_rank())
        status = rdg_setup_write_entities(setup, view, &error);
    return rdg_agreed_exit_status(status, &error);
}

void rdg_print_entities(const rdg_report *report, const rdg_entities *list)
{
    static const char *const sizes[] = {"", "length", "area", "volume"};
    if (list->count > 0)
        puts("\nEntities, by which a configuration may name regions and boundaries:");
    for (const rdg_entity *own = list->items; own < list->items + list->count; own++)
        printf("  %-14s %-6s %-12.6g centre %s\n",
               rdg_format("%s %" PRId64, kind_of(own), own->number).s, sizes[own->dimension],
               own->size, rdg_format_place(report, own->centre).s);
}

void rdg_json_entities(rdg_json *json, const rdg_report *report, const rdg_entities *list)
{
    rdg_json_array(json, "entities");
    for (const rdg_entity *own = list->items; own < list->items + list->count; own++) {
        rdg_json_object(json, NULL);
        rdg_json_text(json, "name", rdg_format("%s %" PRId64, kind_of(own), own->number).s);
        rdg_json_text(json, "kind", own->dimension == report->dimension ? "region" : "boundary");
        rdg_json_integer(json, "number", own->number);
        rdg_json_number(json, "size", own->size);
        rdg_json_numbers(json, "centre", report->dimension, own->centre);
        rdg_json_close(json);
    }
    rdg_json_close(json);
}
