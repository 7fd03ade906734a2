#include "mesh/search/tree.h"

/* Splits at the mean along the longest axis, but never so unevenly that the tree grows deep. */
static int64_t split(rdg_branch *leaves, int64_t count, const rdg_bounds *all)
{
    int axis = 0;
    for (int a = 1; a < RDG_AXES; a++)
        axis = all->upper[a] - all->lower[a] > all->upper[axis] - all->lower[axis] ? a : axis;
    double mean = 0;
    for (int64_t k = 0; k < count; k++)
        mean += rdg_between(&leaves[k].bounds, axis, 0) / (double)count;
    int64_t below = 0;
    for (int64_t k = 0; k < count; k++)
        if (rdg_between(&leaves[k].bounds, axis, 0) < mean) {
            const rdg_branch moved = leaves[k];
            leaves[k] = leaves[below];
            leaves[below++] = moved;
        }
    const int64_t fewest = 1 + count / 64;
    return below < fewest ? fewest : below > count - fewest ? count - fewest : below;
}

void rdg_grow_tree(rdg_branch *tree, rdg_branch *leaves, int64_t count)
{
    *tree = *leaves;
    tree->leaves = count;
    if (count == 1)
        return;
    rdg_bounds *all = &tree->bounds;
    for (const rdg_branch *leaf = leaves; leaf < leaves + count; leaf++)
        for (int a = 0; a < RDG_AXES; a++) {
            all->lower[a] =
                leaf->bounds.lower[a] < all->lower[a] ? leaf->bounds.lower[a] : all->lower[a];
            all->upper[a] =
                leaf->bounds.upper[a] > all->upper[a] ? leaf->bounds.upper[a] : all->upper[a];
        }
    const int64_t first = split(leaves, count, all);
    rdg_grow_tree(tree + 1, leaves, first);
    rdg_grow_tree(tree + 2 * first, leaves + first, count - first);
}
