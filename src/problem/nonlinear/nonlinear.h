/* A problem whose data depends on phi, seen as a linear one that changes.
 *
 * At an iterate x, the diffusivity is frozen. What a node gains, G(phi) = f - sigma phi in the
 * volume and g - alpha phi^ on a boundary, is replaced by its tangent where the formulas make that
 * steeper, and is frozen elsewhere:
 *
 *   f(x) + s x - (sigma(x) + s) phi,      s = max(0, x sigma'(x) - f'(x)).
 *
 * So the linear problem keeps its signs. Whatever the *slope* s is, x solves the nonlinear problem
 * if it solves this one. All functions that take the problem are collective. */
#ifndef RDG_PROBLEM_NONLINEAR_NONLINEAR_H
#define RDG_PROBLEM_NONLINEAR_NONLINEAR_H

#include "mesh/coarsening.h"
#include "problem/nonlinear/terms.h"
#include "problem/open/space.h"
#include "problem/solution.h"

typedef struct rdg_nonlinear {
    rdg_operator *op; /* these two are changed in place, and are not owned */
    rdg_problem *problem;
    rdg_terms terms;
    const rdg_space *space; /* if this is on its whole mesh */

    /* Each of the size of an iterate. */
    double *iterate; /* x */
    double *gain;    /* f and g where they have no formula, and the point sources */
    double *loss;    /* sigma and alpha */
    double *slope;   /* s */

    double *far_share; /* alpha / nu at the far end of a space that holds the level */

    double level;     /* the constant from which an iteration starts, or the mean of its start */
    double reference; /* a constant close to that, but no special one; NaN if none is valid */
    double reach;     /* the largest magnitude in x */
    bool has_terms[RDG_SIDE_ALPHA + 1];
    bool uses_slope;  /* else s = 0, which is quicker if the tangent is weak */
    bool has_inertia; /* nothing else holds the level of phi, so the slope has a part that does */
    double imbalance; /* of the data, relative to its size, per unit of phi that this holds back */
    bool is_newton;   /* the linear problem is the whole tangent */
    double held;      /* nodes that the last move has left short of their target */
    rdg_error fault;  /* why one of those could not go there; RDG_OK if it was merely too far */
} rdg_nonlinear;

/* The problem is as its spec gave it, without the formulas. Leaves NULL if there are none. Destroy
 * it even after a failure. */
rdg_status rdg_nonlinear_create(rdg_operator *op, rdg_problem *problem,
                                const rdg_problem_spec *spec, rdg_nonlinear **self,
                                rdg_error *error);
void rdg_nonlinear_destroy(rdg_nonlinear **self);

/* Once its terms are known. */
rdg_status rdg_nonlinear_prepare(rdg_nonlinear *self, rdg_error *error);

/* Not collective. An iterate with a field's values. Floating boundaries keep theirs. */
void rdg_iterate_from_field(const rdg_nonlinear *self, const double *phi, double *iterate);

/* Not collective. Likewise with the phi^ that a state has in the present linear problem. */
void rdg_iterate_from_state(const rdg_nonlinear *self, const double *state, double *iterate);

/* ---- tangent.c ---- */

/* Makes the linear problem, from the terms' values at the iterate. */
rdg_status rdg_linearise(rdg_nonlinear *self, rdg_error *error);

/* Puts the formulas' values into the operator, and leaves the right side without them. That is the
 * state from which the problem is carried to another mesh. */
rdg_status rdg_strip_right_side(rdg_nonlinear *self, rdg_error *error);

/* Fills in the slope. */
rdg_status rdg_find_slope(rdg_nonlinear *self, rdg_error *error);

/* For a report, takes the slope out of sigma and f, such that `phi` solves the problem as before;
 * or with NULL puts it back. */
void rdg_hide_slope(const rdg_nonlinear *self, const double *phi);

/* ---- move.c ---- */

/* Evaluates the terms at the iterate, and accepts that if it can. `fault` says if not. */
rdg_status rdg_try_iterate(rdg_nonlinear *self, rdg_error *error);

/* Moves the iterate towards a target, which it overwrites, and linearises there. A node stops short
 * if its data would be invalid, or with `is_wary` if that would change too much. */
rdg_status rdg_move_iterate(rdg_nonlinear *self, double *target, bool is_wary, rdg_error *error);

/* ---- poles.c ---- */

/* Shortens the steps that would cross a pole, and starts `held` and `fault` with those. */
rdg_status rdg_stop_at_poles(rdg_nonlinear *self, double *target, rdg_error *error);

/* Whether one lies between two constants. */
rdg_status rdg_meets_pole(const rdg_nonlinear *self, double from, double to, bool *meets,
                          rdg_error *error);

/* ---- start.c ---- */

/* Finds a first iterate, and leaves the right side stripped. `initial` may be NULL. */
rdg_status rdg_find_start(rdg_nonlinear *self, const rdg_problem_spec *spec,
                          const rdg_datum *initial, rdg_error *error);

/* ---- reference.c ---- */

/* Leaves the terms' values there as their trials, and refuses a formula with a pole. */
rdg_status rdg_find_reference(rdg_nonlinear *self, rdg_error *error);

/* ---- transfer.c. The target's linear problem has been made from the stripped one. ---- */

/* Outside, the coefficients go on with the phi that is there, but the sources end. */
rdg_status rdg_extend_nonlinear(const rdg_nonlinear *drawn, const rdg_space *space,
                                rdg_problem *problem, rdg_nonlinear **whole, rdg_error *error);

/* Leaves NULL if the data is not valid on the coarse mesh. */
rdg_status rdg_restrict_nonlinear(const rdg_nonlinear *fine, const rdg_coarsening *coarse,
                                  rdg_operator *op, rdg_problem *problem, rdg_nonlinear **made,
                                  rdg_error *error);

/* ---- Between the files of this folder. ---- */

/* The volume's or a boundary's part of an iterate, and of the linear problem. */
typedef struct rdg_stretch {
    int64_t first, count;
    double *gain, *loss; /* the loss is NULL where it is constant, and on a floating boundary */
} rdg_stretch;

/* Of a boundary or of RDG_WHOLE_DOMAIN. It is empty if the iterate has no such part. */
rdg_stretch rdg_stretch_of(const rdg_nonlinear *self, int boundary);

/* Puts the terms' values and the loss, with the slope if there is one, into the operator. */
rdg_status rdg_store_coefficients(rdg_nonlinear *self, const double *slope, rdg_error *error);

#endif
