/* Reports on standard output, as text. */
#ifndef RDG_CLI_REPORT_H
#define RDG_CLI_REPORT_H

#include "report/report_json.h"
#include "report/summary.h"

/* cells.c. Indented, and padded to a width. */
void rdg_print_label(int width, const char *label);

/* After a space, and aligned to the right. */
void rdg_print_cell(int width, rdg_text cell);

/* What the size of the domain is called, or with a codimension of 1 that of its faces. */
const char *rdg_size_name(const rdg_report *report, int codimension);

/* As in (0.5, 1). */
rdg_text rdg_format_place(const rdg_report *report, const double *point);

/* boundary_table.c */
void rdg_print_boundaries(const rdg_report *report, const rdg_run *run);

/* One line on the mesh, under a name. */
void rdg_print_heading(const char *name, const rdg_report *report);

/* A line for each data file, with its shape and range. */
void rdg_print_data_files(const rdg_report *report);

/* On standard error, all warnings from number `first` on. */
void rdg_say_warnings(const rdg_report *report, int first, const char *label);

/* The runs side by side, and their difference. */
void rdg_print_runs(const rdg_report *report);

/* uncertain.c. As in 9.4915 +- 0.0004, with no more digits than the error supports. */
rdg_text rdg_format_uncertain(double value, double error);

/* What the estimate has come to, as a clause. */
rdg_text rdg_format_reach(const rdg_accuracy *accuracy);

/* One line on whether the accuracy is met; or with NULL, on how to ask for one. */
void rdg_print_accuracy(const rdg_accuracy *accuracy);

/* The domain, and anything special about the problem. */
void rdg_print_problem(const rdg_report *report);

/* The configuration, indented under a title. */
void rdg_print_config(const char *title, const rdg_report *report);

void rdg_print_difference(const rdg_difference *difference);

#endif
