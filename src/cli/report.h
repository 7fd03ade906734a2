/* Reports on standard output, as text and as members of an open JSON object. */
#ifndef RDG_CLI_REPORT_H
#define RDG_CLI_REPORT_H

#include "json.h"

/* In characters, of which an accented letter is one. */
int rdg_width_of(const char *text);

/* Indented, and padded to a width. */
void rdg_print_label(int width, const char *label);

/* One line on the mesh, under a name. */
void rdg_print_heading(const char *name, const rdg_report *report);

/* A line for each data file, with its shape and range. */
void rdg_print_data_files(const rdg_report *report);

/* On standard error, all warnings from number `first` on. */
void rdg_say_warnings(const rdg_report *report, int first, const char *label);

/* Whether the groups are worth listing: the plain sides of a box are not. */
bool rdg_has_own_groups(const rdg_report *report);

/* Whether a flux through the group means anything. */
bool rdg_has_flux(const rdg_report *report, const rdg_run *run, int group);

/* The runs side by side, and their difference. */
void rdg_print_runs(const rdg_report *report);

/* The domain, and anything special about the problem. */
void rdg_print_problem(const rdg_report *report);

/* The configuration, indented under a title. */
void rdg_print_config(const char *title, const rdg_report *report);

void rdg_print_difference(const rdg_difference *difference);

/* Whether both relative differences are within the tolerance. NaN never is. */
bool rdg_agrees(const rdg_difference *difference, double tolerance);

void rdg_json_report(rdg_json *json, const rdg_report *report);

/* Its members `warnings` and `data`, which only a solver's report has. */
void rdg_json_doubts(rdg_json *json, const rdg_report *report);

/* With a dimension of 0, q is left out. */
void rdg_json_norms(rdg_json *json, const char *key, int dimension, const rdg_norms *norms);

void rdg_json_difference(rdg_json *json, const rdg_difference *difference);
void rdg_json_probes(rdg_json *json, int dimension, int64_t count, const rdg_sample *samples);

#endif
