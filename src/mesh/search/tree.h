/* A tree of boxes, for finding those that hold a point or meet another box. */
#ifndef RDG_MESH_SEARCH_TREE_H
#define RDG_MESH_SEARCH_TREE_H

#include "mesh/mesh.h"

/* The tree is stored in preorder, so a branch with n leaves takes 2 n - 1 places. */
typedef struct rdg_branch {
    rdg_bounds bounds;
    int64_t leaves;
    int64_t item; /* of a leaf */
} rdg_branch;

/* From at least one leaf. It changes their order. */
void rdg_grow_tree(rdg_branch *tree, rdg_branch *leaves, int64_t count);

/* The next leaf from `branch` on that meets the box from `lower` to `upper`, or NULL. */
static inline const rdg_branch *rdg_next_leaf(const rdg_branch *tree, const rdg_branch *branch,
                                              int dimension, const double *lower,
                                              const double *upper)
{
    while (branch < tree + 2 * tree->leaves - 1) {
        int a = 0;
        while (a < dimension && upper[a] >= branch->bounds.lower[a] &&
               lower[a] <= branch->bounds.upper[a])
            a++;
        if (a == dimension && branch->leaves == 1)
            return branch;
        branch += a == dimension ? 1 : 2 * branch->leaves - 1;
    }
    return NULL;
}

#endif
