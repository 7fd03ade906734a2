#include "elliptic/multigrid/sparse.h"

#include "base/memory.h"

rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, int width, rdg_error *error)
{
    *matrix = (rdg_sparse){.rows = rows, .width = width};
    RDG_NEW(matrix->start, rows + 1, error);
    RDG_NEW(matrix->column, rows * width, error);
    RDG_NEW(matrix->value, rows * width, error);
    return RDG_OK;
}

void rdg_sparse_release(rdg_sparse *matrix)
{
    free(matrix->start);
    free(matrix->column);
    free(matrix->value);
    *matrix = (rdg_sparse){0};
}

/* Until the matrix is packed, start[row + 1] counts the row's entries. */
void rdg_sparse_add(rdg_sparse *matrix, int64_t row, int64_t column, double value)
{
    int64_t *count = &matrix->start[row + 1], *columns = matrix->column + row * matrix->width,
            k = 0;
    while (k < *count && columns[k] != column)
        k++;
    *count += k == *count;
    columns[k] = column;
    matrix->value[row * matrix->width + k] += value;
}

void rdg_sparse_pack(rdg_sparse *matrix)
{
    for (int64_t row = 0, to = 0; row < matrix->rows; matrix->start[++row] = to)
        for (int64_t k = 0; k < matrix->start[row + 1]; k++, to++) {
            matrix->column[to] = matrix->column[row * matrix->width + k];
            matrix->value[to] = matrix->value[row * matrix->width + k];
        }
}
