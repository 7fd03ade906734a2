/* Ranks that take equal runs of the elements. Declared in mesh/builder/builder.h. */
#include "mesh/builder/builder.h"

int64_t rdg_take_run(rdg_mesh *mesh)
{
    const int64_t first = rdg_part_start(mesh->counts[0], mesh->team.ranks, mesh->team.rank);
    mesh->elements = rdg_part_start(mesh->counts[0], mesh->team.ranks, mesh->team.rank + 1) - first;
    return first;
}

void rdg_find_owner(const rdg_mesh *mesh, int64_t turn, rdg_neighbour *next)
{
    int low = 0, high = mesh->team.ranks;
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        *(turn < rdg_part_start(mesh->counts[0], mesh->team.ranks, middle) ? &high : &low) = middle;
    }
    next->rank = low;
    next->element = turn - rdg_part_start(mesh->counts[0], mesh->team.ranks, low);
}
