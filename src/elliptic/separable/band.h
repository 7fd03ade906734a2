/* Solves (K + shift M) u = r along many lines of one axis, each with its own shift. */
#ifndef RDG_ELLIPTIC_SEPARABLE_BAND_H
#define RDG_ELLIPTIC_SEPARABLE_BAND_H

#include "elliptic/separable/axis_matrix.h"

enum {
    RDG_BAND_LINES = 8 /* solved side by side, if a panel's width is a multiple of it */
};

/* The doubles of scratch memory that a panel of that width needs. */
int64_t rdg_band_scratch_size(const rdg_axis_matrix *matrix, int width);

/* In place on a panel shaped [node][line]. A floating line with no shift has its first node tied
 * to zero. */
void rdg_band_solve(const rdg_axis_matrix *matrix, int width, const double *shifts, double *panel,
                    double *scratch);

#endif
