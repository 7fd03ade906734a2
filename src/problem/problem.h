/* The problem -div(nu grad phi) + sigma phi = f, sampled on a mesh. */
#ifndef RDG_PROBLEM_PROBLEM_H
#define RDG_PROBLEM_PROBLEM_H

#include "mesh/halo.h"
#include "problem/resample.h"

#define RDG_VOLUME_DATA 3 /* the first of rdg_quantity: source, diffusivity and reaction */

typedef enum rdg_condition {
    RDG_PERIODIC,
    RDG_DIRICHLET, /* phi = value */
    RDG_ROBIN      /* q.n + alpha phi = value, n outward; Neumann is alpha = 0 */
} rdg_condition;

typedef struct rdg_side_spec {
    rdg_condition condition;
    rdg_datum value;
    rdg_datum alpha;
} rdg_side_spec;

typedef struct rdg_problem_spec {
    rdg_datum source;
    rdg_datum diffusivity;
    rdg_datum reaction;
    rdg_side_spec side[RDG_SIDES];
    double length;  /* L_r; 0 for the paper's choice */
    double penalty; /* theta */
    bool project_dirichlet;
} rdg_problem_spec;

/* Of one of the RDG_VOLUME_DATA: its datum, the values that it may take, and its key. */
const rdg_datum *rdg_volume_datum(const rdg_problem_spec *spec, rdg_quantity quantity);
rdg_range rdg_volume_range(rdg_quantity quantity);
const char *rdg_volume_key(rdg_quantity quantity);

typedef struct rdg_coefficient {
    double *values; /* a field if problem->variable; else NULL, and min = max is the constant */
    double min, max, mean;
} rdg_coefficient;

typedef struct rdg_side {
    rdg_condition condition;
    double *value;         /* [face][face node]; NULL unless rdg_side_is_boundary() */
    double *alpha;         /* likewise, and NULL on a Dirichlet side */
    rdg_coefficient robin; /* the range of alpha over the whole side; its values are NULL */
} rdg_side;

typedef struct rdg_problem {
    const rdg_mesh *mesh; /* not owned */
    double length;        /* L_r; the impedance is Z = nu / L_r */
    double penalty;
    double *source; /* with removed_mean already subtracted */
    bool variable;  /* nu or sigma is not constant */
    rdg_coefficient nu, sigma;
    rdg_halo nu_halo; /* filled if variable */
    rdg_side side[RDG_SIDES];
    bool singular;    /* nothing fixes the level of phi; solvers return the phi of zero mean */
    bool trivial;     /* source and boundary values are all zero, and so is the solution */
    bool constant;    /* the data is, to its own rounding, that of a constant phi */
    double magnitude; /* the order of magnitude of phi, judging by the data */
    double removed_mean;
    double removed_share; /* |removed_mean| over the mean magnitude of source and boundary flux */
    double least_conducting_nu;              /* the least nu, but for the nodes on Neumann sides */
    bool sourceless;                         /* f, as given, is zero at every node */
    rdg_grid_survey survey[RDG_VOLUME_DATA]; /* of those that were sampled from a grid */
} rdg_problem;

/* Collective. The spec is not needed afterwards. */
rdg_status rdg_problem_create(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                              rdg_problem **problem, rdg_error *error);
void rdg_problem_destroy(rdg_problem **problem);

/* Makes a spec take the coefficients and the sides' data from a problem, which must outlive it. */
void rdg_problem_lend_data(const rdg_problem *problem, rdg_problem_spec *spec);

/* Between two problems with the same operator: exchanges the source, the sides' values and all that
 * follows from them. What was built on either operator stays valid. */
void rdg_problem_swap_right_sides(rdg_problem *a, rdg_problem *b);

/* A coefficient at an index into a field. */
static inline double rdg_coefficient_at(const rdg_coefficient *coefficient, int64_t index)
{
    return coefficient->values ? coefficient->values[index] : coefficient->min;
}

#endif
