#include "run/checks.h"

#include <inttypes.h>

rdg_status rdg_check_list(const char *name, const void *list, int64_t count, rdg_error *error)
{
    if (count < 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the count %" PRId64 " is negative", name,
                        count);
    if (count > 0 && !list)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the array is NULL", name);
    return RDG_OK;
}

rdg_status rdg_check_array(const char *name, const void *array, int64_t count, int64_t expected,
                           rdg_error *error)
{
    if (count != expected)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: the count is %" PRId64 ", but this rank has %" PRId64 " nodes there",
                        name, count, expected);
    return rdg_check_list(name, array, count, error);
}

rdg_status rdg_check_group(const rdg_mesh *mesh, int group, rdg_error *error)
{
    if (group >= 0 && group < mesh->parts.group_count && !mesh->parts.groups[group].is_region)
        return RDG_OK;
    if (mesh->parts.group_count != 2 * mesh->dimension || mesh->file_mesh)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not one of the mesh's groups of faces",
                        group);
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a side of a %dD mesh", group,
                    mesh->dimension);
}

int64_t rdg_point_count(const rdg_mesh *mesh, int group)
{
    if (group == RDG_WHOLE_DOMAIN)
        return mesh->elements * mesh->element_nodes;
    int64_t faces = 0;
    for (int k = 0;
         rdg_check_group(mesh, group, NULL) == RDG_OK && k < rdg_member_count(mesh, group); k++)
        faces += rdg_open_faces(mesh, rdg_member(mesh, group, k));
    return faces * mesh->face_nodes;
}
