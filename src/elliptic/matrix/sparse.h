/* Sparse matrices in compressed rows. */
#ifndef RDG_ELLIPTIC_MATRIX_SPARSE_H
#define RDG_ELLIPTIC_MATRIX_SPARSE_H

#include "base/team.h"

typedef struct rdg_sparse {
    int64_t rows;
    int64_t *start; /* rows + 1 offsets */
    int64_t *column;
    double *value;
} rdg_sparse;

/* Empty, with room for so many rows and entries. Release it even after a failure. */
rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, int64_t entries, rdg_error *error);
void rdg_sparse_release(rdg_sparse *matrix);

/* Rows are built in order: begin one, then add to its entries. */
void rdg_sparse_begin_row(rdg_sparse *matrix);
void rdg_sparse_add(rdg_sparse *matrix, int64_t column, double value);

/* Collective. The first rank's matrix gets the rows of the others after its own. */
rdg_status rdg_sparse_gather(const rdg_team *team, rdg_sparse *matrix, rdg_error *error);

#endif
