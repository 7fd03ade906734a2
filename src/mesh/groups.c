/* The sizes of a mesh's named parts. */
#include "base/memory.h"
#include "mesh/links.h"

#include <math.h>

/* Of the area of two faces that are joined. */
static const double MISFIT = 1e-4;

/* `sizes` takes those of the boundaries, then those of the regions. */
static void measure(rdg_mesh *mesh, int count, double *sizes)
{
    for (int b = 0; b < mesh->boundary_count; b++)
        for (int64_t face = 0; face < mesh->boundaries[b].count; face++)
            sizes[b] += rdg_face_area(mesh, rdg_boundary_face(mesh, b, face));
    for (int64_t element = 0; mesh->region && element < mesh->elements; element++)
        sizes[mesh->boundary_count + mesh->region[element]] += rdg_size_of(mesh, element).volume;
    rdg_team_sum(&mesh->team, sizes, count);
    for (int b = 0; b < mesh->boundary_count; b++)
        mesh->boundaries[b].area = sizes[b];
}

static rdg_group describe(const rdg_mesh *mesh, int g, const double *sizes)
{
    const rdg_coarse_group *source = mesh->coarse ? &mesh->coarse->groups[g] : NULL;
    rdg_group group = source
                          ? (rdg_group){source->name, source->number, source->is_region, false, 0}
                          : (rdg_group){.name = mesh->boundaries[g].name};
    group.joined = !group.is_region;
    for (int k = 0; k < rdg_member_count(mesh, g); k++) {
        const int member = rdg_member(mesh, g, k);
        if (group.is_region) {
            group.size += sizes[mesh->boundary_count + member];
            continue;
        }
        group.size += sizes[member] / (mesh->boundaries[member].inner ? 2 : 1);
        group.joined &= mesh->boundaries[member].joined;
    }
    return group;
}

/* Collective. `areas` has room for two numbers for each face of the halo. */
static rdg_status check_fit(const rdg_builder *builder, double *areas, rdg_error *error)
{
    const rdg_mesh *mesh = builder->mesh;
    const rdg_links *links = mesh->links;
    for (int64_t f = 0; f < links->halo.sent; f++)
        areas[f] = rdg_face_area(mesh, links->sent[f]);
    rdg_route_start(&links->halo, 1, areas, areas + links->halo.sent);
    rdg_route_finish(&links->halo);
    for (int64_t f = 0; f < links->halo.sent; f++) {
        const rdg_element_side own = links->sent[f];
        const double other =
            areas[links->halo.sent + rdg_face_of(mesh, own.element, own.side).index];
        const int b = builder->contact(builder, own.element, own.side).boundary;
        const double least = MISFIT * rdg_size_of(mesh, own.element).volume /
                             rdg_element_width(mesh, own.element, own.side / 2);
        if (b >= 0 && !mesh->boundaries[b].inner && fabs(areas[f] - other) > MISFIT * other + least)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "%s: %s cannot be periodic: a face of size %.6g there would be joined "
                            "to one of size %.6g. The two sides must be congruent",
                            builder->spec->origin, mesh->boundaries[b].name, areas[f], other);
    }
    return RDG_OK;
}

rdg_status rdg_measure_groups(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const int parts = mesh->boundary_count + (mesh->coarse ? mesh->coarse->regions : 0);
    const int count = mesh->coarse ? mesh->coarse->group_count : mesh->boundary_count;
    double *sizes = NULL;
    RDG_TEAM_NEW(&mesh->team, mesh->groups, count, error);
    RDG_TEAM_NEW(&mesh->team, sizes, parts + 2 * mesh->links->halo.sent, error);
    measure(mesh, parts, sizes);
    for (; mesh->group_count < count; mesh->group_count++)
        mesh->groups[mesh->group_count] = describe(mesh, mesh->group_count, sizes);
    const rdg_status status = mesh->curved ? check_fit(builder, sizes + parts, error) : RDG_OK;
    free(sizes);
    return rdg_team_agree(&mesh->team, status, error);
}
