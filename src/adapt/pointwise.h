/* Values at single points, and the *local* part of their errors: that which the element's own tails
 * imply. The rest has come from elsewhere, and falls with the sum of all tails. */
#ifndef RDG_ADAPT_POINTWISE_H
#define RDG_ADAPT_POINTWISE_H

#include "adapt/tails.h"
#include "analysis/figures/figures.h"
#include "analysis/recovery.h"

typedef struct rdg_inspector {
    const rdg_problem *problem;
    const rdg_solution *solution;
    rdg_recovery *recovery;
    rdg_tail_filter filter;
    double values[RDG_MOST_ELEMENT_NODES];
} rdg_inspector;

rdg_status rdg_inspector_create(const rdg_problem *problem, const rdg_solution *solution,
                                rdg_inspector **inspector, rdg_error *error);
void rdg_inspector_destroy(rdg_inspector **inspector);

/* A local error, and the tails that cause it, which add up to 1. */
typedef struct rdg_local_estimate {
    double error;
    rdg_tail tail[RDG_AXES];
} rdg_local_estimate;

/* Of the recovered potential. */
rdg_local_estimate rdg_estimate_phi(rdg_inspector *inspector, const rdg_location *at);

/* Of q as a vector, anywhere in an element; and of each of its components. */
rdg_local_estimate rdg_estimate_q(rdg_inspector *inspector, int64_t element, double *components);

/* An element that may hold an extreme, and by how much it could change that. */
typedef struct rdg_contender {
    int64_t element;
    double value;
    rdg_local_estimate estimate;
} rdg_contender;

typedef RDG_LIST(rdg_contender) rdg_contenders;

/* extremes.c. Collective. Replaces the least and the largest phi at the nodes by those anywhere,
 * and gives their local errors, which are infinite at a point source. Free the contenders' items.
 */
rdg_status rdg_find_extremes(rdg_inspector *inspector, rdg_figures *figures, rdg_figures *local,
                             rdg_contenders *contenders, rdg_error *error);

#endif
