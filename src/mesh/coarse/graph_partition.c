#include "mesh/coarse/graph_partition.h"

#include "base/memory.h"

#include <metis.h>

enum {
    FEWEST_PER_PART = 16 /* METIS prints complaints about parts that it cannot fill */
};

/* Each neighbour once, and never the element itself, as a narrow periodic mesh would have it. */
static void list_neighbours(const rdg_coarse_mesh *coarse, idx_t *start, idx_t *neighbours)
{
    const int sides = 2 * coarse->dimension;
    for (int64_t element = 0; element < coarse->elements; element++) {
        idx_t end = start[element];
        for (int side = 0; side < sides; side++) {
            const int64_t other = coarse->faces[element * sides + side].neighbour;
            bool known = other < 0 || other == element;
            for (idx_t k = start[element]; k < end; k++)
                known |= neighbours[k] == other;
            if (!known)
                neighbours[end++] = (idx_t)other;
        }
        start[element + 1] = end;
    }
}

/* `room` has the parts, the counts of the parts, and the graph. */
static rdg_status partition(const rdg_coarse_mesh *coarse, idx_t parts, idx_t *room, int64_t *turn,
                            rdg_error *error)
{
    idx_t count = (idx_t)coarse->elements, constraints = 1, cut = 0;
    idx_t *part = room, *next = part + count, *start = next + parts + 1;
    list_neighbours(coarse, start, start + count + 1);
    const int flag = METIS_PartGraphRecursive(&count, &constraints, start, start + count + 1, NULL,
                                              NULL, NULL, &parts, NULL, NULL, NULL, &cut, part);
    if (flag != METIS_OK)
        return RDG_FAIL(error, flag == METIS_ERROR_MEMORY ? RDG_ERROR_MEMORY : RDG_ERROR_INTERNAL,
                        "METIS could not partition the mesh (flag %d)", flag);
    for (idx_t element = 0; element < count; element++)
        next[part[element] + 1]++;
    for (idx_t p = 0; p < parts; p++)
        next[p + 1] += next[p];
    for (idx_t element = 0; element < count; element++)
        turn[element] = next[part[element]]++;
    return RDG_OK;
}

/* Without METIS the ranks take runs of the mesh's own order, which is a fair partition too. */
static rdg_status order(const rdg_coarse_mesh *coarse, int ranks, int64_t *turn, rdg_error *error)
{
    const int64_t size = (2 + 2 * coarse->dimension) * coarse->elements + ranks + 2;
    for (int64_t element = 0; element < coarse->elements; element++)
        turn[element] = element;
    if (ranks == 1 || coarse->elements / ranks < FEWEST_PER_PART || size > IDX_MAX)
        return RDG_OK;
    idx_t *room = NULL;
    RDG_NEW(room, size, error);
    const rdg_status status = partition(coarse, ranks, room, turn, error);
    free(room);
    return status;
}

rdg_status rdg_order_by_part(const rdg_coarse_mesh *coarse, const rdg_team *team, int64_t *turn,
                             rdg_error *error)
{
    const rdg_status status = team->rank == 0 ? order(coarse, team->ranks, turn, error) : RDG_OK;
    RDG_TRY(rdg_team_agree(team, status, error));
    rdg_team_broadcast(team, turn, coarse->elements * (int64_t)sizeof *turn);
    return RDG_OK;
}
