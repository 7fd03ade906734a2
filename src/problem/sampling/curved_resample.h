/* From a uniform grid over the bounding box to the nodes of curved elements. */
#ifndef RDG_PROBLEM_SAMPLING_CURVED_RESAMPLE_H
#define RDG_PROBLEM_SAMPLING_CURVED_RESAMPLE_H

#include "problem/sampling/resample.h"

/* As rdg_resample_grid(), in some elements. Only the entries that those cover must be in range. */
rdg_status rdg_resample_curved(const rdg_mesh *mesh, rdg_selection selection,
                               const rdg_datum *datum, rdg_range range, double *field,
                               rdg_grid_survey *survey, rdg_error *error);

#endif
