#include "elliptic/matrix/sparse.h"

#include "base/memory.h"

#include <string.h>

rdg_status rdg_sparse_init(rdg_sparse *matrix, int64_t rows, int64_t entries, rdg_error *error)
{
    *matrix = (rdg_sparse){0};
    RDG_NEW(matrix->start, rows + 1, error);
    RDG_NEW(matrix->column, entries, error);
    RDG_NEW(matrix->value, entries, error);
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

rdg_status rdg_sparse_gather(const rdg_team *team, rdg_sparse *matrix, rdg_error *error)
{
    if (team->ranks == 1)
        return RDG_OK;
    rdg_sparse own = *matrix;
    const int64_t entries = own.start[own.rows], before = rdg_team_sum_before(team, entries);
    double sizes[2] = {(double)own.rows, (double)entries};
    rdg_team_sum(team, sizes, 2);
    const int64_t rows = team->rank == 0 ? (int64_t)sizes[0] : own.rows;
    const rdg_status status = rdg_team_agree(
        team, rdg_sparse_init(matrix, rows, team->rank == 0 ? (int64_t)sizes[1] : entries, error),
        error);
    if (status == RDG_OK && matrix->value) {
        matrix->rows = rows;
        for (int64_t row = 1; row <= own.rows; row++)
            matrix->start[row] = before + own.start[row];
        memcpy(matrix->column, own.column, (size_t)entries * sizeof *own.column);
        memcpy(matrix->value, own.value, (size_t)entries * sizeof *own.value);
        rdg_team_gather(team, matrix->start + 1, own.rows * (int64_t)sizeof *own.start);
        rdg_team_gather(team, matrix->column, entries * (int64_t)sizeof *own.column);
        rdg_team_gather(team, matrix->value, entries * (int64_t)sizeof *own.value);
    }
    rdg_sparse_release(&own);
    return status;
}
