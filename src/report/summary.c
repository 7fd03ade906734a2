#include "report/summary.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

rdg_text rdg_format(const char *format, ...)
{
    rdg_text text = {""};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text.s, sizeof text.s, format, arguments);
    va_end(arguments);
    return text;
}

const char *rdg_mode_name(rdg_mode mode)
{
    return mode == RDG_RELAXATION ? "relaxation" : "elliptic";
}

const rdg_run *rdg_run_of(const rdg_report *report, rdg_mode mode)
{
    return mode == RDG_RELAXATION ? report->relaxation : report->elliptic;
}

bool rdg_is_usable(rdg_outcome outcome)
{
    return outcome == RDG_CONVERGED || outcome == RDG_ROUNDOFF;
}

bool rdg_has_own_groups(const rdg_report *report)
{
    return report->curved || report->axisymmetric || report->group_count > 2 * report->dimension;
}

bool rdg_has_flux(const rdg_report *report, const rdg_run *run, int group)
{
    return !report->groups[group].is_region &&
           !(report->groups[group].joined && isnan(run->group_flux[group]));
}

bool rdg_agrees(const rdg_difference *difference, double tolerance)
{
    return difference->phi <= tolerance && difference->q <= tolerance;
}
