/* The conditions on the sides of a box, or on the boundaries of a mesh file. */
#include "config/keys.h"

#include "base/spelling.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* From the general to the particular: a later entry overrides an earlier one. */
static const char *const ENTRIES[] = {"all",  "x",    "y",    "z",    "xmin", "xmax",
                                      "ymin", "ymax", "zmin", "zmax", NULL};

enum {
    FIRST_AXIS = 1,
    FIRST_SIDE = FIRST_AXIS + RDG_AXES
};

static const char CONDITIONS[] =
    "periodic, {dirichlet: value}, {neumann: value} or {robin: value, alpha: value}";

static bool covers(int entry, int side)
{
    return entry == 0 || entry == FIRST_AXIS + side / 2 || entry == FIRST_SIDE + side;
}

static rdg_status read_condition(const rdg_reader *reader, rdg_node *node, rdg_boundary_spec *side)
{
    static const char *const keys[] = {"dirichlet", "neumann", "robin", "alpha", NULL};
    *side = (rdg_boundary_spec){.condition = RDG_JOINED};
    if (strcasecmp(node->text, "periodic") == 0)
        return RDG_OK;
    if (rdg_closer_word(node->text, NULL, "periodic"))
        return RDG_REFUSE(node, reader->error, "unknown value '%.100s'%s", node->text,
                          rdg_did_you_mean("periodic").text);
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, CONDITIONS));
    RDG_TRY(rdg_expect_keys(reader, node, keys));

    rdg_node *dirichlet = rdg_node_find(node, "dirichlet");
    rdg_node *neumann = rdg_node_find(node, "neumann");
    rdg_node *robin = rdg_node_find(node, "robin");
    rdg_node *alpha = rdg_node_find(node, "alpha");
    if (alpha && !robin)
        return RDG_REFUSE(alpha, reader->error, "alpha belongs with robin: %s",
                          "{robin: value, alpha: value}");
    if ((dirichlet != NULL) + (neumann != NULL) + (robin != NULL) != 1)
        return RDG_REFUSE(node, reader->error, "give exactly one condition: %s", CONDITIONS);
    if (robin && !alpha)
        return RDG_REFUSE(robin, reader->error, "alpha is missing, for q.n + alpha phi = value");

    side->condition = dirichlet ? RDG_DIRICHLET : RDG_ROBIN;
    RDG_TRY(rdg_read_datum(reader, dirichlet ? dirichlet : robin ? robin : neumann, &side->value));
    side->alpha.origin = side->value.origin;
    return alpha ? rdg_read_datum(reader, alpha, &side->alpha) : RDG_OK;
}

/* `given` has the entry that decided each side. */
static rdg_status check_axis(const rdg_reader *reader, const rdg_node *boundary,
                             const rdg_node *const given[RDG_SIDES], int axis)
{
    const rdg_boundary_spec *sides = reader->config->problem.boundary;
    for (int side = 2 * axis; side < 2 * axis + 2; side++)
        if (!given[side])
            return RDG_REFUSE(
                boundary, reader->error, "the side %s has no condition; set %s, %s or all",
                ENTRIES[FIRST_SIDE + side], ENTRIES[FIRST_SIDE + side], ENTRIES[FIRST_AXIS + axis]);
    for (int side = 2 * axis; side < 2 * axis + 2; side++) {
        const int opposite = side ^ 1;
        if (sides[side].condition == RDG_JOINED && sides[opposite].condition != RDG_JOINED) {
            const bool by_name = !strcasecmp(given[side]->key, ENTRIES[FIRST_SIDE + side]);
            return RDG_REFUSE(given[by_name ? side : opposite], reader->error,
                              "%s is periodic but %s is not; an axis is periodic on both sides or "
                              "on neither",
                              ENTRIES[FIRST_SIDE + side], ENTRIES[FIRST_SIDE + opposite]);
        }
    }
    reader->config->mesh.periodic[axis] = sides[2 * axis].condition == RDG_JOINED;
    return RDG_OK;
}

static rdg_status read_sides(const rdg_reader *reader, rdg_node *node)
{
    const int dimension = reader->config->mesh.dimension;
    RDG_POOL_NEW(reader->pool, reader->config->problem.boundary, RDG_SIDES, reader->error);
    RDG_TRY(rdg_expect_keys(reader, node, ENTRIES));

    const rdg_node *given[RDG_SIDES] = {0};
    for (int i = 0; ENTRIES[i]; i++) {
        rdg_node *entry = rdg_node_find(node, ENTRIES[i]);
        if (!entry)
            continue;
        if (i >= FIRST_AXIS)
            RDG_TRY(rdg_expect_axis(reader, entry, ENTRIES[i][0] - 'x'));
        rdg_boundary_spec condition;
        RDG_TRY(read_condition(reader, entry, &condition));
        for (int side = 0; side < 2 * dimension; side++)
            if (covers(i, side)) {
                reader->config->problem.boundary[side] = condition;
                given[side] = entry;
            }
    }
    for (int axis = 0; axis < dimension; axis++)
        RDG_TRY(check_axis(reader, node, given, axis));
    return RDG_OK;
}

/* ---- A mesh file. ---- */

/* Each array has an item for each of its boundaries. */
typedef struct assignment {
    const rdg_reader *reader;
    const rdg_coarse_mesh *coarse;
    rdg_boundary_spec *conditions;
    const rdg_node **given; /* the entry that names it, or NULL */
    bool *joined;
} assignment;

static const rdg_coarse_group *group_with(const rdg_coarse_mesh *coarse, int boundary)
{
    const rdg_coarse_group *group = coarse->groups;
    for (; group + 1 < coarse->groups + coarse->group_count; group++)
        for (int k = 0; !group->is_region && k < group->count; k++)
            if (group->members[k] == boundary)
                return group;
    return group;
}

static rdg_status refuse_unpaired(const assignment *job, const rdg_node *entry)
{
    if (job->coarse->lacks_pairs)
        return RDG_REFUSE(entry, job->reader->error,
                          "the mesh file pairs too few nodes of these faces, as happens after gmsh "
                          "-refine. Use the mesh from before, and refine it with mesh.elements");
    return RDG_REFUSE(entry, job->reader->error,
                      "the mesh file does not pair these faces with others. In Gmsh, do so with "
                      "Periodic %s, and for format 2.2 put both sides in physical groups",
                      job->coarse->dimension == 2 ? "Curve" : "Surface");
}

static rdg_status assign_group(const assignment *job, rdg_node *entry)
{
    const rdg_coarse_group *group = NULL;
    rdg_boundary_spec condition;
    RDG_TRY(rdg_find_group(job->reader, entry, false, &group));
    RDG_TRY(read_condition(job->reader, entry, &condition));
    for (const int *b = group->members; b < group->members + group->count; b++) {
        if (condition.condition == RDG_JOINED &&
            job->coarse->boundary_kind[*b] != RDG_PERIODIC_PAIR)
            return refuse_unpaired(job, entry);
        job->conditions[*b] = condition;
        job->given[*b] = entry;
    }
    return RDG_OK;
}

/* A periodic boundary whose partner has a condition needs one too. */
static rdg_status part_pairs(const assignment *job)
{
    const rdg_coarse_face *faces = job->coarse->faces;
    const int sides = 2 * job->coarse->dimension;
    for (bool changed = true; changed;) {
        changed = false;
        for (const rdg_coarse_face *face = faces; face < faces + job->coarse->elements * sides;
             face++) {
            if (face->boundary < 0 || !job->joined[face->boundary])
                continue;
            const int other = faces[face->neighbour * sides + face->side].boundary;
            if (job->joined[other])
                continue;
            if (job->given[face->boundary])
                return RDG_REFUSE(job->given[face->boundary], job->reader->error,
                                  "this is periodic, but its partner '%.200s' has a condition",
                                  group_with(job->coarse, other)->name);
            job->joined[face->boundary] = false;
            changed = true;
        }
    }
    return RDG_OK;
}

static rdg_status refuse_bare(const assignment *job, const rdg_node *node, int boundary)
{
    const rdg_coarse_group *group = group_with(job->coarse, boundary);
    const rdg_coarse_face *face = job->coarse->faces;
    while (face->boundary != boundary)
        face++;
    const int64_t sides = (int64_t)2 * job->coarse->dimension, number = face - job->coarse->faces;
    double reference[RDG_AXES] = {0}, point[RDG_AXES];
    reference[number % sides / 2] = number % 2 ? 1 : -1;
    rdg_coarse_place(job->coarse, number / sides, 1, reference, point);
    for (int a = 0; a < RDG_AXES; a++)
        point[a] += job->coarse->lower[a];
    const rdg_point_text place = rdg_format_point(job->coarse->dimension, point);
    if (group->number == 0)
        return RDG_REFUSE(node, job->reader->error,
                          "faces that are in no physical group have no condition, such as that of "
                          "element %" PRId64 " near %s; set unnamed or all",
                          job->coarse->tag[number / sides], place.text);
    return RDG_REFUSE(node, job->reader->error,
                      "the boundary '%.200s', which has a face of element %" PRId64 " near %s, has "
                      "no condition; set it, or all",
                      group->name, job->coarse->tag[number / sides], place.text);
}

/* `all`, which may be NULL, covers the open boundaries that have no entry. */
static rdg_status assign_rest(const assignment *job, const rdg_node *node, rdg_node *all)
{
    rdg_boundary_spec condition = {.condition = RDG_JOINED};
    if (all)
        RDG_TRY(read_condition(job->reader, all, &condition));
    bool any_open = false;
    for (int b = 0; b < job->coarse->boundaries; b++) {
        any_open |= !job->joined[b];
        if (job->joined[b] || job->given[b])
            continue;
        if (condition.condition == RDG_JOINED && all)
            return refuse_unpaired(job, all);
        if (condition.condition == RDG_JOINED)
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

static void warn_if_overridden(const assignment *job, const rdg_node *entry)
{
    for (int b = 0; b < job->coarse->boundaries; b++)
        if (job->given[b] == entry)
            return;
    char origin[RDG_MESSAGE_SIZE];
    rdg_node_origin(entry, origin);
    rdg_warn(&job->reader->config->warnings,
             "%.500s: it applies nowhere, since later entries have all its faces too. Move it "
             "below them.",
             origin);
}

static rdg_status read_groups(const rdg_reader *reader, rdg_node *node)
{
    assignment job = {.reader = reader, .coarse = reader->config->mesh.coarse};
    const int count = job.coarse->boundaries;
    RDG_POOL_NEW(reader->pool, job.conditions, count, reader->error);
    RDG_POOL_NEW(reader->pool, job.joined, count, reader->error);
    job.given = (const rdg_node **)rdg_pool_allocate(reader->pool, count, sizeof(rdg_node *),
                                                     reader->error);
    if (!job.given)
        return RDG_ERROR_MEMORY;
    reader->config->problem.boundary = job.conditions;
    reader->config->mesh.joined = job.joined;
    rdg_node_drop_nulls(node);
    for (rdg_node *entry = node->first; entry; entry = entry->next)
        if (strcmp(entry->key, "all") != 0)
            RDG_TRY(assign_group(&job, entry));
    for (rdg_node *entry = node->first; entry; entry = entry->next)
        if (strcmp(entry->key, "all") != 0)
            warn_if_overridden(&job, entry);
    for (int b = 0; b < count; b++)
        job.joined[b] = job.conditions[b].condition == RDG_JOINED &&
                        job.coarse->boundary_kind[b] != RDG_OUTER_BOUNDARY;
    RDG_TRY(part_pairs(&job));
    return assign_rest(&job, node, rdg_node_find(node, "all"));
}

rdg_status rdg_key_boundary(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, "sides, as in {all: {dirichlet: 0}}"));
    rdg_reader with_normal = *reader;
    with_normal.scope.has_normal = true;
    return (reader->config->mesh.coarse ? read_groups : read_sides)(&with_normal, node);
}
