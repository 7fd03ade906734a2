/* What may make a converged solution a wrong one, and the warnings that say so. */
#ifndef RDG_RUN_DOUBTS_H
#define RDG_RUN_DOUBTS_H

#include "analysis/fine_sampling.h"
#include "analysis/seams.h"
#include "base/warnings.h"

/* What a finer sampling of an expression found. The gap is zero until there has been one. */
typedef struct rdg_sampling {
    const rdg_datum *datum;
    rdg_quantity quantity;
    int place; /* a boundary, or in the volume one of the choices of rdg_select_datum() */
    rdg_sampling_gap gap;
    rdg_bound_formula formula; /* if the expression has phi in it; the datum is then the next */
    rdg_datum bound;
} rdg_sampling;

typedef struct rdg_doubts {
    rdg_grid_survey survey[RDG_MOST_DATA_FILES]; /* of the data files */
    int sampling_count;
    rdg_sampling *samplings; /* one for each expression of the configuration */
    rdg_seams seams;
    double volume_error;          /* of the elements, relative to the whole */
    double loose_point[RDG_AXES]; /* in the first piece of the mesh that floats */

    /* What the report points to. */
    rdg_data_file files[RDG_MOST_DATA_FILES];
    rdg_warnings warnings;
    const char *texts[RDG_MAX_WARNINGS];
} rdg_doubts;

/* Collective. Looks for seams and loose pieces in the mesh, and samples more finely the expressions
 * that are zero at all nodes of their boundary. */
rdg_status rdg_first_doubts(rdg_solver *solver, rdg_error *error);

/* Collective. Samples all expressions more finely, and looks ahead at the memory. */
rdg_status rdg_closer_doubts(rdg_solver *solver, rdg_error *error);

/* Warns if the nodes have lost too much of a grid. */
void rdg_warn_of_averaging(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                           const rdg_grid_survey *survey, rdg_warnings *warnings);

/* Brings the report's data files and warnings up to date with the data and the runs. */
void rdg_report_doubts(rdg_solver *solver);

/* Whether the host has given other data in place of the expression. */
bool rdg_is_replaced(const rdg_solver *solver, const rdg_sampling *sampling);

#endif
