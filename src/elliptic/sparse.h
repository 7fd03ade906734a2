/* Sparse matrices in compressed rows. */
#ifndef RDG_ELLIPTIC_SPARSE_H
#define RDG_ELLIPTIC_SPARSE_H

#include "base/error.h"

typedef struct rdg_sparse {
    int64_t rows;
    int64_t *start; /* rows + 1 offsets */
    int64_t *column;
    double *value;
} rdg_sparse;

/* Empty, with room for `rows` rows of `per_row` entries. Release it even after a failure. */
rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, int per_row, rdg_error *error);
void rdg_sparse_release(rdg_sparse *matrix);

/* Rows are built in order: begin one, then add to its entries. */
void rdg_sparse_begin_row(rdg_sparse *matrix);
void rdg_sparse_add(rdg_sparse *matrix, int64_t column, double value);

#endif
