/* A tensor diffusivity is kept as c A: the scalar c = det^(1/d), which takes the place of nu
 * everywhere, and a symmetric matrix A of determinant 1. The impedance of a face with the normal n
 * is then c sqrt(n . A n) / L_r. */
#ifndef RDG_PROBLEM_ANISOTROPY_H
#define RDG_PROBLEM_ANISOTROPY_H

#include "problem/sampling/datum.h"

typedef struct rdg_anisotropy {
    /* On a straight mesh A is constant and diagonal. Otherwise these are ones. */
    double diagonal[RDG_AXES], root[RDG_AXES];

    /* On a curved mesh, or else NULL: a field for each of A's entries in rdg_entry()'s order; and
     * within the same block one for each axis, with sqrt(n . A n) on the faces across it. */
    double *entries, *roots;

    double least, most; /* bounds on A's eigenvalues */
} rdg_anisotropy;

#define RDG_ISOTROPY ((rdg_anisotropy){{1, 1, 1}, {1, 1, 1}, NULL, NULL, 1, 1})

static inline int rdg_entry(int a, int b)
{
    return a < b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b;
}

static inline int rdg_entry_count(int dimension)
{
    return rdg_entry(dimension, 0);
}

/* Of a straight mesh: splits a constant diagonal tensor. */
rdg_status rdg_split_diagonal(int dimension, const rdg_datum *tensor, double *scalar,
                              rdg_anisotropy *anisotropy, rdg_error *error);

/* Of a curved mesh: splits the tensor in some elements, where `values` has a field for each of its
 * d^2 entries. Refuses one that is not symmetric and positive definite. A is 1 elsewhere. */
rdg_status rdg_split_tensor(const rdg_mesh *mesh, rdg_selection selection, const rdg_datum *tensor,
                            const double *values, double *scalar, rdg_anisotropy *anisotropy,
                            rdg_error *error);

/* Gives it fields, in which A is 1. */
rdg_status rdg_start_anisotropy(const rdg_mesh *mesh, rdg_anisotropy *anisotropy, rdg_error *error);

typedef struct rdg_complaint {
    char text[256];
} rdg_complaint;

/* What is wrong with a tensor of d^2 entries; or "". */
rdg_complaint rdg_judge_tensor(int dimension, const double *entries);

/* Splits one that is right at one node, and returns its scalar. */
double rdg_split_at(const rdg_mesh *mesh, int64_t index, const double *entries,
                    rdg_anisotropy *anisotropy);

rdg_status rdg_copy_anisotropy(const rdg_mesh *mesh, const rdg_anisotropy *from, rdg_anisotropy *to,
                               rdg_error *error);

/* Collective. Completes the bounds. */
void rdg_join_anisotropy(const rdg_team *team, rdg_anisotropy *anisotropy);

/* The rest take an index into a field. Vectors have three components. */

void rdg_apply_anisotropy(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                          const double *v, double *product);

/* Replaces v by A^-1 v. */
void rdg_undo_anisotropy(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                         double *v);

/* v . A^-1 v. */
double rdg_inverse_form(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                        const double *v);

/* Ja^i . A Ja^j, on a curved mesh. */
double rdg_stretched_product(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                             int i, int j);

/* sqrt(n . A n), with n normal to the faces across an axis. */
static inline double rdg_root_across(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy,
                                     int64_t index, int axis)
{
    return anisotropy->roots ? anisotropy->roots[axis * mesh->field_size + index]
                             : anisotropy->root[axis];
}

#endif
