#include "elliptic/separable/modes.h"

#include "base/memory.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>

/* LAPACK's workspace, about 3 size^2, is counted in 32 bits. */
enum {
    MAX_SIZE = 16000
};

/* S = M^-1/2 K M^-1/2 in the order of the nodes, and the roots of the masses. */
typedef struct dense {
    int64_t size;
    double *entries, *root_mass;
} dense;

static rdg_status expand(const rdg_axis_matrix *matrix, dense *full, rdg_error *error)
{
    const int64_t size = full->size = matrix->size;
    RDG_NEW(full->entries, size * size, error);
    RDG_NEW(full->root_mass, size, error);
    for (int64_t row = 0; row < size; row++)
        full->root_mass[matrix->node[row]] = sqrt(matrix->mass[row]);
    for (int64_t row = 0; row < size; row++)
        for (int64_t column = rdg_band_start(matrix, row); column <= row; column++) {
            const int64_t i = matrix->node[row], j = matrix->node[column];
            full->entries[i * size + j] = full->entries[j * size + i] =
                rdg_band_row(matrix, row)[column] / (full->root_mass[i] * full->root_mass[j]);
        }
    return RDG_OK;
}

/* Mirror symmetry splits the problem in halves: a quarter of the set-up, half of the products. */
static bool is_mirrored(const dense *full)
{
    const int64_t size = full->size, last = size * size - 1;
    for (int64_t i = 0; i < size; i++) {
        const double rounding = 1e-11 * fabs(full->entries[i * size + i]);
        for (int64_t at = i * size; at < (i + 1) * size; at++)
            if (fabs(full->entries[at] - full->entries[last - at]) > rounding)
                return false;
    }
    return size % 2 == 0;
}

static rdg_status check_lapack(const char *routine, lapack_int info, rdg_error *error)
{
    if (info == 0)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_INTERNAL, "LAPACK: %s gave %d", routine, (int)info);
}

/* With our own workspace, since LAPACKE prints when it cannot allocate one. */
static rdg_status symmetric_eigenvalues(int size, double *a, double *lambda, rdg_error *error)
{
    const lapack_int doubles = 1 + 70 * size + 2 * size * size, integers = 3 + 5 * size;
    double *work = NULL;
    RDG_NEW(work, (int64_t)doubles + integers, error);
    const lapack_int info =
        LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', size, a, size, lambda, work, doubles,
                            (lapack_int *)(work + doubles), integers);
    free(work);
    return check_lapack("dsyevd", info, error);
}

/* An eigenvalue solver errs by a rounding of the largest eigenvalue, which on a strongly graded
 * axis swamps the smallest. One-sided Jacobi rotations of the Cholesky factor do not. */
static rdg_status graded_eigenvalues(int size, double shift, double *a, double *lambda,
                                     rdg_error *error)
{
    for (int64_t column = 0; column < size; column++) {
        a[column * size + column] += shift + size * DBL_EPSILON * a[column * size + column];
        for (int64_t row = 0; row < column; row++)
            a[column * size + row] = 0;
    }
    RDG_TRY(
        check_lapack("dpotrf", LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, a, size), error));
    double *work = NULL;
    RDG_NEW(work, 2 * size + 6, error);
    const lapack_int info = LAPACKE_dgesvj_work(LAPACK_COL_MAJOR, 'L', 'U', 'N', size, size, a,
                                                size, lambda, 0, work, 1, work, 2 * size + 6);
    for (int k = 0; k < size; k++)
        lambda[k] = (work[0] * lambda[k]) * (work[0] * lambda[k]) - shift;
    free(work);
    return check_lapack("dgesvj", info, error);
}

static rdg_status solve_part(rdg_modes *modes, const dense *full, int part, double resolution,
                             rdg_error *error)
{
    const int64_t size = modes->size / modes->parts, last = full->size - 1;
    const double mirror = modes->parts == 1 ? 0 : part == 0 ? 1 : -1;
    double *a = modes->vectors + part * size * size, *lambda = modes->lambda + part * size;
    double largest = 0;
    for (int64_t i = 0; i < size; i++) {
        const double *row = full->entries + i * full->size;
        for (int64_t j = 0; j < size; j++)
            a[i * size + j] = row[j] + mirror * row[last - j];
        largest = fmax(largest, row[i]);
    }
    if (DBL_EPSILON * largest > 1e-6 * resolution)
        RDG_TRY(graded_eigenvalues((int)size, resolution, a, lambda, error));
    else
        RDG_TRY(symmetric_eigenvalues((int)size, a, lambda, error));
    for (int64_t mode = 0; mode < size; mode++)
        for (int64_t i = 0; i < size; i++)
            a[mode * size + i] /= full->root_mass[i] * sqrt(modes->parts);
    return RDG_OK;
}

static void clear_rounding(rdg_modes *modes, const rdg_axis_matrix *matrix)
{
    int lowest = 0;
    for (int k = 0; k < modes->size; k++)
        if (fabs(modes->lambda[k]) < fabs(modes->lambda[lowest]))
            lowest = k;
    if (matrix->floating)
        modes->lambda[lowest] = 0;
    for (int k = 0; k < modes->size && matrix->definite; k++)
        modes->lambda[k] = fabs(modes->lambda[k]);
}

static rdg_status solve(rdg_modes *modes, const rdg_axis_matrix *matrix, dense *full,
                        double resolution, rdg_error *error)
{
    RDG_TRY(expand(matrix, full, error));
    modes->size = (int)matrix->size;
    modes->parts = is_mirrored(full) ? 2 : 1;
    RDG_NEW(modes->vectors, matrix->size * matrix->size / modes->parts, error);
    RDG_NEW(modes->lambda, matrix->size, error);
    for (int part = 0; part < modes->parts; part++)
        RDG_TRY(solve_part(modes, full, part, matrix->definite ? resolution : INFINITY, error));
    clear_rounding(modes, matrix);
    return RDG_OK;
}

rdg_status rdg_modes_init(rdg_modes *modes, const rdg_axis_matrix *matrix, double resolution,
                          rdg_error *error)
{
    *modes = (rdg_modes){0};
    if (matrix->size > MAX_SIZE)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "elliptic.preconditioner: separable takes at most %d nodes along the "
                        "shorter axes; use multigrid",
                        MAX_SIZE);
    dense full = {0};
    const rdg_status status = solve(modes, matrix, &full, resolution, error);
    free(full.entries);
    free(full.root_mass);
    return status;
}

void rdg_modes_release(rdg_modes *modes)
{
    free(modes->vectors);
    free(modes->lambda);
    *modes = (rdg_modes){0};
}

static void multiply(const rdg_modes *modes, enum CBLAS_TRANSPOSE transpose, int width,
                     const double *in, double *out)
{
    const int size = modes->size / modes->parts;
    for (int64_t part = 0; part < modes->parts; part++)
        cblas_dgemm(CblasRowMajor, transpose, CblasNoTrans, size, width, size, 1,
                    modes->vectors + part * size * size, size, in + part * size * width, width, 0,
                    out + part * size * width, width);
}

/* Between the nodes, and the sums followed by the differences of mirrored nodes. */
static void mirror(const rdg_modes *modes, int width, bool to_parts, const double *in, double *out)
{
    const int64_t half = modes->size / 2;
    for (int64_t i = 0; i < half; i++) {
        const int64_t own = i * width, image = (modes->size - 1 - i) * width,
                      odd = (half + i) * width;
        const double *a = in + own, *b = in + (to_parts ? image : odd);
        double *sum = out + own, *difference = out + (to_parts ? odd : image);
        for (int l = 0; l < width; l++) {
            sum[l] = a[l] + b[l];
            difference[l] = a[l] - b[l];
        }
    }
}

double *rdg_to_modes(const rdg_modes *modes, int width, double *panel, double *spare)
{
    if (modes->parts == 1) {
        multiply(modes, CblasNoTrans, width, panel, spare);
        return spare;
    }
    mirror(modes, width, true, panel, spare);
    multiply(modes, CblasNoTrans, width, spare, panel);
    return panel;
}

double *rdg_from_modes(const rdg_modes *modes, int width, double *panel, double *spare)
{
    multiply(modes, CblasTrans, width, panel, spare);
    if (modes->parts == 1)
        return spare;
    mirror(modes, width, false, spare, panel);
    return panel;
}
