/* The errors of a solution's figures, from how they have changed on the way to its mesh. */
#ifndef RDG_ADAPT_ESTIMATE_H
#define RDG_ADAPT_ESTIMATE_H

#include "adapt/pointwise.h"

/* Of a probe's element. */
typedef struct rdg_corner {
    double width;       /* 0 unless the probe is on a vertex or an edge */
    double stuck_at[2]; /* the local error of phi and of q, if that has ceased to fall; or 0 */
} rdg_corner;

/* What is remembered of a cycle. */
typedef struct rdg_record {
    double tails, rough, residual;
    rdg_figures figures, local;
    rdg_corner *corners;
} rdg_record;

/* Starts as zeros, with the poles filled in. */
typedef struct rdg_estimator {
    rdg_poles poles, unit_poles;
    RDG_LIST(rdg_record) records;
} rdg_estimator;

/* Keeps only so many records. */
void rdg_forget_cycles(rdg_estimator *estimator, int64_t kept);
void rdg_estimator_release(rdg_estimator *estimator);

/* A cycle's solution, and what the estimate makes of it. */
typedef struct rdg_assessment {
    const rdg_problem *problem;
    const rdg_solution *solution; /* with the recovered potential */
    const rdg_layout *layout;
    int64_t probe_count;
    const rdg_location *probes, *peaks;
    int terminal_count;
    double goal;
    rdg_solution *const *units; /* of the terminals */
    const bool *touch;          /* for each entry of their matrix: it has no finite limit */
    double least;               /* a relative error that is there on any mesh */

    rdg_figures *figures;     /* its extremes are improved */
    rdg_figures *uncertainty; /* infinite where there is no limit */
    rdg_element_error
        *errors;    /* with the unseen data at first. Then they add up to about `reached`. */
    double reached; /* the largest relative error; in the first cycle a guess */
    double noise;   /* the part of that which is the solver's */
    double level;   /* the largest |phi| over the range of phi */
} rdg_assessment;

/* Collective. Adds a record. */
rdg_status rdg_assess(rdg_estimator *estimator, rdg_assessment *cycle, rdg_error *error);

/* corners.c. The second smallest of an element's widths across the sides that a point is on. */
double rdg_corner_width(const rdg_mesh *mesh, const rdg_location *at);

/* Whether phi (field 0) or q (1) at a probe shows no limit in a row of records. Notes that in the
 * last. A local error up to `noise` does not count. */
bool rdg_lacks_limit(const rdg_record *first, const rdg_record *now, int64_t probe, int field,
                     double noise);

/* Whether the peak of a group grows without a limit. `width` is the rdg_corner_width() of its
 * place.
 */
bool rdg_peak_lacks_limit(const rdg_record *first, const rdg_record *now, int group, double width);

/* scales.c. About how much of an integral of phi is lost between its two signs. */
double rdg_cancelled(const rdg_integrals *integrals, double range);

/* Collective. What each figure's error is relative to; 0 if `accuracy` does not bound it.
 * `local` is infinite for the figures that have no limit. Returns the range of phi. */
double rdg_find_scales(const rdg_assessment *cycle, const rdg_figures *earlier,
                       const rdg_figures *local, double mean_flux, rdg_figures *scales);

#endif
