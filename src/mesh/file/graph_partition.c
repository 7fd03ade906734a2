#include "mesh/file/graph_partition.h"

#include "base/memory.h"
#include "base/parallel/graph.h"

enum {
    FEWEST_PER_PART = 16 /* with fewer, the ranks' runs would hardly follow the parts */
};

/* Each neighbour once, and never the element itself, as a narrow periodic mesh would have it. */
static void list_neighbours(const rdg_file_mesh *file_mesh, int64_t *start, int64_t *neighbours)
{
    const int sides = 2 * file_mesh->dimension;
    for (int64_t element = 0; element < file_mesh->elements; element++) {
        int64_t end = start[element];
        for (int side = 0; side < sides; side++) {
            const int64_t other = file_mesh->faces[element * sides + side].neighbour;
            bool known = other < 0 || other == element;
            for (int64_t k = start[element]; k < end; k++)
                known |= neighbours[k] == other;
            if (!known)
                neighbours[end++] = other;
        }
        start[element + 1] = end;
    }
}

/* Without a partition the ranks take runs of the mesh's own order, which is a fair one too. `room`
 * has the counts of the parts, and the graph. */
static rdg_status sort_by_part(const rdg_file_mesh *file_mesh, int parts, int64_t *room,
                               int64_t *turn, rdg_error *error)
{
    const int64_t count = file_mesh->elements;
    int64_t *next = room, *start = next + parts + 1;
    list_neighbours(file_mesh, start, start + count + 1);
    const rdg_graph graph = {count, start, start + count + 1};
    if (!rdg_can_cut(&graph))
        return RDG_OK;
    RDG_TRY(rdg_partition_graph(&graph, parts, turn, error));
    for (int64_t element = 0; element < count; element++)
        next[turn[element] + 1]++;
    for (int p = 0; p < parts; p++)
        next[p + 1] += next[p];
    for (int64_t element = 0; element < count; element++)
        turn[element] = next[turn[element]]++;
    return RDG_OK;
}

static rdg_status order(const rdg_file_mesh *file_mesh, int ranks, int64_t *turn, rdg_error *error)
{
    for (int64_t element = 0; element < file_mesh->elements; element++)
        turn[element] = element;
    if (ranks == 1 || file_mesh->elements / ranks < FEWEST_PER_PART)
        return RDG_OK;
    int64_t *room = NULL;
    RDG_NEW(room, (1 + 2 * file_mesh->dimension) * file_mesh->elements + ranks + 2, error);
    const rdg_status status = sort_by_part(file_mesh, ranks, room, turn, error);
    free(room);
    return status;
}

rdg_status rdg_order_by_part(const rdg_file_mesh *file_mesh, const rdg_team *team, int64_t *turn,
                             rdg_error *error)
{
    const rdg_status status = team->rank == 0 ? order(file_mesh, team->ranks, turn, error) : RDG_OK;
    RDG_TRY(rdg_team_agree(team, status, error));
    rdg_team_broadcast(team, turn, file_mesh->elements * (int64_t)sizeof *turn);
    return RDG_OK;
}
