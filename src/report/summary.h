/* Small questions about a report, and short texts. */
#ifndef RDG_REPORT_SUMMARY_H
#define RDG_REPORT_SUMMARY_H

#include "relaxdg.h"

#define RDG_FORMAT(index) __attribute__((format(printf, index, (index) + 1)))

/* A short text returned by value, so that several can be used in one call. */
typedef struct rdg_text {
    char s[128];
} rdg_text;

rdg_text rdg_format(const char *format, ...) RDG_FORMAT(1);

/* A warning, to follow the path, if a result's name promises another format than HDF5; or NULL. */
const char *rdg_doubt_result_name(const char *path);

/* "relaxation" or "elliptic". */
const char *rdg_mode_name(rdg_mode mode);

const rdg_run *rdg_run_of(const rdg_report *report, rdg_mode mode);
bool rdg_is_usable(rdg_outcome outcome);

/* Whether the groups are worth listing: the plain sides of a box are not. */
bool rdg_has_own_groups(const rdg_report *report);

/* Whether a flux through the group means anything. */
bool rdg_has_flux(const rdg_report *report, const rdg_run *run, int group);

/* Whether both relative differences are within the tolerance. NaN never is. */
bool rdg_agrees(const rdg_difference *difference, double tolerance);

#endif
