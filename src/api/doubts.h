/* What may make a converged solution a wrong one, and the warnings that say so. */
#ifndef RDG_API_DOUBTS_H
#define RDG_API_DOUBTS_H

#include "analysis/fine_sampling.h"
#include "base/warnings.h"

typedef struct rdg_doubts {
    rdg_grid_survey
        survey[RDG_VOLUME_DATA]; /* of the data files, which a new problem no longer has */
    rdg_sampling_gap gap[RDG_VOLUME_DATA];   /* zero until rdg_solver_check_sampling() */
    rdg_sampling_gap side_gap[RDG_SIDES][2]; /* of the value and of alpha */

    /* What the report points to. */
    rdg_data_file files[RDG_VOLUME_DATA];
    rdg_warnings warnings;
    const char *texts[RDG_MAX_WARNINGS];
} rdg_doubts;

/* Collective. Samples more finely the expressions that are zero at all nodes of their side. */
rdg_status rdg_glance_at_sides(rdg_solver *solver, rdg_error *error);

/* Brings the report's data files and warnings up to date with the data and the runs. */
void rdg_report_doubts(rdg_solver *solver);

#endif
