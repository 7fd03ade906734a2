/* Which way the flux through a group inside the mesh counts. docs/meshes.md gives the rules.
 *
 * A face stands for the way out of its element, so its twin stands for the opposite one. */
#include "base/hash.h"
#include "mesh/file/cells.h"
#include "mesh/file/groups/cuts.h"

#include <limits.h>
#include <string.h>

enum {
    NO_GROUP = INT_MAX
};

/* How directed faces fit together: the most that their rims add up to at an edge, or in 2D at a
 * point. Neighbours that point the same way cancel there. */
enum {
    CLOSED,
    OPEN
};

/* Class c has the items from start[c] up to start[c + 1]. */
typedef struct buckets {
    int64_t *start, *items;
} buckets;

typedef struct survey {
    rdg_file_mesh *mesh;
    int sides;
    double axis_radius; /* of a body of revolution; else negative */
    rdg_span_node *tree;
    buckets faces_of;  /* each boundary, an inner face only once */
    buckets groups_of; /* each region, in increasing order */
    int *left_by;      /* for each region, 1 + the last group whose flux leaves it */

    /* The group at hand. Its inner faces come first, and are turned as the rules are tried. */
    int64_t inner, count, *faces;
    bool *beyond;
    uint64_t *keys;
} survey;

/* The first pass counts, and the second places. */
static void put(const buckets *all, int of, int64_t item)
{
    if (all->items)
        all->items[all->start[of + 1]++] = item;
    else
        all->start[of + 2]++;
}

static void put_all(const survey *job)
{
    const rdg_file_mesh *mesh = job->mesh;
    for (int64_t face = 0; face < mesh->elements * job->sides; face++)
        if (mesh->faces[face].boundary >= 0 &&
            (!rdg_is_inner_face(mesh, face) || face < rdg_twin_face(mesh, face)))
            put(&job->faces_of, mesh->faces[face].boundary, face);
    for (int g = 0; g < mesh->group_count; g++)
        for (int k = 0; mesh->groups[g].is_region && k < mesh->groups[g].count; k++)
            put(&job->groups_of, mesh->groups[g].members[k], g);
}

static rdg_status make_room(buckets *all, int classes, rdg_error *error)
{
    for (int c = 0; c <= classes; c++)
        all->start[c + 1] += all->start[c];
    RDG_NEW(all->items, all->start[classes + 1], error);
    return RDG_OK;
}

static rdg_status start_survey(survey *job, rdg_error *error)
{
    const rdg_file_mesh *mesh = job->mesh;
    RDG_NEW(job->faces_of.start, mesh->boundaries + 2, error);
    RDG_NEW(job->groups_of.start, mesh->regions + 2, error);
    put_all(job);
    RDG_TRY(make_room(&job->faces_of, mesh->boundaries, error));
    RDG_TRY(make_room(&job->groups_of, mesh->regions, error));
    put_all(job);
    const int64_t most = job->faces_of.start[mesh->boundaries];
    RDG_NEW(job->left_by, mesh->regions, error);
    RDG_NEW(job->faces, most, error);
    RDG_NEW(job->beyond, most, error);
    RDG_NEW(job->keys, most * RDG_FACE_VERTICES, error);
    return rdg_span_mesh(mesh, &job->tree, error);
}

static void gather_faces(survey *job, const rdg_file_group *group, bool inner)
{
    const int64_t *start = job->faces_of.start;
    for (const int *b = group->members; b < group->members + group->count; b++)
        if ((job->mesh->boundary_kind[*b] == RDG_INNER_BOUNDARY) == inner)
            for (int64_t k = start[*b]; k < start[*b + 1]; k++)
                job->faces[job->count++] = job->faces_of.items[k];
}

static void turn_if(survey *job, int64_t k, bool wrong)
{
    if (!wrong)
        return;
    job->faces[k] = rdg_twin_face(job->mesh, job->faces[k]);
    job->beyond[k] = !job->beyond[k];
}

/* All elements that have the corner give it the same key. */
static uint64_t corner_key(const survey *job, int64_t face, int place)
{
    const rdg_file_shapes *shapes = job->mesh->shapes;
    const rdg_cell_part *part = &shapes->parts[face / job->sides];
    const int64_t *nodes =
        rdg_cell_nodes(shapes, &shapes->cells[job->mesh->dimension].items[part->cell]);
    uint64_t key = 0;
    for (unsigned mask = part->corner_mask[rdg_side_corner((int)(face % job->sides), place)]; mask;
         mask &= mask - 1)
        key += rdg_scramble((uint64_t)nodes[__builtin_ctz(mask)]);
    return rdg_scramble(key);
}

/* A key for each edge or end of a face, whose last bit tells its direction. Returns their end. */
static uint64_t *list_rim(const survey *job, int64_t face, uint64_t *keys)
{
    static const int cycle[] = {0, 1, 3, 2, 0};
    const int side = (int)(face % job->sides);
    const bool left_handed = (side % 2 == 0) ^ (side / 2 == 1);
    for (int k = 0; k < job->sides - 2; k++) {
        const uint64_t from = corner_key(job, face, cycle[k]);
        if (job->mesh->dimension == 3) {
            const uint64_t to = corner_key(job, face, cycle[k + 1]);
            *keys++ = (from + to) << 1 | ((from < to) ^ left_handed);
        } else if (job->axis_radius < 0 || rdg_corner_x(job->mesh, face, k) > job->axis_radius) {
            *keys++ = from << 1 | (unsigned)(k ^ left_handed);
        }
    }
    return keys;
}

static int64_t misfit(const survey *job)
{
    uint64_t *end = job->keys;
    for (int64_t k = 0; k < job->count; k++)
        end = list_rim(job, job->faces[k], end);
    rdg_sort_keys(job->keys, end - job->keys);
    int64_t most = 0;
    for (const uint64_t *first = job->keys, *key = first; key < end; first = key) {
        int64_t sum = 0;
        for (; key < end && *key >> 1 == *first >> 1; key++)
            sum += *key & 1 ? 1 : -1;
        most = llabs(sum) > most ? llabs(sum) : most;
    }
    return most;
}

/* The group's faces on the surface point outward, which may call for the opposite direction. */
static bool settle(survey *job)
{
    for (int turn = 0; turn < 2; turn++) {
        if (misfit(job) <= OPEN)
            return true;
        for (int64_t k = 0; k < job->inner; k++)
            turn_if(job, k, true);
    }
    return false;
}

static int region_at(const survey *job, int64_t face)
{
    return job->mesh->region[face / job->sides];
}

static bool holds(const survey *job, int64_t group, int64_t face)
{
    const int64_t *start = &job->groups_of.start[region_at(job, face)];
    for (int64_t k = start[0]; k < start[1]; k++)
        if (job->groups_of.items[k] == group)
            return true;
    return false;
}

/* The first group that has the face's element, but not its neighbour. */
static int64_t first_left(const survey *job, int64_t face)
{
    const int64_t *start = &job->groups_of.start[region_at(job, face)];
    for (int64_t k = start[0]; k < start[1]; k++)
        if (!holds(job, job->groups_of.items[k], rdg_twin_face(job->mesh, face)))
            return job->groups_of.items[k];
    return NO_GROUP;
}

/* Turns each face out of the region with the lower number. Returns whether all lie between two. */
static bool follow_numbers(survey *job)
{
    bool all = true;
    for (int64_t k = 0; k < job->inner; k++) {
        const int64_t ours = first_left(job, job->faces[k]);
        const int64_t theirs = first_left(job, rdg_twin_face(job->mesh, job->faces[k]));
        turn_if(job, k, theirs < ours);
        all &= ours != theirs;
    }
    return all;
}

static void leave_side_of_cut(survey *job, bool beyond)
{
    for (int64_t k = 0; k < job->inner; k++)
        turn_if(job, k, job->beyond[k] != beyond);
}

/* The inside lies beyond the cut, unless the group also bounds the root's side on the surface. */
static bool leave_enclosure(survey *job)
{
    bool beyond = job->count == job->inner;
    for (int64_t k = job->inner; k < job->count; k++)
        beyond |= job->beyond[k];
    leave_side_of_cut(job, beyond);
    return misfit(job) == CLOSED;
}

/* If every face bounds this group, they all leave it, unless the numbers make them all enter. */
static bool leave_group(survey *job, int64_t group)
{
    bool any_leaves = false;
    for (int64_t k = 0; k < job->inner; k++) {
        const bool leaves = holds(job, group, job->faces[k]);
        if (leaves == holds(job, group, rdg_twin_face(job->mesh, job->faces[k])))
            return false;
        any_leaves |= leaves;
    }
    for (int64_t k = 0; any_leaves && k < job->inner; k++)
        turn_if(job, k, !holds(job, group, job->faces[k]));
    (void)settle(job); /* a region that touches itself at an edge may fit in neither direction */
    return true;
}

static bool leave_common_region(survey *job)
{
    const int64_t both[] = {job->faces[0], rdg_twin_face(job->mesh, job->faces[0])};
    for (int side = 0; side < 2; side++) {
        const int64_t *start = &job->groups_of.start[region_at(job, both[side])];
        for (int64_t k = start[0]; k < start[1]; k++)
            if (leave_group(job, job->groups_of.items[k]))
                return true;
    }
    return false;
}

/* The faces follow the numbers. The sides of cuts through different pieces are unrelated. */
static bool leave_side_of_lowest(survey *job)
{
    int64_t lowest = 0;
    for (int64_t k = 0; k < job->inner; k++) {
        if (job->tree[job->faces[k] / job->sides].root != job->tree[*job->faces / job->sides].root)
            return false;
        if (first_left(job, job->faces[k]) < first_left(job, job->faces[lowest]))
            lowest = k;
    }
    if (first_left(job, job->faces[lowest]) == NO_GROUP)
        return false;
    leave_side_of_cut(job, job->beyond[lowest]);
    return settle(job);
}

/* Then what enters a region and leaves it again would count twice. */
static bool passes_through_region(const survey *job, int group)
{
    for (int64_t k = 0; k < job->inner; k++)
        job->left_by[region_at(job, job->faces[k])] = 1 + group;
    for (int64_t k = 0; k < job->inner; k++)
        if (job->left_by[region_at(job, rdg_twin_face(job->mesh, job->faces[k]))] == 1 + group)
            return true;
    return false;
}

static bool find_direction(survey *job, int group)
{
    const bool cuts =
        rdg_is_cut(job->mesh, job->tree, job->count, job->faces, job->beyond, job->keys);
    if (cuts && leave_enclosure(job))
        return true;
    const bool between_regions = follow_numbers(job);
    if ((between_regions && leave_common_region(job)) || (cuts && leave_side_of_lowest(job)))
        return true;
    return follow_numbers(job) && !passes_through_region(job, group) && settle(job);
}

static rdg_status direct_groups(survey *job, const bool *joined, rdg_error *error)
{
    for (int g = 0; g < job->mesh->group_count; g++) {
        rdg_file_group *group = &job->mesh->groups[g];
        if (!rdg_is_crossed(job->mesh, group, joined))
            continue;
        if (!job->tree)
            RDG_TRY(start_survey(job, error));
        job->count = 0;
        gather_faces(job, group, true);
        job->inner = job->count;
        gather_faces(job, group, false);
        if (!find_direction(job, g))
            continue;
        RDG_NEW(group->exits, job->inner, error);
        memcpy(group->exits, job->faces, (size_t)job->inner * sizeof *group->exits);
        group->exit_count = job->inner;
    }
    return RDG_OK;
}

bool rdg_is_crossed(const rdg_file_mesh *mesh, const rdg_file_group *group, const bool *joined)
{
    for (const int *b = group->members; !group->is_region && b < group->members + group->count; b++)
        if (joined[*b] && mesh->boundary_kind[*b] == RDG_INNER_BOUNDARY)
            return true;
    return false;
}

rdg_status rdg_direct_groups(rdg_file_mesh *mesh, const bool *joined, bool axisymmetric,
                             rdg_error *error)
{
    survey job = {mesh, 2 * mesh->dimension,
                  .axis_radius = axisymmetric ? RDG_AXIS_SHARE * mesh->upper[0] : -1};
    const rdg_status status = direct_groups(&job, joined, error);
    RDG_FREE(job.tree, job.faces_of.start, job.faces_of.items, job.groups_of.start,
             job.groups_of.items, job.left_by, job.faces, job.beyond, job.keys);
    return status;
}
