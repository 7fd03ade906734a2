/* The table of a convergence study. */
#ifndef RDG_REPORT_TABLE_H
#define RDG_REPORT_TABLE_H

#include "relaxdg.h"

enum {
    RDG_MOST_MESHES = 32,
    RDG_MOST_DEGREES = 15
};

/* See figures.h. */
typedef struct rdg_figure {
    double value, scale;
} rdg_figure;

typedef struct rdg_table_row {
    bool present; /* false if an interruption or an error came first */
    int degree;
    int64_t elements; /* the value of mesh.elements */
    int64_t nodes;
    rdg_outcome outcome;
    char status[16];
    int64_t steps, evaluations;
    double residual, indicator, seconds;
    rdg_norms error, order; /* NaN where there is none */
    rdg_figure *figures;
} rdg_table_row;

typedef struct rdg_table {
    rdg_mode mode;
    int dimension;
    bool exact;               /* else errors are against the finest mesh */
    int components;           /* of q that have an error: 0 or the dimension */
    const rdg_report *finest; /* its warnings and data files stand for the study */
    int degrees, meshes, figure_count;
    char **figure_names;
    rdg_table_row row[RDG_MOST_DEGREES * RDG_MOST_MESHES]; /* by degree, then from coarse to fine */
} rdg_table;

static inline const char *rdg_steps_name(const rdg_table *table)
{
    return table->mode == RDG_RELAXATION ? "steps" : "iterations";
}

#endif
