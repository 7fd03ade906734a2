/* L D L' is factorised afresh for each solve, several lines at a time. That is faster than LAPACK's
 * banded routines on so narrow a band, and stores nothing per unknown. */
#include "elliptic/separable/band.h"

#include <float.h>
#include <math.h>

#define INLINE static inline __attribute__((always_inline))
#define EACH_LINE _Pragma("omp simd") for (int l = 0; l < count; l++)

enum {
    MAX_BAND = 3 * (RDG_MAX_DEGREE + 1)
};

typedef struct lines {
    const rdg_axis_matrix *matrix;
    const double *shifts;
    double *panel;
    int64_t width;  /* of the panel */
    double *factor; /* shaped like the stiffness, times the lines: L, and 1 / D on the diagonal */
} lines;

INLINE double *factor_at(const lines *job, int count, int64_t row, int64_t column)
{
    return job->factor + ((row + 1) * job->matrix->bandwidth + column) * count;
}

INLINE double *values_at(const lines *job, int64_t row)
{
    return job->panel + job->matrix->node[row] * job->width;
}

/* Factorises a row, and takes it through the forward substitution. */
INLINE void eliminate_row(const lines *job, int count, int64_t i)
{
    const rdg_axis_matrix *matrix = job->matrix;
    const double *row = rdg_band_row(matrix, i);
    const int64_t first = rdg_band_start(matrix, i);
    const double tie = i == 0 && matrix->floating ? row[0] : 0;
    double scaled[MAX_BAND][RDG_BAND_LINES]; /* L D */
    double pivot[RDG_BAND_LINES], value[RDG_BAND_LINES], sum[RDG_BAND_LINES];
    double *values = values_at(job, i);
    EACH_LINE
    {
        pivot[l] = row[i] + job->shifts[l] * matrix->mass[i] + (job->shifts[l] == 0 ? tie : 0);
        value[l] = values[l];
    }
    for (int64_t j = first; j < i; j++) {
        EACH_LINE sum[l] = row[j];
        for (int64_t k = first; k < j; k++) {
            const double *earlier = factor_at(job, count, j, k);
            EACH_LINE sum[l] -= scaled[k - first][l] * earlier[l];
        }
        const double *inverse_pivot = factor_at(job, count, j, j), *solved = values_at(job, j);
        double *entry = factor_at(job, count, i, j);
        EACH_LINE
        {
            scaled[j - first][l] = sum[l];
            entry[l] = sum[l] * inverse_pivot[l];
            pivot[l] -= sum[l] * entry[l];
            value[l] -= entry[l] * solved[l];
        }
    }
    /* The last pivot of a nearly singular line is rounding, of either sign. */
    const double least = matrix->definite ? DBL_EPSILON * row[i] : -INFINITY;
    double *inverse_pivot = factor_at(job, count, i, i);
    EACH_LINE
    {
        inverse_pivot[l] = 1 / (pivot[l] > least ? pivot[l] : least);
        values[l] = value[l];
    }
}

INLINE void solve_lines(const lines *job, int count)
{
    const int64_t size = job->matrix->size;
    for (int64_t i = 0; i < size; i++)
        eliminate_row(job, count, i);
    for (int64_t i = 0; i < size; i++) {
        const double *inverse_pivot = factor_at(job, count, i, i);
        double *values = values_at(job, i);
        EACH_LINE values[l] *= inverse_pivot[l];
    }
    for (int64_t i = size - 1; i > 0; i--) {
        const double *solved = values_at(job, i);
        for (int64_t j = rdg_band_start(job->matrix, i); j < i; j++) {
            const double *entry = factor_at(job, count, i, j);
            double *values = values_at(job, j);
            EACH_LINE values[l] -= entry[l] * solved[l];
        }
    }
}

static int lines_at_a_time(int width)
{
    return width % RDG_BAND_LINES == 0 ? RDG_BAND_LINES : 1;
}

int64_t rdg_band_scratch_size(const rdg_axis_matrix *matrix, int width)
{
    return matrix->size * (matrix->bandwidth + 1) * lines_at_a_time(width);
}

void rdg_band_solve(const rdg_axis_matrix *matrix, int width, const double *shifts, double *panel,
                    double *scratch)
{
    const int count = lines_at_a_time(width);
    for (int first = 0; first < width; first += count) {
        lines job = {.matrix = matrix, .shifts = shifts + first, .width = width};
        job.panel = panel + first;
        job.factor = scratch;
        if (count == 1)
            solve_lines(&job, 1);
        else
            solve_lines(&job, RDG_BAND_LINES);
    }
}
