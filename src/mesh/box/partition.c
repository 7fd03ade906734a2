#include "mesh/box/partition.h"

#include <inttypes.h>
#include <math.h>

/* The elements of the largest box, plus its faces to other ranks, each at half an element's cost.
 */
static double cost_of(const rdg_mesh *mesh, const int parts[RDG_AXES])
{
    double elements = 1, faces = 0;
    for (int a = 0; a < RDG_AXES; a++) {
        const rdg_axis *axis = &mesh->box->axis[a];
        if (parts[a] > axis->elements)
            return INFINITY;
        const double count = ceil((double)axis->elements / parts[a]);
        elements *= count;
        if (parts[a] > 1)
            faces += (parts[a] > 2 || axis->periodic ? 2 : 1) / count;
    }
    return elements * (1 + faces / 2);
}

rdg_status rdg_partition(rdg_mesh *mesh, rdg_error *error)
{
    const int ranks = mesh->team.ranks;
    double least = INFINITY;
    /* Of equal grids the first wins, which cuts the slowest axis: its faces lie together. */
    for (int x = 1; x <= ranks; x++)
        for (int y = 1; ranks % x == 0 && y <= ranks / x; y++) {
            const int parts[RDG_AXES] = {x, y, ranks / x / y};
            if (ranks / x % y != 0 || !(cost_of(mesh, parts) < least))
                continue;
            least = cost_of(mesh, parts);
            for (int a = 0; a < RDG_AXES; a++)
                mesh->box->axis[a].parts = parts[a];
        }
    if (isinf(least))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "mesh.elements: %" PRId64 " x %" PRId64 " x %" PRId64 " elements cannot be "
                        "cut into a grid of boxes for %d ranks; use fewer ranks or more elements",
                        mesh->box->axis[0].elements, mesh->box->axis[1].elements,
                        mesh->box->axis[2].elements, ranks);
    for (int a = 0, rest = mesh->team.rank; a < RDG_AXES; rest /= mesh->box->axis[a++].parts) {
        rdg_axis *axis = &mesh->box->axis[a];
        axis->part = rest % axis->parts;
        axis->first = rdg_part_start(axis->elements, axis->parts, axis->part);
        axis->count = rdg_part_start(axis->elements, axis->parts, axis->part + 1) - axis->first;
    }
    return RDG_OK;
}

int rdg_rank_along(const rdg_mesh *mesh, int axis, int part)
{
    int rank = 0;
    for (int a = RDG_AXES - 1; a >= 0; a--)
        rank = rank * mesh->box->axis[a].parts + (a == axis ? part : mesh->box->axis[a].part);
    return rank;
}

int rdg_rank_across(const rdg_mesh *mesh, int side)
{
    const rdg_axis *axis = &mesh->box->axis[side / 2];
    return rdg_rank_along(mesh, side / 2,
                          (axis->part + (side % 2 ? 1 : axis->parts - 1)) % axis->parts);
}
