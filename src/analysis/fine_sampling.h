/* Whether the nodes see what an expression holds. Its integral over each element is compared with
 * that from a much finer quadrature. */
#ifndef RDG_ANALYSIS_FINE_SAMPLING_H
#define RDG_ANALYSIS_FINE_SAMPLING_H

#include "analysis/resolution.h"

enum {
    RDG_IN_VOLUME = -1 /* in place of a boundary */
};

typedef struct rdg_sampling_gap {
    bool reciprocal;    /* the integrals are of 1 / nu, which differs more than nu */
    double nodal, fine; /* the integrals */
    double size;        /* that of the magnitude, by the rule that finds more */
    double missed;      /* the sum of the magnitudes of the elements' differences */
    rdg_worst_element worst;
} rdg_sampling_gap;

typedef struct rdg_sampling_task {
    const rdg_datum *datum; /* a function */
    rdg_range range;
    int boundary;
    double points;    /* in all, unless twice the nodes along each axis are more */
    double vanishing; /* below it nu marks an axis of symmetry, where 1 / nu has no integral */
    rdg_selection elements; /* in the volume */

    /* If not NULL, each element whose nodes do not resolve the data adds its gap, shared among the
     * axes along which the data varies. That of a diffusivity is relative to its own integral. */
    double (*gaps)[RDG_AXES];
} rdg_sampling_task;

/* Collective. */
rdg_status rdg_sample_finely(const rdg_mesh *mesh, const rdg_sampling_task *task,
                             rdg_sampling_gap *gap, rdg_error *error);

#endif
