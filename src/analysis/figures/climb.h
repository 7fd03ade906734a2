/* The largest value of a polynomial between its nodes. */
#ifndef RDG_ANALYSIS_CLIMB_H
#define RDG_ANALYSIS_CLIMB_H

#include "mesh/search/locate.h"

/* Between the nodes, a function exceeds its values there by less than this share of their spread.
 */
#define RDG_OVERSHOOT 0.3

/* A pattern search from the best node, in an element or with a lower dimension on a face. Returns
 * the value, and gives its reference coordinates. */
double rdg_climb(const rdg_basis *basis, int dimension, const double *values, double *reference);

/* The point of an element that has these coordinates on one of its sides. */
static inline rdg_location rdg_location_on(int dimension, rdg_element_side face,
                                           const double *reference)
{
    rdg_location at = {.element = face.element};
    for (int a = 0; a < dimension; a++)
        at.reference[a] = a != face.side / 2 ? *reference++ : face.side % 2 ? 1 : -1;
    return at;
}

#endif
