/* The lowest eigenvalue of a shape, from a network of resistors with one node for each element.
 * The bounding box says nothing about it: a narrow neck can make it a thousand times smaller. */
#ifndef RDG_PROBLEM_NETWORK_H
#define RDG_PROBLEM_NETWORK_H

#include "problem/faces.h"

/* Collective. Raises the problem's shape_stiffness to within a small factor of the truth. It does
 * nothing on a plain box, or if it has been done. */
rdg_status rdg_measure_shape(rdg_operator *op, rdg_error *error);

#endif
