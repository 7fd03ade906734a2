/* A finite-volume matrix B that is spectrally close to the elliptic operator.
 *
 * An element's top Legendre mode has almost no stiffness along its own axis: it is rough yet low
 * in energy, which defeats multigrid on the operator itself. So, along each axis, the basis is
 * changed to the values of the part of degree p - 1 at the p Gauss points, followed by the
 * coefficient of the top mode. Each of these "cells" takes the place of a node. T is the tensor
 * product of the maps back to nodal values, and T B^-1 T' approximates the operator's inverse. */
#ifndef RDG_ELLIPTIC_MULTIGRID_SUBCELL_MATRIX_H
#define RDG_ELLIPTIC_MULTIGRID_SUBCELL_MATRIX_H

#include "elliptic/multigrid/subcells.h"
#include "problem/faces.h"

/* The n x n map T of one axis, or its transpose. */
void rdg_subcell_basis(const rdg_basis *basis, bool transposed, double *matrix);

/* Collective. Release the cells even after a failure. */
rdg_status rdg_subcell_network(const rdg_operator *op, rdg_subcells *cells, rdg_error *error);

#endif
