/* The result file, which docs/file-format.md describes: writing it, and reading it back. */
#ifndef RDG_IO_RESULT_RESULT_H
#define RDG_IO_RESULT_RESULT_H

#include "analysis/figures/figures.h"
#include "problem/solution.h"

enum {
    RDG_FORMAT_VERSION = 2, /* the newest, of results and of checkpoints */
    RDG_RESULT_MODES = 2    /* arrays of this length are indexed by rdg_mode */
};

/* A box with straight axes keeps the first, which any release reads. */
static inline int rdg_format_version(const rdg_mesh *mesh)
{
    return mesh->box ? 1 : 2;
}

/* How ParaView sees the elements. */
typedef enum rdg_view {
    RDG_VIEW_LAGRANGE, /* one cell of degree p each */
    RDG_VIEW_LINEAR,   /* p^dimension linear cells between the nodes */
    RDG_VIEW_NONE
} rdg_view;

/* "lagrange", "linear", "none"; NULL after the last. */
const char *rdg_view_name(int view);

/* What was measured on a solution. All zero bytes is "nothing". */
typedef struct rdg_result_measures {
    bool has_phi_error, has_q_error, has_indicator;
    double phi_error, q_error[RDG_AXES], indicator;
    rdg_figures figures, errors; /* without the probes; any part may be NULL */
} rdg_result_measures;

/* The relative differences between the two modes. */
typedef struct rdg_result_difference {
    bool present;
    double phi, q;
} rdg_result_difference;

/* What goes into a file. Nothing is owned. */
typedef struct rdg_result_contents {
    const rdg_problem *problem;
    const char *config;                             /* UTF-8; NULL is written as "" */
    const rdg_solution *solution[RDG_RESULT_MODES]; /* NULL for a mode that did not run */
    rdg_result_measures measures[RDG_RESULT_MODES];
    rdg_result_difference difference;
    const double *exact_phi; /* a field, for the view's phi_error; or NULL */
    const double
        *indicator; /* each element's part of it, for the shown solution; NULL if unknown */
    rdg_view view;
    const rdg_accuracy *accuracy; /* or NULL */
    bool recovered;
    int terminal_count;
    const int *terminals;
} rdg_result_contents;

/* The one that /solution links to, and that the view shows. */
static inline const rdg_solution *rdg_shown_solution(const rdg_result_contents *contents)
{
    const rdg_solution *relaxed = contents->solution[RDG_RELAXATION];
    return relaxed ? relaxed : contents->solution[RDG_ELLIPTIC];
}

/* Collective. Replaces the file at `path` in one step, or fails and leaves it as it was. */
rdg_status rdg_result_write(const char *path, const rdg_result_contents *contents,
                            rdg_error *error);

/* How one mode ended; the members are those of rdg_solution. */
typedef struct rdg_result_run {
    bool present;
    rdg_run_record record;
    rdg_result_measures measures;
} rdg_result_run;

/* Everything in a file but its fields. The pointers belong to the open file. */
typedef struct rdg_result_summary {
    int64_t format_version;
    char program_version[64];
    const char *config;
    rdg_mesh_summary mesh;
    bool has_groups;        /* in the file; a plain box's sides go without saying */
    int64_t ranks, threads; /* of the run that wrote the file */
    double length;          /* L_r */
    double removed_mean;
    double mean_diffusivity;
    bool singular;
    bool constant;
    rdg_view view;
    rdg_mode solution; /* the mode that /solution links to */
    rdg_result_run run[RDG_RESULT_MODES];
    rdg_result_difference difference;
    rdg_accuracy accuracy; /* zero if none was asked for */
    char accuracy_note[RDG_MESSAGE_SIZE];
    bool recovered;
    int terminal_count;
    const int *terminals;
} rdg_result_summary;

typedef struct rdg_result_file rdg_result_file;

/* A file that is missing, truncated, foreign, inconsistent or of a newer format is
 * RDG_ERROR_INPUT. Not collective. */
rdg_status rdg_result_file_open(const char *path, rdg_result_file **file, rdg_error *error);
void rdg_result_file_close(rdg_result_file **file);

const rdg_result_summary *rdg_result_file_summary(const rdg_result_file *file);

/* Collective. Loads a mode's phi, q, outcome and history; the caller destroys mesh and solution.
 *
 * With a region, the mesh has only the elements near it, and at least one. An axis stays periodic
 * only if it is whole. A curved mesh has loose elements, without faces. */
rdg_status rdg_result_file_load(const rdg_result_file *file, rdg_mode mode,
                                const rdg_bounds *region, const rdg_team *team, rdg_mesh **mesh,
                                rdg_solution **solution, rdg_error *error);

#endif
