/* The problem -div(nu grad phi) + sigma phi = f, sampled on a mesh. */
#ifndef RDG_PROBLEM_PROBLEM_H
#define RDG_PROBLEM_PROBLEM_H

#include "mesh/halo.h"
#include "problem/anisotropy.h"
#include "problem/resample.h"

#define RDG_VOLUME_DATA 3 /* the first of rdg_quantity: source, diffusivity and reaction */

enum {
    RDG_MOST_DATA_FILES = 32
};

/* Checkpoints know these by their values. */
typedef enum rdg_condition {
    RDG_JOINED,    /* the faces have neighbours, as periodic ones do */
    RDG_DIRICHLET, /* phi = value */
    RDG_ROBIN      /* q.n + alpha phi = value, n outward; Neumann is alpha = 0 */
} rdg_condition;

typedef struct rdg_boundary_spec {
    rdg_condition condition;
    rdg_datum value;
    rdg_datum alpha;
    double jump;  /* where it is joined: phi here minus phi on the faces across */
    bool by_name; /* the user gave it to this boundary in particular */
} rdg_boundary_spec;

/* The data that take the place of one of the RDG_VOLUME_DATA in some of the mesh's groups. Where
 * those overlap, the last counts. */
typedef struct rdg_regional_data {
    int count;
    rdg_datum *data;
    int *groups;
} rdg_regional_data;

typedef struct rdg_point_source {
    double point[RDG_AXES], strength;
    const char *origin;
} rdg_point_source;

enum {
    RDG_EVERYWHERE_ELSE = -1
};

typedef struct rdg_problem_spec {
    rdg_datum source;
    rdg_datum diffusivity;
    rdg_datum reaction;
    rdg_regional_data regional[RDG_VOLUME_DATA];
    int point_source_count;
    rdg_point_source *point_sources;
    int file_count;              /* of the grids among the data */
    rdg_boundary_spec *boundary; /* one for each of the mesh's */
    double length;               /* L_r; 0 for the paper's choice */
    double penalty;              /* theta */
    bool project_dirichlet;
} rdg_problem_spec;

/* Of one of the RDG_VOLUME_DATA: its datum, the values that it may take, and its key. */
const rdg_datum *rdg_volume_datum(const rdg_problem_spec *spec, rdg_quantity quantity);
rdg_range rdg_volume_range(rdg_quantity quantity);
const char *rdg_volume_key(rdg_quantity quantity);

/* Collective. Gives each of the mesh's boundaries the condition of its entry, or q.n = 0 on an
 * axis. Refuses one that has faces and no condition. */
rdg_status rdg_assign_conditions(const rdg_mesh *mesh, const rdg_boundary_spec *entries,
                                 const char *origin, rdg_boundary_spec *conditions,
                                 rdg_error *error);

/* The datum of one of the choices, and the elements that take it. The caller frees their list. */
rdg_status rdg_select_datum(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                            rdg_quantity quantity, int choice, const rdg_datum **datum,
                            rdg_selection *selection, rdg_error *error);

typedef struct rdg_coefficient {
    double *values; /* a field if problem->variable; else NULL, and min = max is the constant */
    double min, max, mean;
} rdg_coefficient;

typedef struct rdg_boundary_data {
    rdg_condition condition;
    double *value;         /* [face][face node]; NULL where it is joined */
    double *alpha;         /* likewise, and NULL under a Dirichlet condition */
    rdg_coefficient robin; /* the range of alpha over the whole boundary; its values are NULL */
} rdg_boundary_data;

/* Of one of the mesh's pieces, if it has several. */
typedef struct rdg_piece {
    double volume;
    double level_stiffness; /* as rdg_level_stiffness(), but 0 if nothing holds the piece */
} rdg_piece;

typedef struct rdg_problem {
    const rdg_mesh *mesh; /* not owned */
    double length;        /* L_r; the impedance is Z = nu / L_r */
    double penalty;
    double *source; /* with removed_mean already subtracted */
    bool variable;  /* nu or sigma is not constant, or the mesh is curved */
    rdg_coefficient nu, sigma;
    rdg_anisotropy anisotropy;
    rdg_halo nu_halo;     /* filled if variable; with the anisotropy's roots, if it has them */
    double *jumps;        /* of phi, for each boundary; NULL if there are none */
    bool *near_source;    /* for each element; NULL without point sources */
    double ripple_length; /* over which the ripples of phi around those fade */
    rdg_boundary_data *boundary;
    rdg_piece *pieces;   /* NULL if there is one */
    double *piece_sums;  /* room for two numbers for each */
    bool singular;       /* nothing fixes the level of phi in some piece, where it gets zero mean */
    bool trivial;        /* source and boundary values are all zero, and so is the solution */
    bool constant;       /* the data is, to its own rounding, that of a constant phi */
    double magnitude;    /* the order of magnitude of phi, judging by the data */
    double removed_mean; /* from the source; 0 if there are several pieces, each with its own */
    double removed_share; /* |removed_mean| over the mean magnitude of source and boundary flux */
    double least_conducting_nu; /* the least eigenvalue of nu, but for the nodes on Neumann sides */
    double shape_stiffness;     /* without a box view: see problem/scales.h */
    bool shape_is_measured;
    bool sourceless; /* f, as given, is zero at every node */
    rdg_grid_survey survey[RDG_MOST_DATA_FILES];
} rdg_problem;

/* Collective. The spec is not needed afterwards. */
rdg_status rdg_problem_create(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                              rdg_problem **problem, rdg_error *error);
void rdg_problem_destroy(rdg_problem **problem);

/* volume_data.c. Not collective. A new field, and for the diffusivity also the anisotropy. */
rdg_status rdg_sample_volume_data(rdg_problem *problem, const rdg_problem_spec *spec,
                                  rdg_quantity quantity, double **field, rdg_error *error);

/* Makes a spec take the coefficients and the boundaries' data from a problem, which must outlive
 * it. The spec's boundaries are overwritten. */
void rdg_problem_lend_data(const rdg_problem *problem, rdg_problem_spec *spec);

/* Between two problems with the same operator: exchanges the source, the boundary values and all
 * that follows from them. What was built on either operator stays valid. */
void rdg_problem_swap_right_sides(rdg_problem *a, rdg_problem *b);

/* A coefficient at an index into a field. */
static inline double rdg_coefficient_at(const rdg_coefficient *coefficient, int64_t index)
{
    return coefficient->values ? coefficient->values[index] : coefficient->min;
}

/* Z at a node on a face across an axis, and at the node that touches the k-th of a face. */
static inline double rdg_impedance(const rdg_problem *problem, int64_t index, int axis)
{
    return rdg_coefficient_at(&problem->nu, index) / problem->length *
           rdg_root_across(problem->mesh, &problem->anisotropy, index, axis);
}

double rdg_outer_impedance(const rdg_problem *problem, const rdg_face *face, int k);

/* The condition on a side of an element; RDG_JOINED if it has a neighbour. */
static inline rdg_condition rdg_condition_on(const rdg_problem *problem, const rdg_face *face)
{
    return face->kind == RDG_FACE_BOUNDARY ? problem->boundary[face->boundary].condition
                                           : RDG_JOINED;
}

/* Whether either of an element's faces across an axis has a Dirichlet condition. */
static inline bool rdg_ends_at_dirichlet(const rdg_problem *problem, int64_t element, int axis)
{
    const rdg_face lower = rdg_face_of(problem->mesh, element, 2 * axis);
    const rdg_face upper = rdg_face_of(problem->mesh, element, 2 * axis + 1);
    return rdg_condition_on(problem, &lower) == RDG_DIRICHLET ||
           rdg_condition_on(problem, &upper) == RDG_DIRICHLET;
}

/* As rdg_resample_grid(), in some elements of any mesh. */
rdg_status rdg_resample(const rdg_mesh *mesh, rdg_selection chosen, const rdg_datum *datum,
                        rdg_range range, double *field, rdg_grid_survey *survey, rdg_error *error);

#endif
