/* From a uniform grid over the domain to the nodes. */
#ifndef RDG_PROBLEM_SAMPLING_RESAMPLE_H
#define RDG_PROBLEM_SAMPLING_RESAMPLE_H

#include "problem/sampling/datum.h"

enum {
    RDG_MEANS = 2
};

/* What a grid holds, and what of it arrives at the nodes. Averaging keeps the mean of the values,
 * but not that of rdg_companion(). */
typedef struct rdg_grid_survey {
    double min, max;
    double grid_mean[RDG_MEANS], nodal_mean[RDG_MEANS]; /* of the value, and of its companion */
    double
        barrier; /* the largest ratio, in an element, of the grid's mean of 1/nu to the nodal one */
} rdg_grid_survey;

/* The reciprocal of a diffusivity, by which a barrier acts; else the magnitude. */
static inline double rdg_companion(rdg_range range, double value)
{
    return range == RDG_POSITIVE ? 1 / value : value < 0 ? -value : value;
}

/* The relative change of one of the two means, from the grid to the nodes. */
static inline double rdg_averaging_loss(const rdg_grid_survey *survey, rdg_range range, int mean)
{
    const double change = survey->nodal_mean[mean] - survey->grid_mean[mean];
    return (change < 0 ? -change : change) / survey->grid_mean[range == RDG_POSITIVE ? mean : 1];
}

/* A new array with a window of the grid. The caller frees it, even after a failure. */
rdg_status rdg_read_window(const rdg_datum *datum, const int64_t first[RDG_AXES],
                           const int64_t count[RDG_AXES], double **window, rdg_error *error);

/* On a box with straight axes. For cells and points, into a field of zeros. Reads only the window
 * of the grid that covers this rank's box, and surveys only that box. Not collective. */
rdg_status rdg_resample_grid(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                             double *field, rdg_grid_survey *survey, rdg_error *error);

/* Collective. From the surveys of the ranks to that of the domain. */
void rdg_join_surveys(const rdg_team *team, rdg_grid_survey *survey);

/* Whether every line of the grid lies on an edge of the mesh. */
bool rdg_mesh_follows_grid(const rdg_mesh *mesh, const rdg_datum *datum);

#endif
