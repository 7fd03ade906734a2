#include "elliptic/multigrid/hypre_system.h"

#include "base/memory.h"

/* The matrix's indices in hypre's own integers. */
typedef struct indices {
    HYPRE_Int *counts, *own_counts, *foreign_counts; /* entries per row */
    HYPRE_BigInt *rows, *columns;
} indices;

rdg_status rdg_check_hypre(const char *work, rdg_error *error)
{
    const int flag = (int)HYPRE_GetError();
    (void)HYPRE_ClearAllErrors();
    if (flag & HYPRE_ERROR_MEMORY)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: hypre failed to %s", work);
    if (flag & ~HYPRE_ERROR_CONV)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "hypre failed to %s, with flag %d", work, flag);
    return RDG_OK;
}

static rdg_status convert_indices(const rdg_sparse *matrix, int64_t first_row, indices *out,
                                  rdg_error *error)
{
    RDG_NEW(out->counts, 3 * matrix->rows, error);
    RDG_NEW(out->rows, matrix->rows + matrix->start[matrix->rows], error);
    out->own_counts = out->counts + matrix->rows;
    out->foreign_counts = out->own_counts + matrix->rows;
    out->columns = out->rows + matrix->rows;
    for (int64_t row = 0; row < matrix->rows; row++) {
        out->rows[row] = (HYPRE_BigInt)(first_row + row);
        for (int64_t entry = matrix->start[row]; entry < matrix->start[row + 1]; entry++) {
            const int64_t column = matrix->column[entry];
            const bool own = column >= first_row && column < first_row + matrix->rows;
            out->columns[entry] = (HYPRE_BigInt)column;
            out->counts[row]++;
            (own ? out->own_counts : out->foreign_counts)[row]++;
        }
    }
    return RDG_OK;
}

static void copy_to_hypre(rdg_hypre_system *system, MPI_Comm ranks, const indices *index,
                          const double *values)
{
    const HYPRE_BigInt first = index->rows[0], last = index->rows[system->rows - 1];
    HYPRE_IJMatrixCreate(ranks, first, last, first, last, &system->matrix_owner);
    HYPRE_IJMatrix matrix = system->matrix_owner;
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetDiagOffdSizes(matrix, index->own_counts, index->foreign_counts);
    HYPRE_IJMatrixInitialize(matrix);
    HYPRE_IJMatrixSetValues(matrix, system->rows, index->counts, index->rows, index->columns,
                            values);
    HYPRE_IJMatrixAssemble(matrix);
    HYPRE_IJMatrixGetObject(matrix, (void **)&system->matrix);
    for (int k = 0; k < 2; k++) {
        HYPRE_IJVectorCreate(ranks, first, last, &system->vector_owners[k]);
        HYPRE_IJVector vector = system->vector_owners[k];
        HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
        HYPRE_IJVectorInitialize(vector);
        HYPRE_IJVectorAssemble(vector);
        HYPRE_IJVectorGetObject(vector, (void **)(k == 0 ? &system->right_side : &system->result));
    }
}

rdg_status rdg_hypre_system_init(rdg_hypre_system *system, const rdg_team *team, int64_t first_row,
                                 const rdg_sparse *matrix, rdg_error *error)
{
    *system = (rdg_hypre_system){.rows = (HYPRE_Int)matrix->rows};
    indices index = {0};
    rdg_status status =
        rdg_team_agree(team, convert_indices(matrix, first_row, &index, error), error);
    if (status == RDG_OK && index.rows) {
        HYPRE_Init(); /* harmless if the host has done so; its few bytes last until the end */
        (void)HYPRE_ClearAllErrors();
        copy_to_hypre(system, team->ranks > 1 ? MPI_Comm_f2c(team->communicator) : MPI_COMM_SELF,
                      &index, matrix->value);
        status = rdg_team_agree(team, rdg_check_hypre("copy the matrix", error), error);
    }
    free(index.counts);
    free(index.rows);
    return status;
}

void rdg_hypre_system_release(rdg_hypre_system *system)
{
    for (int k = 0; k < 2; k++)
        if (system->vector_owners[k])
            HYPRE_IJVectorDestroy(system->vector_owners[k]);
    if (system->matrix_owner)
        HYPRE_IJMatrixDestroy(system->matrix_owner);
    *system = (rdg_hypre_system){0};
}

void rdg_hypre_load(const rdg_hypre_system *system, const double *right_side)
{
    HYPRE_IJVectorSetValues(system->vector_owners[0], system->rows, NULL, right_side);
    HYPRE_ParVectorSetConstantValues(system->result, 0);
}

void rdg_hypre_fetch(const rdg_hypre_system *system, double *result)
{
    HYPRE_IJVectorGetValues(system->vector_owners[1], system->rows, NULL, result);
}
