/* Numbering the combinations of groups that occur. */
#include "mesh/file/groups/physical_groups.h"

enum {
    LARGEST_SET = 100, /* adding a group takes time and memory in proportion to the set */
    MOST_SETS = 1 << 28
};

static rdg_status add_largest(rdg_file_groups *groups, int number, int *set, rdg_error *error)
{
    const uint64_t key = rdg_pair_key(*set, number);
    const int64_t known = rdg_map_get(&groups->set_of, key);
    if (known >= 0) {
        *set = (int)known;
        return RDG_OK;
    }
    const rdg_group_set added = {number, *set,
                                 .size = *set ? groups->sets.items[*set - 1].size + 1 : 1};
    if (added.size > LARGEST_SET || groups->sets.count == MOST_SETS)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "too many physical groups overlap; an element may be in at most %d",
                        LARGEST_SET);
    RDG_APPEND(groups->sets, added, error);
    *set = (int)groups->sets.count;
    return rdg_map_put(&groups->set_of, key, *set, error);
}

rdg_status rdg_add_group(rdg_file_groups *groups, int number, int *set, rdg_error *error)
{
    const rdg_group_set old = *set ? groups->sets.items[*set - 1] : (rdg_group_set){0};
    if (number == 0 || number == old.largest)
        return RDG_OK;
    if (number > old.largest)
        return add_largest(groups, number, set, error);
    *set = old.rest;
    RDG_TRY(rdg_add_group(groups, number, set, error));
    return add_largest(groups, old.largest, set, error);
}

rdg_status rdg_unite_sets(rdg_file_groups *groups, int other, int *set, rdg_error *error)
{
    if (*set == 0)
        *set = other;
    else
        for (; other; other = groups->sets.items[other - 1].rest)
            RDG_TRY(rdg_add_group(groups, groups->sets.items[other - 1].largest, set, error));
    return RDG_OK;
}

rdg_status rdg_number_class(rdg_group_classes *classes, rdg_group_class class_of,
                            rdg_file_mesh *mesh, int *number, rdg_error *error)
{
    const uint64_t key = rdg_pair_key(class_of.set, class_of.is_region ? -1 : (int)class_of.kind);
    *number = (int)rdg_map_get(&classes->number_of, key);
    if (*number >= 0)
        return RDG_OK;
    RDG_APPEND(classes->list, class_of, error);
    *number = class_of.is_region ? mesh->regions++ : mesh->boundaries++;
    return rdg_map_put(&classes->number_of, key, *number, error);
}
