/* The elliptic operator A phi = M (sigma phi - div q), with q from the paper's Theorem 1 and M the
 * mass matrix. It is symmetric, and positive (semi-)definite for a positive penalty. */
#ifndef RDG_ELLIPTIC_FORM_H
#define RDG_ELLIPTIC_FORM_H

#include "elliptic/junctions.h"
#include "problem/problem.h"

typedef struct rdg_elliptic_kernels {
    rdg_task own_flux;     /* G = nu D phi; on a curved mesh, its traces */
    rdg_task balance;      /* from phi and G: q, and the result */
    rdg_task change_basis; /* its context is an rdg_basis_change */
} rdg_elliptic_kernels;

/* Applies an n x n matrix along every axis of every element. `out` may be `in`. */
typedef struct rdg_basis_change {
    const rdg_mesh *mesh;
    const double *matrix;
    const double *in;
    double *out;
} rdg_basis_change;

typedef struct rdg_form {
    const rdg_operator *op;
    rdg_elliptic_kernels kernels;
    int64_t revision;         /* of the operator, when the junctions were made */
    double *own_flux;         /* G: one field per axis; not kept on a curved mesh */
    const double *known_flux; /* data that a residual adds to G, shaped like it; or NULL */
    rdg_halo halo;            /* of phi and G */
    rdg_junctions junctions;  /* in their place on a curved mesh */
    double *scratch;
} rdg_form;

/* The by-products of an application. */
typedef enum rdg_product {
    RDG_PHI_DOT_OUT,
    RDG_PHI_NORM,   /* L2 */
    RDG_Q_NORM,     /* L2 */
    RDG_Q_ROUNDING, /* the L2 norm of the error in q that rounding phi causes */
    RDG_PRODUCTS
} rdg_product;

typedef struct rdg_application {
    const rdg_form *form;
    const double *phi;
    const rdg_problem *problem; /* out = b - A phi with its right side; or if NULL, out = A phi */
    double *out;
    double *q; /* one field per axis, or NULL if q is not wanted */
} rdg_application;

/* Collective. Release the form even after a failure. */
rdg_status rdg_form_init(rdg_form *form, const rdg_operator *op, rdg_error *error);
void rdg_form_release(rdg_form *form);

/* Collective. Catches up with an operator that has been changed in place. */
rdg_status rdg_form_follow(rdg_form *form, rdg_error *error);

/* Collective. */
void rdg_form_apply(const rdg_application *application, double products[RDG_PRODUCTS]);

/* The kernels for n nodes along a line; their context is an rdg_application. */
rdg_elliptic_kernels rdg_elliptic_kernels_baseline(int n);
rdg_elliptic_kernels rdg_elliptic_kernels_avx2(int n);
rdg_elliptic_kernels rdg_elliptic_kernels_avx512(int n);

#endif
