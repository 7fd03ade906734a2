/* The conditions on the boundaries of a mesh file. */
#include "config/read/boundary.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define DROPPED_PAIRS                                                                              \
    "Format 2.2 loses the periodic pairs of sides that are in no group. If any of these faces "    \
    "are meant to be periodic, put them in groups or use format 4.1"

/* Each array has an item for each of its boundaries. */
typedef struct assignment {
    const rdg_reader *reader;
    const rdg_file_mesh *file_mesh;
    rdg_boundary_spec *conditions;
    const rdg_node **given; /* the entry that names it, or NULL */
    bool *joined, *is_contact;
} assignment;

static const rdg_file_group *group_with(const rdg_file_mesh *file_mesh, int boundary)
{
    const rdg_file_group *group = file_mesh->groups;
    for (; group + 1 < file_mesh->groups + file_mesh->group_count; group++)
        for (int k = 0; !group->is_region && k < group->count; k++)
            if (group->members[k] == boundary)
                return group;
    return group;
}

static rdg_status refuse_unpaired(const assignment *job, const rdg_node *entry)
{
    if (job->file_mesh->lacks_pairs)
        return RDG_REFUSE(entry, job->reader->error,
                          "the mesh file pairs too few nodes of these faces, as happens after gmsh "
                          "-refine. Use the mesh from before, and refine it with mesh.elements");
    return RDG_REFUSE(entry, job->reader->error,
                      "the mesh file does not pair these faces with others. In Gmsh, do so with "
                      "Periodic %s, and for format 2.2 put both sides in physical groups",
                      job->file_mesh->dimension == 2 ? "Curve" : "Surface");
}

static rdg_status assign_group(const assignment *job, rdg_node *entry)
{
    const rdg_file_group *group = NULL;
    rdg_boundary_spec condition;
    RDG_TRY(rdg_find_group(job->reader, entry, false, &group));
    RDG_TRY((rdg_is_contact_entry(entry) ? rdg_read_contact
                                         : rdg_read_condition)(job->reader, entry, &condition));
    condition.by_name = true;
    for (const int *b = group->members; b < group->members + group->count; b++) {
        job->is_contact[*b] = condition.is_contact;
        if (condition.is_contact && job->file_mesh->boundary_kind[*b] != RDG_INNER_BOUNDARY)
            return RDG_REFUSE(
                entry, job->reader->error,
                "a resistance or a sheet source needs faces inside the mesh, but some of these "
                "are on its surface. There, use neumann or robin. Parts that touch must be "
                "joined, in Gmsh with BooleanFragments");
        if (condition.condition == RDG_JOINED && !condition.is_contact &&
            job->file_mesh->boundary_kind[*b] != RDG_PERIODIC_PAIR)
            return refuse_unpaired(job, entry);
        job->conditions[*b] = condition;
        job->given[*b] = entry;
    }
    return RDG_OK;
}

/* A periodic boundary whose partner has a condition needs one too. */
static rdg_status part_pairs(const assignment *job)
{
    const rdg_file_face *faces = job->file_mesh->faces;
    const int sides = 2 * job->file_mesh->dimension;
    for (bool changed = true; changed;) {
        changed = false;
        for (const rdg_file_face *face = faces; face < faces + job->file_mesh->elements * sides;
             face++) {
            if (face->boundary < 0 || !job->joined[face->boundary])
                continue;
            const int other = faces[face->neighbour * sides + face->side].boundary;
            if (job->joined[other])
                continue;
            if (job->given[face->boundary])
                return RDG_REFUSE(job->given[face->boundary], job->reader->error,
                                  "this is periodic, but its partner '%.200s' has a condition",
                                  group_with(job->file_mesh, other)->name);
            job->joined[face->boundary] = false;
            changed = true;
        }
    }
    return RDG_OK;
}

/* The partner of a boundary with a jump of phi gets the opposite one. */
static rdg_status mirror_jumps(const assignment *job)
{
    const rdg_file_face *faces = job->file_mesh->faces;
    const int sides = 2 * job->file_mesh->dimension;
    for (int pass = 0; pass < 2; pass++)
        for (const rdg_file_face *face = faces; face < faces + job->file_mesh->elements * sides;
             face++) {
            if (face->boundary < 0 || job->conditions[face->boundary].jump == 0)
                continue;
            const int other = faces[face->neighbour * sides + face->side].boundary;
            const double jump = -job->conditions[face->boundary].jump;
            if (job->conditions[other].jump != 0 && job->conditions[other].jump != jump)
                return RDG_REFUSE(job->given[face->boundary], job->reader->error,
                                  "a jump of phi needs two groups that pair only with each other, "
                                  "and is given to one of them: phi there minus phi on the other");
            job->conditions[other].jump = jump;
            job->given[other] = job->given[other] ? job->given[other] : job->given[face->boundary];
        }
    return RDG_OK;
}

static rdg_status refuse_bare(const assignment *job, const rdg_node *node, int boundary)
{
    const rdg_file_group *group = group_with(job->file_mesh, boundary);
    const rdg_file_face *face = job->file_mesh->faces;
    while (face->boundary != boundary)
        face++;
    const int64_t sides = (int64_t)2 * job->file_mesh->dimension,
                  number = face - job->file_mesh->faces;
    double reference[RDG_AXES] = {0}, point[RDG_AXES];
    reference[number % sides / 2] = number % 2 ? 1 : -1;
    rdg_file_mesh_place(job->file_mesh, number / sides, 1, reference, point);
    for (int a = 0; a < RDG_AXES; a++)
        point[a] += job->file_mesh->lower[a];
    const rdg_point_text place = rdg_format_point(job->file_mesh->dimension, point);
    if (group->number == 0)
        return RDG_REFUSE(node, job->reader->error,
                          "faces that are in no physical group have no condition, such as that of "
                          "element %" PRId64 " near %s%s set unnamed or all",
                          job->file_mesh->tag[number / sides], place.text,
                          job->file_mesh->drops_pairs ? ". " DROPPED_PAIRS ". Otherwise" : ";");
    return RDG_REFUSE(node, job->reader->error,
                      "the boundary '%.200s', which has a face of element %" PRId64 " near %s, has "
                      "no condition; set it, or all",
                      group->name, job->file_mesh->tag[number / sides], place.text);
}

/* `all`, which may be NULL, covers the open boundaries that have no entry. */
static rdg_status assign_rest(const assignment *job, const rdg_node *node, rdg_node *all)
{
    rdg_boundary_spec condition = {.condition = RDG_JOINED};
    if (all)
        RDG_TRY(rdg_read_condition(job->reader, all, &condition));
    if (condition.jump != 0)
        return RDG_REFUSE(all, job->reader->error,
                          "with a mesh file, give a jump of phi to one group of a periodic pair");
    bool any_open = job->reader->hole_count > 0;
    for (int b = 0; b < job->file_mesh->boundaries; b++) {
        any_open |= !job->joined[b];
        if (job->joined[b] || job->given[b])
            continue;
        if (condition.condition == RDG_JOINED && all)
            return refuse_unpaired(job, all);
        if (condition.condition == RDG_JOINED && !rdg_may_stay_bare(job->reader))
            return refuse_bare(job, node, b);
        job->conditions[b] = condition;
    }
    if (!any_open && condition.condition != RDG_JOINED)
        rdg_warn(&job->reader->config->warnings,
                 "%s: it applies nowhere, since the mesh file makes the whole boundary periodic. "
                 "Only a condition on a group's own name parts a periodic pair.",
                 condition.value.origin);
    return RDG_OK;
}

/* The file does not show which pairs it has lost, so only those that it has kept give a hint. */
static void warn_of_dropped_pairs(const assignment *job)
{
    const rdg_file_mesh *file_mesh = job->file_mesh;
    const rdg_file_group *last = &file_mesh->groups[file_mesh->group_count - 1];
    bool doubtful = false;
    for (int k = 0; last->number == 0 && k < last->count; k++)
        doubtful |= !job->joined[last->members[k]] && !job->given[last->members[k]];
    if (doubtful && file_mesh->drops_pairs && file_mesh->has_links)
        rdg_warn(&job->reader->config->warnings,
                 "%s: some sides are periodic, but there are also faces in no physical group, "
                 "which are not. " DROPPED_PAIRS ". Otherwise give `unnamed` an entry of its own.",
                 job->reader->config->mesh.origin);
}

static bool names_group(const rdg_reader *reader, const rdg_node *entry)
{
    return strcmp(entry->key, "all") != 0 && rdg_find_hole(reader, entry->key) < 0;
}

static void warn_if_overridden(const assignment *job, const rdg_node *entry)
{
    for (int b = 0; b < job->file_mesh->boundaries; b++)
        if (job->given[b] == entry)
            return;
    char origin[RDG_MESSAGE_SIZE];
    rdg_node_origin(entry, origin);
    rdg_warn(&job->reader->config->warnings,
             "%.500s: it applies nowhere, since later entries have all its faces too. Move it "
             "below them.",
             origin);
}

static void warn_of_undirected(const assignment *job, const rdg_node *node)
{
    const rdg_file_group *first = NULL;
    int count = 0;
    for (const rdg_file_group *group = job->file_mesh->groups;
         group < job->file_mesh->groups + job->file_mesh->group_count; group++)
        if (!group->exits && rdg_is_crossed(job->file_mesh, group, job->joined) &&
            !job->is_contact[*group->members] && count++ == 0)
            first = group;
    char origin[RDG_MESSAGE_SIZE], others[64] = "";
    rdg_node_origin(node, origin);
    if (count > 1)
        (void)snprintf(others, sizeof others, " The same holds for %d more.", count - 1);
    if (first)
        rdg_warn(&job->reader->config->warnings,
                 "%.300s: phi continues across '%.200s' inside the mesh, as it has no entry and "
                 "`all` covers only the surface. No flux is reported there, since no side can be "
                 "told, as it can for one closed loop or a border between regions. For a wall or "
                 "an electrode, give it a condition.%s",
                 origin, first->name, others);
}

rdg_status rdg_read_groups(const rdg_reader *reader, rdg_node *node)
{
    assignment job = {.reader = reader, .file_mesh = reader->config->mesh.file_mesh};
    const int count = job.file_mesh->boundaries;
    job.conditions = reader->config->problem.boundary;
    RDG_POOL_NEW(reader->pool, job.joined, count, reader->error);
    RDG_POOL_NEW(reader->pool, job.is_contact, count, reader->error);
    reader->config->mesh.is_contact = job.is_contact;
    job.given = (const rdg_node **)rdg_pool_allocate(reader->pool, count, sizeof(rdg_node *),
                                                     reader->error);
    if (!job.given)
        return RDG_ERROR_MEMORY;
    reader->config->mesh.joined = job.joined;
    rdg_node_drop_nulls(node);
    for (rdg_node *entry = node->first; entry; entry = entry->next)
        if (names_group(reader, entry))
            RDG_TRY(assign_group(&job, entry));
    for (rdg_node *entry = node->first; entry; entry = entry->next)
        if (names_group(reader, entry))
            warn_if_overridden(&job, entry);
    for (int b = 0; b < count; b++)
        job.joined[b] = job.conditions[b].condition == RDG_JOINED &&
                        job.file_mesh->boundary_kind[b] != RDG_OUTER_BOUNDARY;
    RDG_TRY(part_pairs(&job));
    RDG_TRY(mirror_jumps(&job));
    RDG_TRY(rdg_direct_groups(reader->config->store->file_mesh, job.joined,
                              reader->config->mesh.axisymmetric, reader->error));
    warn_of_undirected(&job, node);
    warn_of_dropped_pairs(&job);
    return assign_rest(&job, node, rdg_node_find(node, "all"));
}
