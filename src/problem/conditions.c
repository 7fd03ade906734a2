/* Which condition each boundary of a mesh takes. Declared in problem/problem.h. */
#include "mesh/locate.h"
#include "problem/problem.h"

/* Collective. */
static rdg_status refuse_bare(const rdg_mesh *mesh, int b, const char *origin, rdg_error *error)
{
    rdg_local_map centre = {0};
    if (mesh->boundaries[b].count > 0) {
        const rdg_element_side face = rdg_boundary_face(mesh, b, 0);
        double reference[RDG_AXES] = {0};
        reference[face.side / 2] = face.side % 2 ? 1 : -1;
        centre = rdg_map_at(mesh, face.element, reference);
    }
    rdg_team_share(&mesh->team, mesh->boundaries[b].count > 0, centre.point, sizeof centre.point);
    return RDG_FAIL(
        error, RDG_ERROR_INPUT,
        "%s: the boundary '%.200s', which has a face near %s, has no condition; set it, "
        "or all",
        origin, mesh->boundaries[b].name, rdg_format_point(mesh->dimension, centre.point).text);
}

rdg_status rdg_assign_conditions(const rdg_mesh *mesh, const rdg_boundary_spec *entries,
                                 const char *origin, rdg_boundary_spec *conditions,
                                 rdg_error *error)
{
    for (int b = 0; b < mesh->boundary_count; b++) {
        const rdg_boundary *boundary = &mesh->boundaries[b];
        conditions[b] = entries[boundary->entry];
        if (boundary->joined)
            continue;
        if (boundary->on_axis || boundary->empty)
            conditions[b] = (rdg_boundary_spec){.condition = RDG_ROBIN};
        if (conditions[b].condition == RDG_JOINED)
            return refuse_bare(mesh, b, origin, error);
    }
    return RDG_OK;
}
