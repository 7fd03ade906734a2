/* The operator -div(nu grad) + sigma on a mesh, with the kinds of its boundary conditions and the
 * parameters of the scheme. It is all that a preconditioner or a time step depends on. */
#ifndef RDG_PROBLEM_OPERATOR_H
#define RDG_PROBLEM_OPERATOR_H

#include "mesh/halo.h"
#include "problem/spec.h"

typedef struct rdg_coefficient {
    double *values; /* a field if problem->variable; else NULL, and min = max is the constant */
    double min, max, mean;
} rdg_coefficient;

/* On a boundary the right side gives either phi^, or q^.n + alpha phi^, unless it is joined. */
typedef struct rdg_boundary_law {
    bool fixes_phi;
    double *alpha;         /* unless it does: [face][face node] */
    rdg_coefficient robin; /* the range of alpha over the whole boundary; its values are NULL */
    double *resistance;    /* of a contact, shaped like alpha; else NULL */
    bool is_open;          /* its alpha is arbitrary */
} rdg_boundary_law;

/* Of one of the mesh's pieces, if it has several. */
typedef struct rdg_piece {
    double volume;
    double level_stiffness; /* as rdg_level_stiffness(), but 0 if nothing holds the piece */
} rdg_piece;

typedef struct rdg_operator {
    const rdg_mesh *mesh; /* not owned */
    double length;        /* L_r; the impedance is Z = nu / L_r */
    double penalty;       /* theta */
    rdg_coefficient nu, sigma;
    rdg_anisotropy anisotropy;
    rdg_boundary_law *boundary;
    /* A field for each axis, in the place of the anisotropy's roots in Z; or NULL. */
    double *softening;

    /* What follows from those. */
    bool variable;      /* nu or sigma is not constant, or the mesh is curved */
    rdg_halo nu_halo;   /* filled if variable; with rdg_impedance_factors(), if there are any */
    bool singular;      /* nothing fixes the level of phi in some piece, where it gets zero mean */
    rdg_piece *pieces;  /* NULL if there is one */
    double *piece_sums; /* room for two numbers for each */
    double least_conducting_nu; /* the least eigenvalue of nu, but for the nodes on Neumann sides */
    double shape_stiffness;     /* without a box view: see problem/scales.h */
    bool shape_is_measured;

    /* Of one that is changed in place. What was built on it compares the counts with its own. */
    bool may_change;
    int64_t revision;   /* counts the changes */
    int64_t generation; /* counts those after which a preconditioner no longer serves */
    double drift; /* a bound on the factor by which it has changed in this generation, less 1 */
} rdg_operator;

/* Collective. The spec is not needed afterwards. */
rdg_status rdg_operator_create(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                               rdg_operator **op, rdg_error *error);

/* Puts the coefficients of `other`, an operator on the same mesh, in the place of those of `op`,
 * and the reverse. What points to `op` stays valid: a preconditioner then only serves less well. */
static inline void rdg_swap_coefficients(rdg_operator *op, rdg_operator *other)
{
    const rdg_operator former = *op;
    *op = *other;
    *other = former;
}

void rdg_operator_destroy(rdg_operator **op);

/* Collective. Brings what follows from the laws up to date with their alpha. */
rdg_status rdg_review_laws(rdg_operator *op, rdg_error *error);

/* ---- Changes in place. ---- */

/* Collective. Gives nu and sigma fields, which it then keeps. */
rdg_status rdg_make_variable(rdg_operator *op, rdg_error *error);

/* Not collective. Likewise for the anisotropy, on a curved mesh. */
rdg_status rdg_make_room_for_tensor(rdg_operator *op, rdg_error *error);

/* The d^2 entries must be those of a valid tensor. */
void rdg_set_tensor(rdg_operator *op, int64_t index, const double *entries);

/* Collective. After the coefficients or alpha have changed, on this rank by at most that factor. */
rdg_status rdg_revise_operator(rdg_operator *op, double change, rdg_error *error);

/* Collective. Finds the range and the mean of one, which is that constant if it has no field. */
void rdg_summarise_coefficient(const rdg_mesh *mesh, double constant, rdg_coefficient *coefficient);

/* Z over nu / L_r, as a field for each axis; NULL if the anisotropy's `root` has it. */
static inline const double *rdg_impedance_factors(const rdg_operator *op)
{
    return op->softening ? op->softening : op->anisotropy.roots;
}

/* Refuses a size outside 1 / limit to limit, with whose squares one cannot compute. */
rdg_status rdg_check_scale(const char *name, double value, double limit, rdg_error *error);

/* Collective. Sets the least and the largest of the values of all ranks. */
void rdg_find_range(const rdg_team *team, const double *values, int64_t count,
                    rdg_coefficient *range);

/* A coefficient at an index into a field. */
static inline double rdg_coefficient_at(const rdg_coefficient *coefficient, int64_t index)
{
    return coefficient->values ? coefficient->values[index] : coefficient->min;
}

#endif
