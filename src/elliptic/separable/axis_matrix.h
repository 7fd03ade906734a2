/* With constant coefficients, the 1D stiffness K and mass M along one whole axis. */
#ifndef RDG_ELLIPTIC_SEPARABLE_AXIS_MATRIX_H
#define RDG_ELLIPTIC_SEPARABLE_AXIS_MATRIX_H

#include "problem/faces.h"

/* Rows are in an order that keeps the band narrow: a periodic axis is folded in two, so that its
 * ends are neighbours. */
typedef struct rdg_axis_matrix {
    int64_t size;
    int bandwidth;     /* entries left of the diagonal */
    int block;         /* nodes per element: a row's entries start with an element */
    double *stiffness; /* [row][bandwidth + 1], the diagonal last */
    double *mass;
    int64_t *node; /* of each row, counted along the axis */
    bool definite; /* K is positive semi-definite, as it is with a positive penalty */
    bool floating; /* K annihilates constants */
} rdg_axis_matrix;

/* Release the matrix even after a failure. */
rdg_status rdg_axis_matrix_init(rdg_axis_matrix *matrix, const rdg_operator *op, int axis,
                                rdg_error *error);
void rdg_axis_matrix_release(rdg_axis_matrix *matrix);

/* Indexed by the column. */
static inline double *rdg_band_row(const rdg_axis_matrix *matrix, int64_t row)
{
    return matrix->stiffness + (row + 1) * matrix->bandwidth;
}

/* The first column in a row that can be non-zero. */
static inline int64_t rdg_band_start(const rdg_axis_matrix *matrix, int64_t row)
{
    const int64_t start = row - row % matrix->block + matrix->block - 1 - matrix->bandwidth;
    return start > 0 ? start : 0;
}

#endif
