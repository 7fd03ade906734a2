/* The sizes of a mesh's named parts. */
#include "base/memory.h"
#include "mesh/links.h"

#include <math.h>

/* Of the area of two faces that are joined. */
static const double MISFIT = 1e-4;

/* `sizes` takes those of the boundaries, their counts of faces, and those of the regions. */
static void measure(rdg_mesh *mesh, int count, double *sizes)
{
    const int boundaries = mesh->parts.boundary_count;
    for (int b = 0; b < boundaries; b++) {
        sizes[boundaries + b] = (double)mesh->parts.boundaries[b].count;
        for (int64_t face = 0; face < mesh->parts.boundaries[b].count; face++)
            sizes[b] += rdg_face_area(mesh, rdg_boundary_face(mesh, b, face));
    }
    for (int64_t element = 0; mesh->parts.region && element < mesh->elements; element++)
        sizes[2 * boundaries + mesh->parts.region[element]] += rdg_size_of(mesh, element).volume;
    rdg_team_sum(&mesh->team, sizes, count);
    for (int b = 0; b < boundaries; b++) {
        mesh->parts.boundaries[b].area = sizes[b];
        mesh->parts.boundaries[b].empty = sizes[boundaries + b] == 0;
    }
}

static void add_up(const rdg_mesh *mesh, int g, const double *sizes)
{
    rdg_group *group = &mesh->parts.groups[g];
    group->joined = !group->is_region && rdg_member_count(mesh, g) > 0;
    for (int k = 0; k < rdg_member_count(mesh, g); k++) {
        const int member = rdg_member(mesh, g, k);
        if (group->is_region) {
            group->size += sizes[2 * mesh->parts.boundary_count + member];
            continue;
        }
        const rdg_boundary *boundary = &mesh->parts.boundaries[member];
        group->size +=
            boundary->on_axis
                ? 0
                : sizes[member] / (boundary->inner || mesh->parts.members[g].leaves ? 2 : 1);
        group->joined &= boundary->joined;
    }
}

/* Collective. `areas` has room for two numbers for each face of the halo. */
static rdg_status check_fit(const rdg_builder *builder, double *areas, rdg_error *error)
{
    const rdg_mesh *mesh = builder->mesh;
    const rdg_links *links = mesh->topology.links;
    for (int64_t f = 0; f < links->halo.sent; f++)
        areas[f] = rdg_face_area(mesh, links->sent[f]);
    rdg_route_start(&links->halo, 1, areas, areas + links->halo.sent);
    rdg_route_finish(&links->halo);
    for (int64_t f = 0; f < links->halo.sent; f++) {
        const rdg_element_side own = links->sent[f];
        const double other =
            areas[links->halo.sent + rdg_face_of(mesh, own.element, own.side).index];
        const int b = rdg_neighbour_of(builder, own.element, own.side).boundary;
        const double least = MISFIT * rdg_size_of(mesh, own.element).volume /
                             rdg_element_width(mesh, own.element, own.side / 2);
        if (b >= 0 && !mesh->parts.boundaries[b].inner &&
            fabs(areas[f] - other) > MISFIT * other + least)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "%s: %s cannot be periodic: a face of size %.6g there would be joined "
                            "to one of size %.6g. The two sides must be congruent",
                            builder->spec->origin, mesh->parts.boundaries[b].name, areas[f], other);
    }
    return RDG_OK;
}

rdg_status rdg_measure_groups(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const int parts = 2 * mesh->parts.boundary_count + mesh->parts.region_count;
    double *sizes = NULL;
    RDG_TEAM_NEW(&mesh->team, sizes, parts + 2 * mesh->topology.links->halo.sent, error);
    measure(mesh, parts, sizes);
    for (int g = 0; g < mesh->parts.group_count; g++)
        add_up(mesh, g, sizes);
    const rdg_status status = mesh->curved ? check_fit(builder, sizes + parts, error) : RDG_OK;
    free(sizes);
    return rdg_team_agree(&mesh->team, status, error);
}
