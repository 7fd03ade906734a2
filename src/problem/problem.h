/* A problem: an operator, and one right side for it. Several may share the operator, and so all
 * that has been built on that. */
#ifndef RDG_PROBLEM_PROBLEM_H
#define RDG_PROBLEM_PROBLEM_H

#include "problem/faces.h"

typedef struct rdg_problem {
    const rdg_mesh *mesh; /* the operator's */
    const rdg_operator *op;

    double *source; /* f, with the point sources, and with removed_mean already subtracted */
    double **g;     /* for each boundary: [face][face node]; NULL where it is merely joined */
    double *jumps;  /* of phi, for each boundary; NULL if there are none */

    /* f without those two changes, if a host gave it; else NULL. By the time that another problem
     * needs it, the host's function may give other values. */
    double *host_source;

    bool awaits_sources; /* f, sigma, g or alpha depends on phi, so the rest need not balance */

    /* What follows from those. */
    bool trivial;         /* source and boundary values are all zero, and so is the solution */
    bool constant;        /* the data is, to its own rounding, that of a constant phi */
    double level;         /* that constant */
    bool sourceless;      /* f, as given, is zero at every node */
    double magnitude;     /* the order of magnitude of phi, judging by the data */
    double removed_mean;  /* 0 if there are several pieces, each with its own */
    double removed_share; /* |removed_mean| over the mean magnitude of source and boundary flux */
    bool *near_source;    /* for each element; NULL without point sources */
    uint8_t *infinities;  /* likewise: the signs with which they make phi infinite in it */
    double ripple_length; /* over which the ripples of phi around those fade */
} rdg_problem;

/* Collective. The operator must outlive the problem. The spec is not needed afterwards. */
rdg_status rdg_problem_create(const rdg_operator *op, const rdg_problem_spec *spec,
                              rdg_problem **problem, rdg_error *error);

/* Not collective. Another right side for the same operator: the same one, or else zero. Destroy it
 * even after a failure. */
rdg_status rdg_problem_copy(const rdg_problem *problem, bool with_data, rdg_problem **copy,
                            rdg_error *error);

/* Collective. Brings what follows from the data up to date with the boundary values. */
void rdg_review_problem(rdg_problem *problem);

/* Collective. Of the values of all ranks; 0 without any. */
double rdg_largest_magnitude(const rdg_team *team, const double *values, int64_t count);

void rdg_problem_destroy(rdg_problem **problem);

#endif
