/* The eigenmodes of one axis: K V = M V diag(lambda), with V' M V = I. */
#ifndef RDG_ELLIPTIC_SEPARABLE_MODES_H
#define RDG_ELLIPTIC_SEPARABLE_MODES_H

#include "elliptic/separable/axis_matrix.h"

typedef struct rdg_modes {
    int size;
    int parts;       /* 2 on an axis that is its own mirror image: the even modes, then the odd */
    double *vectors; /* [part][mode][node] */
    double *lambda;  /* exactly 0 for the constant of a floating axis */
} rdg_modes;

/* Errors in lambda are kept well below `resolution`. Release the modes even after a failure. */
rdg_status rdg_modes_init(rdg_modes *modes, const rdg_axis_matrix *matrix, double resolution,
                          rdg_error *error);
void rdg_modes_release(rdg_modes *modes);

/* V' or V times a panel shaped [node or mode][line]. Each overwrites both panels, and returns the
 * one that holds the product. */
double *rdg_to_modes(const rdg_modes *modes, int width, double *panel, double *spare);
double *rdg_from_modes(const rdg_modes *modes, int width, double *panel, double *spare);

#endif
