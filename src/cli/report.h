/* Reports on standard output, as text. */
#ifndef RDG_CLI_REPORT_H
#define RDG_CLI_REPORT_H

#include "report/report_json.h"

/* Indented, and padded to a width. */
void rdg_print_label(int width, const char *label);

/* One line on the mesh, under a name. */
void rdg_print_heading(const char *name, const rdg_report *report);

/* A line for each data file, with its shape and range. */
void rdg_print_data_files(const rdg_report *report);

/* On standard error, all warnings from number `first` on. */
void rdg_say_warnings(const rdg_report *report, int first, const char *label);

/* The runs side by side, and their difference. */
void rdg_print_runs(const rdg_report *report);

/* The domain, and anything special about the problem. */
void rdg_print_problem(const rdg_report *report);

/* The configuration, indented under a title. */
void rdg_print_config(const char *title, const rdg_report *report);

void rdg_print_difference(const rdg_difference *difference);

#endif
