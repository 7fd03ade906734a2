/* The coarse level of the subcells. Up to three cells of an element along each axis share one
 * unknown, which leaves hypre a small part of the work.
 *
 * A smoother evens out only what is strongly coupled. So cells are not joined along an axis that
 * conducts poorly, nor at all where the coefficients are rough: hypre then sees them one by one. */
#ifndef RDG_ELLIPTIC_MULTIGRID_AGGREGATES_H
#define RDG_ELLIPTIC_MULTIGRID_AGGREGATES_H

#include "elliptic/multigrid/sparse.h"
#include "elliptic/multigrid/subcells.h"

typedef struct rdg_aggregates {
    const rdg_subcells *cells;
    int64_t first_row, rows; /* of this rank */
    int64_t *start;          /* each element's first row on this rank, and then the end */
    double
        *row; /* a field with a tail: 1 + each cell's row, or 0 if the smoother is enough for it */
} rdg_aggregates;

/* Collective. Joins no cells in the elements that are `cut`, and gives this rank's rows of the
 * coarse matrix. Release both even after a failure. */
rdg_status rdg_aggregates_init(rdg_aggregates *coarse, const rdg_subcells *cells, const bool *cut,
                               rdg_sparse *matrix, rdg_error *error);
void rdg_aggregates_release(rdg_aggregates *coarse);

/* Sums a field over each aggregate; and adds each aggregate's value to its cells. */
void rdg_sum_over_aggregates(const rdg_aggregates *coarse, const double *field, double *sums);
void rdg_add_to_subcells(const rdg_aggregates *coarse, const double *values, double *field);

#endif
