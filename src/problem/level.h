/* The level of phi. A Dirichlet condition, a reaction or a Robin alpha holds it. In a piece of the
 * mesh that has none of these it floats, and phi is given zero mean there. */
#ifndef RDG_PROBLEM_LEVEL_H
#define RDG_PROBLEM_LEVEL_H

#include "problem/problem.h"

/* Collective. Finds what holds each piece. */
void rdg_survey_levels(rdg_operator *op);

/* Collective. A floating piece has a solution only if its source and its boundary flux add up to
 * zero, so the constant that makes them do is subtracted from the source. */
void rdg_make_compatible(rdg_problem *problem);

/* Collective. The integral of |f|, and of |g| where that is a flux. */
double rdg_size_of_data(const rdg_problem *problem);

bool rdg_floats(const rdg_operator *op, int piece);

/* Whether this is the one element of a floating piece at which a matrix ties phi to zero. */
bool rdg_anchors_level(const rdg_operator *op, int64_t element);

/* Collective. In each floating piece, subtracts the field's mean with these weights, or with NULL
 * its plain mean. */
void rdg_remove_level(const rdg_operator *op, const double *weights, double *field);

/* Collective. Likewise for a field that includes the mass matrix, if there are several pieces. */
void rdg_remove_residual_levels(const rdg_operator *op, double *residual);

#endif
