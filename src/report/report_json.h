/* A report, and its parts, as members of an open JSON object. */
#ifndef RDG_REPORT_REPORT_JSON_H
#define RDG_REPORT_REPORT_JSON_H

#include "report/json.h"

void rdg_json_report(rdg_json *json, const rdg_report *report);

/* Its members `warnings` and `data`, which only a solver's report has. */
void rdg_json_doubts(rdg_json *json, const rdg_report *report);

/* With a dimension of 0, q is left out. */
void rdg_json_norms(rdg_json *json, const char *key, int dimension, const rdg_norms *norms);

void rdg_json_difference(rdg_json *json, const rdg_difference *difference);
void rdg_json_probes(rdg_json *json, int dimension, int64_t count, const rdg_sample *samples);

#endif
