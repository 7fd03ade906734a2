/* The faces between two regions. Declared in mesh/builder/builder.h. */
#include "base/memory.h"
#include "mesh/builder/selection.h"
#include "mesh/links.h"

typedef struct finder {
    rdg_builder *builder;
    rdg_mesh *mesh;
    rdg_candidates faces; /* those between any two regions, and those of joined boundaries */
    int *across;          /* the region of each one's neighbour */
    bool *chosen;
    int *sides; /* of each region: 1 or 2 for the first or the second of an interface, or 0 */
    double *halo;
} finder;

/* Collective. */
static void list_faces(finder *job)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_links *links = mesh->topology.links;
    for (int64_t f = 0; f < links->halo.sent; f++)
        job->halo[f] = mesh->parts.region[links->sent[f].element];
    rdg_route_start(&links->halo, 1, job->halo, job->halo + links->halo.sent);
    rdg_route_finish(&links->halo);
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = 0; side < 2 * mesh->dimension; side++) {
            const rdg_face face = rdg_face_of(mesh, element, side);
            const int boundary = rdg_neighbour_of(job->builder, element, side).boundary;
            const int other = face.kind == RDG_FACE_INNER ? mesh->parts.region[face.index]
                              : face.kind == RDG_FACE_HALO
                                  ? (int)job->halo[links->halo.sent + face.index]
                                  : mesh->parts.region[element];
            if (face.kind == RDG_FACE_BOUNDARY ||
                (other == mesh->parts.region[element] && boundary < 0))
                continue;
            job->across[job->faces.count] = other;
            job->faces.items[job->faces.count] = (rdg_element_side){element, side};
            job->faces.classes[job->faces.count++] = boundary;
        }
}

/* What two groups share belongs to the later, as with data, unless that leaves the earlier nothing.
 */
static void take_sides(const finder *job, const rdg_interface *interface)
{
    const rdg_mesh *mesh = job->mesh;
    const int *groups = interface->groups, earlier = groups[1] < groups[0];
    bool is_nested = true;
    for (int k = 0; k < rdg_member_count(mesh, groups[earlier]); k++)
        is_nested &= rdg_is_member(mesh, groups[!earlier], rdg_member(mesh, groups[earlier], k));
    const int winner = is_nested ? earlier : !earlier;
    for (int region = 0; region < mesh->parts.region_count; region++)
        job->sides[region] = rdg_is_member(mesh, groups[winner], region)    ? 1 + winner
                             : rdg_is_member(mesh, groups[!winner], region) ? 1 + !winner
                                                                            : 0;
}

static rdg_status select_interface(const finder *job, const rdg_interface *interface, int entry,
                                   rdg_error *error)
{
    rdg_mesh *mesh = job->mesh;
    const int fresh = mesh->parts.boundary_count;
    double chosen = 0;
    take_sides(job, interface);
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_add_inner_boundary(mesh, entry, error), error));
    for (int64_t i = 0; i < job->faces.count; i++) {
        const int own = job->sides[mesh->parts.region[job->faces.items[i].element]];
        job->chosen[i] = own * job->sides[job->across[i]] == 2;
        chosen += job->chosen[i];
        if (job->chosen[i] && job->faces.classes[i] < 0)
            job->faces.classes[i] = fresh;
    }
    rdg_team_sum(&mesh->team, &chosen, 1);
    if (chosen == 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: the regions '%.200s' and '%.200s' share no face that phi crosses. %s",
                        interface->origin, mesh->parts.groups[interface->groups[0]].name,
                        mesh->parts.groups[interface->groups[1]].name,
                        mesh->file_mesh
                            ? "If they touch in the drawing, join them with BooleanFragments"
                            : "Check their `where`, and put breakpoints on their edges");
    RDG_TRY(rdg_split_chosen(mesh, interface->name, entry, &job->faces, job->chosen, error));
    bool **leaves = &mesh->parts.members[mesh->parts.group_count - 1].leaves;
    RDG_TEAM_NEW(&mesh->team, *leaves, mesh->parts.region_count, error);
    for (int region = 0; region < mesh->parts.region_count; region++)
        (*leaves)[region] = job->sides[region] == 1;
    return RDG_OK;
}

static rdg_status select_all(finder *job, int first_entry, rdg_error *error)
{
    rdg_mesh *mesh = job->mesh;
    const rdg_mesh_spec *spec = job->builder->spec;
    const int sides = 2 * mesh->dimension;
    RDG_TRY(rdg_link_faces(job->builder, error));
    RDG_TEAM_NEW(&mesh->team, job->faces.items, mesh->elements * sides, error);
    RDG_TEAM_NEW(&mesh->team, job->faces.classes, mesh->elements * sides, error);
    RDG_TEAM_NEW(&mesh->team, job->across, mesh->elements * sides, error);
    RDG_TEAM_NEW(&mesh->team, job->chosen, mesh->elements * sides, error);
    RDG_TEAM_NEW(&mesh->team, job->sides, mesh->parts.region_count, error);
    RDG_TEAM_NEW(&mesh->team, job->halo, 2 * mesh->topology.links->halo.sent, error);
    list_faces(job);
    rdg_unlink_faces(mesh);
    for (int k = 0; k < spec->interface_count; k++)
        RDG_TRY(select_interface(job, &spec->interfaces[k], first_entry + k, error));
    for (int64_t i = 0; i < job->faces.count; i++)
        job->builder->boundary_of[job->faces.items[i].element * sides + job->faces.items[i].side] =
            job->faces.classes[i];
    return RDG_OK;
}

rdg_status rdg_select_interfaces(rdg_builder *builder, int first_entry, rdg_error *error)
{
    finder job = {.builder = builder, .mesh = builder->mesh};
    const rdg_status status =
        builder->spec->interface_count > 0 ? select_all(&job, first_entry, error) : RDG_OK;
    RDG_FREE(job.faces.items, job.faces.classes, job.across, job.chosen, job.sides, job.halo);
    return status;
}
