/* The groups of a mesh, as lists of its regions or boundaries. Those do not overlap. So a selector
 * that takes only some of a region's elements splits it in two, and likewise a boundary. */
#include "base/memory.h"
#include "mesh/builder/selection.h"

#include <math.h>
#include <string.h>

/* A `where` such as y > 9.99 also holds on slivers of the faces around the corners of the side that
 * it means. They count as cut only beyond this share of that side's area, or this of their own. */
static const double SLIVERS = 0.05, WIDEST_SLIVER = 0.45;

/* Makes room for more items. */
static void *lengthen(void *items, int count, int more, size_t size, rdg_error *error)
{
    void *longer = rdg_allocate((int64_t)count + more, size, error);
    if (longer && items)
        memcpy(longer, items, (size_t)count * size);
    if (longer)
        free(items);
    return longer;
}

static rdg_status make_room_for_boundaries(rdg_mesh *mesh, int more, rdg_error *error)
{
    rdg_boundary *longer =
        lengthen(mesh->parts.boundaries, mesh->parts.boundary_count, more, sizeof *longer, error);
    mesh->parts.boundaries = longer ? longer : mesh->parts.boundaries;
    return longer ? RDG_OK : RDG_ERROR_MEMORY;
}

rdg_status rdg_start_groups(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const rdg_mesh_spec *spec = builder->spec;
    const int own = mesh->file_mesh ? mesh->file_mesh->group_count : mesh->parts.boundary_count;
    const int selectors =
        spec->cuts.count + spec->patches.count + spec->regions.count + spec->interface_count;
    RDG_NEW(mesh->parts.groups, own + selectors, error);
    RDG_NEW(mesh->parts.members, own + selectors, error);
    RDG_NEW(mesh->parts.findings, selectors, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        mesh->parts.boundaries[b].entry = mesh->parts.boundaries[b].own_entry = b;
    for (int g = 0; g < own; g++) {
        const rdg_file_group *source = mesh->file_mesh ? &mesh->file_mesh->groups[g] : NULL;
        rdg_members *members = &mesh->parts.members[mesh->parts.group_count++];
        mesh->parts.groups[g] =
            source
                ? (rdg_group){source->name, source->number < RDG_ENTITY_GROUPS ? source->number : 0,
                              source->is_region, false, 0}
                : (rdg_group){.name = mesh->parts.boundaries[g].name};
        RDG_NEW(members->items, source ? source->count : 1, error);
        members->count = source ? source->count : 1;
        memcpy(members->items, source ? source->members : &g, (size_t)members->count * sizeof(int));
    }
    return RDG_OK;
}

rdg_status rdg_add_hole(rdg_mesh *mesh, const char *name, rdg_error *error)
{
    mesh->parts.groups[mesh->parts.group_count] = (rdg_group){.name = name};
    rdg_members *members = &mesh->parts.members[mesh->parts.group_count++];
    RDG_NEW(members->items, 1, error);
    RDG_TRY(make_room_for_boundaries(mesh, 1, error));
    const int b = members->items[members->count++] = mesh->parts.boundary_count++;
    mesh->parts.boundaries[b] = (rdg_boundary){.name = name, .entry = b};
    return RDG_OK;
}

rdg_status rdg_add_inner_boundary(rdg_mesh *mesh, int entry, rdg_error *error)
{
    RDG_TRY(make_room_for_boundaries(mesh, 1, error));
    mesh->parts.boundaries[mesh->parts.boundary_count++] =
        (rdg_boundary){"", entry, entry, .joined = true, .inner = true};
    return RDG_OK;
}

/* What one selector does to the regions, or to the boundaries. */
typedef struct splitting {
    rdg_mesh *mesh;
    const char *name;
    bool of_regions;
    int entry;         /* that the chosen faces take; -1 on the axis */
    double (*seen)[2]; /* in each class: 1 if some are left out; if some are chosen */
    int *successor;    /* the class of its chosen items */
} splitting;

/* The new classes belong to all groups of the old. */
static rdg_status add_successors(const splitting *job, rdg_members *members, rdg_error *error)
{
    const int count = members->count;
    int more = 0;
    for (int k = 0; k < count; k++)
        more += job->successor[members->items[k]] != members->items[k];
    int *items =
        more ? lengthen(members->items, count, more, sizeof *items, error) : members->items;
    if (!items)
        return RDG_ERROR_MEMORY;
    members->items = items;
    for (int k = 0; k < count; k++)
        if (job->successor[items[k]] != items[k])
            items[members->count++] = job->successor[items[k]];
    return RDG_OK;
}

/* The classes that it takes whole come before the new ones. */
static rdg_status add_group(const splitting *job, int classes, int taken, rdg_error *error)
{
    rdg_mesh *mesh = job->mesh;
    mesh->parts.groups[mesh->parts.group_count] =
        (rdg_group){job->name, .is_region = job->of_regions};
    rdg_members *members = &mesh->parts.members[mesh->parts.group_count++];
    RDG_NEW(members->items, taken, error);
    for (int is_new = 0; is_new < 2; is_new++)
        for (int part = 0; part < classes; part++)
            if (job->seen[part][1] > 0 && (job->successor[part] != part) == is_new)
                members->items[members->count++] = job->successor[part];
    return RDG_OK;
}

static rdg_status take_boundaries(const splitting *job, int count, rdg_error *error)
{
    rdg_mesh *mesh = job->mesh;
    RDG_TRY(make_room_for_boundaries(mesh, count - mesh->parts.boundary_count, error));
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        if (job->seen[b][1] == 0)
            continue;
        rdg_boundary *taken = &mesh->parts.boundaries[job->successor[b]];
        *taken = mesh->parts.boundaries[b];
        taken->on_axis = job->entry < 0;
        if (taken->on_axis)
            continue;
        taken->name = job->name;
        taken->entry = job->entry;
        *(taken->joined ? &taken->is_contact : &taken->patched) = true;
    }
    mesh->parts.boundary_count = count;
    return RDG_OK;
}

static rdg_status split_classes(const splitting *job, int classes, rdg_error *error)
{
    rdg_mesh *mesh = job->mesh;
    int count = classes, taken = 0;
    for (int part = 0; part < classes; part++) {
        job->successor[part] = job->seen[part][0] > 0 && job->seen[part][1] > 0 ? count++ : part;
        taken += job->seen[part][1] > 0;
    }
    for (int g = 0; g < mesh->parts.group_count && count > classes; g++)
        if (mesh->parts.groups[g].is_region == job->of_regions)
            RDG_TRY(add_successors(job, &mesh->parts.members[g], error));
    if (job->of_regions)
        mesh->parts.region_count = count;
    else
        RDG_TRY(take_boundaries(job, count, error));
    return job->name ? add_group(job, classes, taken, error) : RDG_OK;
}

/* Collective. The share of their width by which the cut faces may be slivers. It is 0 if one faces
 * as a chosen one does, since the outline then crosses a side. */
static double sliver_width(const rdg_team *team, rdg_facings *facings)
{
    rdg_team_sum(team, facings->chosen, RDG_DIRECTIONS);
    rdg_team_sum(team, facings->cut, RDG_DIRECTIONS);
    double chosen = 0, cut = 0;
    for (int k = 0; k < RDG_DIRECTIONS; k++) {
        if (facings->chosen[k] > 0 && facings->cut[k] > 0)
            return 0;
        chosen += facings->chosen[k];
        cut += facings->cut[k];
    }
    return cut > 0 ? fmin(WIDEST_SLIVER, SLIVERS * chosen / cut) : 0;
}

/* Collective. Keeps what was found. */
static rdg_status choose(const rdg_builder *builder, const rdg_selector *selector,
                         const rdg_candidates *candidates, bool *chosen, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    rdg_facings facings = {0};
    rdg_finding finding = {0};
    rdg_status status =
        rdg_choose(builder, selector, candidates, 0, chosen, &finding, &facings, error);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    const double margin = sliver_width(&mesh->team, &facings);
    if (margin > 0)
        status =
            rdg_choose(builder, selector, candidates, margin, chosen, &finding, &facings, error);
    rdg_team_share(&mesh->team, finding.cut > 0, finding.point, sizeof finding.point);
    rdg_team_sum(&mesh->team, &finding.chosen, 1);
    rdg_team_sum(&mesh->team, &finding.cut, 1);
    if (finding.origin)
        mesh->parts.findings[mesh->parts.finding_count++] = finding;
    return rdg_team_agree(&mesh->team, status, error);
}

static rdg_status reclassify(splitting *job, const rdg_candidates *candidates, const bool *chosen,
                             rdg_error *error)
{
    const rdg_team *team = &job->mesh->team;
    const int classes =
        job->of_regions ? job->mesh->parts.region_count : job->mesh->parts.boundary_count;
    RDG_TEAM_NEW(team, job->seen, classes, error);
    RDG_TEAM_NEW(team, job->successor, classes, error);
    for (int64_t i = 0; i < candidates->count; i++)
        if (candidates->classes[i] >= 0)
            job->seen[candidates->classes[i]][chosen[i]] = 1;
    rdg_team_max(team, *job->seen, 2 * classes);
    RDG_TRY(rdg_team_agree(team, split_classes(job, classes, error), error));
    for (int64_t i = 0; i < candidates->count; i++)
        if (chosen[i])
            candidates->classes[i] = job->successor[candidates->classes[i]];
    return RDG_OK;
}

rdg_status rdg_split_chosen(rdg_mesh *mesh, const char *name, int entry,
                            const rdg_candidates *candidates, const bool *chosen, rdg_error *error)
{
    splitting job = {mesh, name, !candidates->items, entry, NULL, NULL};
    const rdg_status status = reclassify(&job, candidates, chosen, error);
    RDG_FREE(job.seen, job.successor);
    return status;
}

/* Collective. */
static rdg_status apply(const rdg_builder *builder, const rdg_selector *selector, int entry,
                        const rdg_candidates *candidates, rdg_error *error)
{
    bool *chosen = NULL;
    RDG_TEAM_NEW(&builder->mesh->team, chosen, candidates->count, error);
    rdg_status status = choose(builder, selector, candidates, chosen, error);
    if (status == RDG_OK)
        status = rdg_split_chosen(builder->mesh, selector->name, entry, candidates, chosen, error);
    free(chosen);
    return status;
}

rdg_status rdg_select_regions(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const rdg_selectors *regions = &builder->spec->regions;
    if (regions->count > 0 && !mesh->file_mesh) {
        RDG_TEAM_NEW(&mesh->team, mesh->parts.region, mesh->elements, error);
        mesh->parts.region_count = 1;
    }
    const rdg_candidates all = {mesh->elements, NULL, mesh->parts.region};
    for (int k = 0; k < regions->count; k++)
        RDG_TRY(apply(builder, &regions->items[k], 0, &all, error));
    return RDG_OK;
}

/* An rdg_function whose context is the mesh. */
static rdg_status is_on_axis(void *mesh, int64_t count, const double *points, double *values,
                             rdg_error *error)
{
    (void)error;
    for (int64_t i = 0; i < count; i++)
        values[i] = fabs(points[RDG_AXES * i]) <= rdg_axis_radius(mesh);
    return RDG_OK;
}

/* Notes the boundary of every face, and lists the faces that have no neighbour. */
static rdg_status list_open_faces(rdg_builder *builder, rdg_candidates *open, rdg_error *error)
{
    const rdg_mesh *mesh = builder->mesh;
    const int sides = 2 * mesh->dimension;
    RDG_NEW(builder->boundary_of, mesh->elements * sides, error);
    int64_t count = 0;
    for (int64_t f = 0; f < mesh->elements * sides; f++) {
        const int b = builder->neighbour(builder, f / sides, (int)(f % sides)).boundary;
        builder->boundary_of[f] = b;
        count += b >= 0 && !mesh->parts.boundaries[b].joined;
    }
    RDG_NEW(open->items, count, error);
    RDG_NEW(open->classes, count, error);
    for (int64_t f = 0; open->count < count; f++) {
        const int b = builder->boundary_of[f];
        if (b >= 0 && !mesh->parts.boundaries[b].joined) {
            open->items[open->count] = (rdg_element_side){f / sides, (int)(f % sides)};
            open->classes[open->count++] = b;
        }
    }
    return RDG_OK;
}

static rdg_status select_faces(rdg_builder *builder, rdg_candidates *open, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const rdg_selectors *patches = &builder->spec->patches;
    RDG_TRY(rdg_team_agree(&mesh->team, list_open_faces(builder, open, error), error));
    for (int k = 0, first = mesh->parts.boundary_count; k < patches->count; k++)
        RDG_TRY(apply(builder, &patches->items[k], first + k, open, error));
    if (mesh->axisymmetric)
        RDG_TRY(
            apply(builder, &(rdg_selector){.where = is_on_axis, .context = mesh}, -1, open, error));
    for (int64_t i = 0; i < open->count; i++)
        builder->boundary_of[open->items[i].element * 2 * mesh->dimension + open->items[i].side] =
            open->classes[i];
    return RDG_OK;
}

rdg_status rdg_select_patches(rdg_builder *builder, rdg_error *error)
{
    rdg_candidates open = {0};
    if (builder->spec->start)
        return RDG_OK; /* shells have the boundaries of their mesh */
    if (builder->spec->patches.count + builder->spec->interface_count == 0 &&
        !builder->mesh->axisymmetric)
        return RDG_OK;
    const rdg_status status = select_faces(builder, &open, error);
    RDG_FREE(open.items, open.classes);
    return status;
}
