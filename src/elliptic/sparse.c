#include "elliptic/sparse.h"

#include "base/memory.h"

rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, int per_row, rdg_error *error)
{
    *matrix = (rdg_sparse){0};
    RDG_NEW(matrix->start, rows + 1, error);
    RDG_NEW(matrix->column, rows * per_row, error);
    RDG_NEW(matrix->value, rows * per_row, error);
    return RDG_OK;
}

void rdg_sparse_release(rdg_sparse *matrix)
{
    free(matrix->start);
    free(matrix->column);
    free(matrix->value);
    *matrix = (rdg_sparse){0};
}

void rdg_sparse_begin_row(rdg_sparse *matrix)
{
    matrix->start[matrix->rows + 1] = matrix->start[matrix->rows];
    matrix->rows++;
}

/* A short periodic axis reaches the same node more than once, hence the search. */
void rdg_sparse_add(rdg_sparse *matrix, int64_t column, double value)
{
    int64_t *end = &matrix->start[matrix->rows], entry = end[-1];
    while (entry < *end && matrix->column[entry] != column)
        entry++;
    if (entry == *end) {
        matrix->column[entry] = column;
        ++*end;
    }
    matrix->value[entry] += value;
}
