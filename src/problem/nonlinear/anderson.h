/* Anderson's acceleration of an iteration x <- x + r(x). From the last few changes of x and of r,
 * it finds the combination of iterates whose r is least, and steps from there. */
#ifndef RDG_PROBLEM_NONLINEAR_ANDERSON_H
#define RDG_PROBLEM_NONLINEAR_ANDERSON_H

#include "base/parallel/team.h"

enum {
    RDG_ANDERSON_DEPTH = 6
};

/* All zero, but for the first two members, is an empty history. */
typedef struct rdg_anderson {
    const rdg_team *team;
    int64_t size; /* of a vector */
    int count;
    double *dx[RDG_ANDERSON_DEPTH], *dr[RDG_ANDERSON_DEPTH]; /* newest first */
    double gram[RDG_ANDERSON_DEPTH][RDG_ANDERSON_DEPTH]; /* of dr, below the diagonal and on it */
} rdg_anderson;

/* Collective. The sum of a b over all ranks. */
double rdg_sum_products(const rdg_team *team, int64_t size, const double *a, const double *b);

/* Collective. Adds a change of x, and r - former_r. */
rdg_status rdg_anderson_add(rdg_anderson *self, const double *dx, const double *r,
                            const double *former_r, rdg_error *error);

/* Collective. The step from an iterate with this r. Without a history it is mixing times r. */
void rdg_anderson_step(const rdg_anderson *self, const double *r, double mixing, double *step);

void rdg_anderson_release(rdg_anderson *self);

#endif
