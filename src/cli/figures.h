/* The figures of a convergence study that engineers want: fluxes, integrals and probes. */
#ifndef RDG_CLI_FIGURES_H
#define RDG_CLI_FIGURES_H

#include "converge_table.h"
#include "json.h"

/* Names the table's figures after the first run, and gives a row its values. False if memory is
 * short. */
bool rdg_take_figures(rdg_table *table, const rdg_report *report, rdg_table_row *row);
void rdg_free_figures(rdg_table *table);

/* Of the meshes of one degree, from row `first` on. */
void rdg_print_figures(const rdg_table *table, int first);

/* The member `figures`. */
void rdg_json_figures(rdg_json *json, const rdg_table *table);

#endif
