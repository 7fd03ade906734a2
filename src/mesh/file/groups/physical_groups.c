/* The named groups of a file mesh. */
#include "mesh/file/groups/physical_groups.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

typedef struct membership {
    bool is_region;
    int number, member;
} membership;

typedef RDG_LIST(membership) memberships;

static int compare_groups(const membership *a, const membership *b)
{
    /* The subtraction takes the number 0 to the end. */
    return a->is_region != b->is_region ? b->is_region - a->is_region
                                        : RDG_COMPARE(a->number - 1U, b->number - 1U);
}

static int compare_memberships(const void *first, const void *second)
{
    const membership *a = first, *b = second;
    const int order = compare_groups(a, b);
    return order ? order : RDG_COMPARE(a->member, b->member);
}

static rdg_status list_memberships(const rdg_file_groups *groups, const rdg_group_classes *classes,
                                   rdg_file_mesh *mesh, memberships *all, rdg_error *error)
{
    RDG_NEW(mesh->boundary_kind, mesh->boundaries, error);
    for (int c = 0, regions = 0, boundaries = 0; c < classes->list.count; c++) {
        const rdg_group_class *class_of = &classes->list.items[c];
        membership one = {class_of->is_region, 0, class_of->is_region ? regions++ : boundaries++};
        if (!one.is_region)
            mesh->boundary_kind[one.member] = class_of->kind;
        if (!one.is_region && class_of->set == 0)
            RDG_APPEND(*all, one, error);
        for (int set = class_of->set; set; set = groups->sets.items[set - 1].rest) {
            one.number = groups->sets.items[set - 1].largest;
            RDG_APPEND(*all, one, error);
        }
    }
    if (all->count > INT_MAX)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "there are too many physical groups");
    if (all->items)
        qsort(all->items, (size_t)all->count, sizeof *all->items, compare_memberships);
    return RDG_OK;
}

static rdg_status form_groups(const memberships *all, rdg_file_mesh *mesh, rdg_error *error)
{
    RDG_NEW(mesh->groups, all->count, error);
    for (int first = 0, end = 0; first < all->count; first = end) {
        const membership *run = &all->items[first];
        while (end < all->count && compare_groups(run, &all->items[end]) == 0)
            end++;
        rdg_file_group *group = &mesh->groups[mesh->group_count++];
        *group = (rdg_file_group){NULL, run->number, run->is_region, .count = end - first};
        RDG_NEW(group->members, group->count, error);
        for (int k = 0; k < group->count; k++)
            group->members[k] = run[k].member;
    }
    return RDG_OK;
}

static int compare_numbers(const void *first, const void *second)
{
    const rdg_file_group *a = first, *b = second;
    return compare_groups(&(membership){a->is_region, (int)a->number, 0},
                          &(membership){b->is_region, (int)b->number, 0});
}

rdg_status rdg_note_stray_cell(rdg_file_groups *groups, const rdg_file_mesh *mesh,
                               const rdg_cell *cell, rdg_error *error)
{
    rdg_file_shapes *shapes = mesh->shapes;
    const int dimension = cell->kind->shape->dimension;
    for (int set = cell->set; set && !(groups->sets.items[set - 1].noted >> dimension & 1);
         set = groups->sets.items[set - 1].rest) {
        groups->sets.items[set - 1].noted |= 1U << dimension;
        const rdg_group_note note = {dimension, .number = groups->sets.items[set - 1].largest};
        RDG_APPEND(shapes->notes, note, error);
        if (dimension < mesh->dimension - 1)
            continue;
        char flaw[RDG_MESSAGE_SIZE];
        (void)snprintf(flaw, sizeof flaw,
                       "%s of Physical %s %d is not a face of any element. Either the %s beside it "
                       "is in no physical group, so that Gmsh did not save it, or the group lies "
                       "inside one without being embedded in it",
                       rdg_format_cell(mesh, cell).text, dimension == 1 ? "Curve" : "Surface",
                       note.number, dimension == 1 ? "surface" : "volume");
        RDG_TRY(rdg_copy_text(flaw, &shapes->notes.items[shapes->notes.count - 1].flaw, error));
    }
    return RDG_OK;
}

static rdg_status apply_note(rdg_group_note *note, bool to_region, rdg_file_mesh *mesh,
                             rdg_error *error)
{
    const rdg_file_group key = {.number = note->number, .is_region = to_region};
    rdg_file_group *group =
        bsearch(&key, mesh->groups, (size_t)mesh->group_count, sizeof key, compare_numbers);
    if (!group || !note->number || !rdg_is_note_on(note, mesh->dimension - !to_region))
        return RDG_OK;
    note->is_taken = true;
    group->flaw = group->flaw ? group->flaw : note->flaw;
    return group->name || !note->name || !*note->name
               ? RDG_OK
               : rdg_copy_text(note->name, &group->name, error);
}

static rdg_status name_groups(rdg_file_mesh *mesh, rdg_error *error)
{
    mesh->notes = mesh->shapes->notes.items;
    mesh->note_count = mesh->shapes->notes.count;
    for (int64_t n = 0; n < 2 * mesh->note_count; n++)
        RDG_TRY(apply_note(&mesh->shapes->notes.items[n / 2], n % 2, mesh, error));
    for (int g = 0; g < mesh->group_count; g++) {
        rdg_file_group *group = &mesh->groups[g];
        char digits[24];
        (void)snprintf(digits, sizeof digits, "%" PRId64, group->number);
        if (!group->name)
            RDG_TRY(rdg_copy_text(group->number ? digits : "unnamed", &group->name, error));
    }
    return RDG_OK;
}

static int compare_names(const void *first, const void *second)
{
    const rdg_file_group *a = first, *b = second;
    return a->is_region != b->is_region ? b->is_region - a->is_region : strcmp(a->name, b->name);
}

static rdg_status append_number(rdg_file_group *group, rdg_error *error)
{
    const size_t size = strlen(group->name) + 24;
    char *longer = NULL;
    RDG_NEW(longer, (int64_t)size, error);
    (void)snprintf(longer, size, "%s (%" PRId64 ")", group->name, group->number);
    free(group->name);
    group->name = longer;
    return RDG_OK;
}

/* None keeps a name that several have, or a setting under it would silently miss the others. */
static rdg_status tell_names_apart(rdg_file_group *groups, int count, rdg_error *error)
{
    qsort(groups, (size_t)count, sizeof *groups, compare_names);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_names(&groups[first], &groups[end]) == 0)
            end++;
        for (int g = first; g < end && end - first > 1; g++)
            if (groups[g].number)
                RDG_TRY(append_number(&groups[g], error));
    }
    qsort(groups, (size_t)count, sizeof *groups, compare_names);
    for (int g = 1; g < count; g++)
        if (compare_names(&groups[g - 1], &groups[g]) == 0)
            return RDG_FAIL(error, RDG_ERROR_INPUT, "two physical groups are called '%s'",
                            groups[g].name);
    qsort(groups, (size_t)count, sizeof *groups, compare_numbers);
    return RDG_OK;
}

rdg_status rdg_list_groups(const rdg_file_groups *groups, const rdg_group_classes *classes,
                           rdg_file_mesh *mesh, rdg_error *error)
{
    memberships all = {0};
    rdg_status status = list_memberships(groups, classes, mesh, &all, error);
    if (status == RDG_OK)
        status = form_groups(&all, mesh, error);
    free(all.items);
    RDG_TRY(status);
    RDG_TRY(name_groups(mesh, error));
    return tell_names_apart(mesh->groups, mesh->group_count, error);
}
