/* How well an element resolves a function, by the last coefficients of its Legendre series. */
#ifndef RDG_ADAPT_TAILS_H
#define RDG_ADAPT_TAILS_H

#include "adapt/poles.h"
#include "problem/solution.h"

enum {
    RDG_MOST_ELEMENT_NODES = (RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1)
};

/* A figure that is less than this share of its like counts as that large. */
#define RDG_LEAST_SHARE 1e-3

/* The *tail* along one axis: the mean square of the part of degree p. The same for degree p - 1,
 * and the mean product of their coefficients. That is positive if the function is at its roughest
 * near the upper end of the axis. */
typedef struct rdg_tail {
    double top, below, product;
} rdg_tail;

/* The weights that take those two coefficients from the values at the nodes. */
typedef struct rdg_tail_filter {
    const rdg_basis *basis;
    double weights[2][RDG_MAX_NODES];
} rdg_tail_filter;

rdg_tail_filter rdg_tail_filter_of(const rdg_basis *basis);

/* Of the values in one element, or with a lower dimension on one face. */
rdg_tail rdg_tail_along(const rdg_tail_filter *filter, int dimension, int axis,
                        const double *values);

static inline void rdg_add_tail(rdg_tail *sum, double weight, rdg_tail tail)
{
    *sum = (rdg_tail){sum->top + weight * tail.top, sum->below + weight * tail.below,
                      sum->product + weight * tail.product};
}

/* The factor by which a further degree would shrink the tail. The scheme damps the coefficient of
 * degree p to about half of the true one. */
static inline double rdg_decay(rdg_tail tail)
{
    return 3.5 * tail.top < tail.below ? 3.5 * tail.top / tail.below : 1;
}

enum {
    RDG_TELLING_DEGREE = 3 /* below it the tails cannot tell smooth from rough */
};

/* At a singularity the tails decay ever more slowly as the degree rises. */
static inline bool rdg_is_rough(const rdg_mesh *mesh, rdg_tail tail)
{
    return mesh->basis.degree >= RDG_TELLING_DEGREE &&
           rdg_decay(tail) > 0.025 * (mesh->basis.degree - 1);
}

/* The end of its axis to which a rough tail points, or -1. Near a singularity the last two
 * coefficients correlate. */
static inline int rdg_rough_end(const rdg_mesh *mesh, rdg_tail tail)
{
    const bool points = tail.product * tail.product > tail.top * tail.below / 2;
    return rdg_is_rough(mesh, tail) && points ? tail.product > 0 : -1;
}

/* What an element adds to the relative error of the figures. */
typedef struct rdg_element_error {
    rdg_tail tail[RDG_AXES];
    double plain[RDG_AXES];     /* its part of H, which can be compared between cycles */
    double unseen[RDG_AXES];    /* by data that its nodes miss */
    double unseen_nu[RDG_AXES]; /* likewise, but relative to its own energy */
    bool is_pointwise;          /* a value at a point in it accounts for most of the tails */
} rdg_element_error;

/* Over the whole mesh. */
typedef struct rdg_tail_sums {
    double tails; /* H */
    double rough; /* the part of H that looks singular */
    double unseen;
    double mean_flux; /* the mean of |q| */
} rdg_tail_sums;

/* Collective. Fills in the tails of q / sqrt(nu), relative to the energy that matters in each
 * element, and adds `unseen_nu` to `unseen`. */
rdg_status rdg_measure_tails(const rdg_operator *op, const rdg_solution *solution,
                             const rdg_layout *layout, rdg_poles *poles, rdg_element_error *errors,
                             rdg_tail_sums *sums, rdg_error *error);

#endif
