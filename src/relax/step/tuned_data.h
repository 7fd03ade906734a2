/* The spectra of the relaxation operator and the polynomials tuned to them, as data. */
#ifndef RDG_RELAX_STEP_TUNED_DATA_H
#define RDG_RELAX_STEP_TUNED_DATA_H

#include "mesh/mesh.h"

enum {
    RDG_OUTLINE_EDGES = 32,
    RDG_TUNED_STAGES = 9
};

typedef struct rdg_tuned_case {
    /* The undamped eigenvalues, over the wave rate, have Re(lambda exp(-i angle[k])) <= reach[k].
     */
    double reach[RDG_OUTLINE_EDGES];
    double polynomial[RDG_TUNED_STAGES + 1]; /* lowest power first */
} rdg_tuned_case;

/* Increasing from 0 to pi. */
extern const double rdg_outline_angles[RDG_OUTLINE_EDGES];

/* [degree - 1][dimension - 1][irregular], for elements that are equally wide along all axes. */
extern const rdg_tuned_case rdg_tuned_cases[RDG_MAX_DEGREE][RDG_AXES][2];

#endif
