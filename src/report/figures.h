/* The figures of a convergence study that engineers want: fluxes, integrals and probes. */
#ifndef RDG_REPORT_FIGURES_H
#define RDG_REPORT_FIGURES_H

#include "report/json.h"
#include "report/table.h"

/* Names the table's figures after the first run, and gives a row its values. False if memory is
 * short. */
bool rdg_take_figures(rdg_table *table, const rdg_report *report, rdg_table_row *row);
void rdg_free_figures(rdg_table *table);

/* What the meshes of one degree say of a figure. NaN where they say nothing. */
typedef struct rdg_trend {
    double values[RDG_MOST_MESHES], orders[RDG_MOST_MESHES], extrapolated;
} rdg_trend;

/* Those meshes start at row `first`. */
rdg_trend rdg_follow_figure(const rdg_table *table, int first, int figure);

/* The member `figures`. */
void rdg_json_figures(rdg_json *json, const rdg_table *table);

#endif
