/* The assembled elliptic operator, on all elements or on some of them. */
#ifndef RDG_ELLIPTIC_MATRIX_ASSEMBLY_H
#define RDG_ELLIPTIC_MATRIX_ASSEMBLY_H

#include "elliptic/matrix/sparse.h"
#include "problem/problem.h"

typedef struct rdg_numbering {
    int64_t *first_row; /* of each element's nodes, increasing; or -1, and phi is zero on it */
    int64_t rows;       /* of this rank */
    bool across_ranks;  /* all ranks number their rows in one sequence; else only ours count */
} rdg_numbering;

static inline int rdg_entries_per_row(const rdg_mesh *mesh)
{
    return 1 + mesh->dimension * (3 * mesh->basis.n - 1);
}

/* This rank's rows, each starting with its diagonal. Collective if the numbering is across ranks,
 * though it may fail on one alone. Release the matrix even after a failure. */
rdg_status rdg_assemble(const rdg_problem *problem, const rdg_numbering *numbering,
                        rdg_sparse *matrix, rdg_error *error);

#endif
