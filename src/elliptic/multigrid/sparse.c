#include "elliptic/multigrid/sparse.h"

#include "base/memory.h"

rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, rdg_error *error)
{
    *matrix = (rdg_sparse){.rows = rows};
    RDG_NEW(matrix->start, rows + 1, error);
    return RDG_OK;
}

rdg_status rdg_sparse_make_room(rdg_sparse *matrix, rdg_error *error)
{
    for (int64_t row = 0; row < matrix->rows; row++)
        matrix->start[row + 1] += matrix->start[row];
    RDG_NEW(matrix->column, matrix->start[matrix->rows], error);
    RDG_NEW(matrix->value, matrix->start[matrix->rows], error);
    return RDG_OK;
}

void rdg_sparse_release(rdg_sparse *matrix)
{
    free(matrix->start);
    free(matrix->column);
    free(matrix->value);
    *matrix = (rdg_sparse){0};
}

/* Until the matrix is packed its columns count from 1, and 0 marks room that is free. */
void rdg_sparse_add(rdg_sparse *matrix, int64_t row, int64_t column, double value)
{
    int64_t k = matrix->start[row];
    while (matrix->column[k] != 0 && matrix->column[k] != column + 1)
        k++;
    matrix->column[k] = column + 1;
    matrix->value[k] += value;
}

void rdg_sparse_pack(rdg_sparse *matrix)
{
    for (int64_t row = 0, from = 0, to = 0; row < matrix->rows; matrix->start[++row] = to)
        for (; from < matrix->start[row + 1]; from++)
            if (matrix->column[from] != 0) {
                matrix->column[to] = matrix->column[from] - 1;
                matrix->value[to++] = matrix->value[from];
            }
}
