/* A convergence study: one problem on a series of meshes. Its driver solves from the finest mesh of
 * the highest degree down, and hands each solver over. */
#ifndef RDG_REPORT_STUDY_H
#define RDG_REPORT_STUDY_H

#include "report/json.h"
#include "report/table.h"

/* Start from all zeros, and set the table's mode and its counts of degrees and meshes. */
typedef struct rdg_study {
    rdg_table table;
    rdg_report finest; /* the table's; a copy, since its solver makes room for the next */
    char **warnings;   /* of that copy, with room for one more */
    rdg_data_file *files;
    double *sizes; /* of the finest mesh's groups, then of its domain; NULL once one has differed */
} rdg_study;

/* Fills in a row from the report of a solver whose mesh.elements is `elements`. That may add a
 * warning to `finest`. False if memory is short. */
bool rdg_study_record(rdg_study *study, int index, int64_t elements, const rdg_report *report);

/* Collective. Without an exact solution: the row's errors, against the finest of its degree. */
rdg_status rdg_study_measure(rdg_study *study, int index, const rdg_solver *solver,
                             const rdg_solver *finest, rdg_error *error);

/* Finds the orders, and returns whether every row is there and converged. */
bool rdg_study_conclude(rdg_study *study);

void rdg_study_release(rdg_study *study);

/* As members of an open object. */
void rdg_json_table(rdg_json *json, const rdg_table *table);

#endif
