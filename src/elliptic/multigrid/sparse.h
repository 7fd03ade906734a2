/* Sparse matrices in compressed rows. */
#ifndef RDG_ELLIPTIC_MULTIGRID_SPARSE_H
#define RDG_ELLIPTIC_MULTIGRID_SPARSE_H

#include "base/error.h"

typedef struct rdg_sparse {
    int64_t rows;
    int64_t *start; /* rows + 1 offsets */
    int64_t *column;
    double *value;
} rdg_sparse;

/* Then put the room that each row needs into start[row + 1], and make it. Release the matrix even
 * after a failure. */
rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, rdg_error *error);
rdg_status rdg_sparse_make_room(rdg_sparse *matrix, rdg_error *error);
void rdg_sparse_release(rdg_sparse *matrix);

/* Add to the entries in any order, then pack them. A row's entries keep the order of first use. */
void rdg_sparse_add(rdg_sparse *matrix, int64_t row, int64_t column, double value);
void rdg_sparse_pack(rdg_sparse *matrix);

#endif
