/* A list of points with their values, in any order, as the grid that they fill. */
#include "base/memory.h"
#include "io/data/table/table.h"

#include <math.h>

static int ascending(const void *a, const void *b)
{
    return RDG_COMPARE(*(const double *)a, *(const double *)b);
}

/* The distinct values of a column. The same coordinate may have been rounded in several ways. */
static rdg_sequence find_grid_lines(int64_t rows, int width, const double *column, double *sorted)
{
    for (int64_t row = 0; row < rows; row++)
        sorted[row] = column[row * width];
    qsort(sorted, (size_t)rows, sizeof *sorted, ascending);
    double widest = 0;
    for (int64_t i = 1; i < rows; i++)
        widest = fmax(widest, sorted[i] - sorted[i - 1]);
    rdg_sequence lines = {0};
    for (int64_t i = 0; i < rows; i++)
        if (i == 0 || sorted[i] - lines.last > 1e-3 * widest)
            rdg_sequence_add(&lines, sorted[i]);
    return lines;
}

/* False if a point stands twice or lies off the grid. */
static bool place_values(int dimension, int64_t rows, const double *table, const int *column,
                         const rdg_stored_axis *axes, double *grid)
{
    for (int64_t i = 0; i < rows; i++)
        grid[i] = NAN;
    for (const double *row = table; row < table + rows * (dimension + 1); row += dimension + 1) {
        int64_t index = 0;
        for (int k = 0; k < dimension; k++) {
            const rdg_sequence *lines = &axes[k].coordinates;
            const double along = (row[column[dimension - 1 - k]] - lines->first) /
                                 (lines->last - lines->first) * (double)(lines->count - 1);
            if (!(fabs(along - round(along)) <= 0.25))
                return false;
            index = index * lines->count + (int64_t)round(along);
        }
        if (!isnan(grid[index]))
            return false;
        grid[index] = row[column[dimension]];
    }
    return true;
}

rdg_status rdg_grid_from_points(int dimension, int64_t rows, const double *table, const int *column,
                                rdg_stored_axis *axes, double **grid, rdg_error *error)
{
    RDG_NEW(*grid, rows, error);
    bool regular = true;
    double points = 1;
    for (int a = 0; a < dimension; a++) {
        const rdg_sequence lines = find_grid_lines(rows, dimension + 1, table + column[a], *grid);
        axes[dimension - 1 - a] = (rdg_stored_axis){lines.count, .coordinates = lines};
        regular &= rdg_is_even(&lines);
        points *= (double)lines.count;
    }
    if (!regular || points != (double)rows ||
        !place_values(dimension, rows, table, column, axes, *grid)) {
        free(*grid);
        *grid = NULL;
    }
    return RDG_OK;
}
