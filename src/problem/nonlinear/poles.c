/* Poles of the data in phi. Beyond one, as beyond -K in phi / (K + phi), the data is valid again,
 * and the discrete equations may have a solution that means nothing. So no iterate may cross one.
 * Declared in problem/nonlinear/nonlinear.h. */
#include "problem/nonlinear/nonlinear.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Data that grows by this factor as the search closes in has a pole. */
static const double POLE_GROWTH = 1e3;

/* Of its place, relative to the phi from which the step starts, or to a shorter step. */
static const double RESOLUTION = 1e-11;

enum {
    POINTS = 65,
    MOST_ZOOMS = 40 /* each by 16 */
};

/* The largest second difference, and the point that has it. */
static double sharpest_bend(const double *values, int *at)
{
    double sharpest = 0;
    for (int i = 1; i + 1 < POINTS; i++) {
        const double bend = fabs(values[i - 1] - 2 * values[i] + values[i + 1]);
        *at = bend > sharpest ? i : *at;
        sharpest = bend > sharpest ? bend : sharpest;
    }
    return sharpest;
}

/* Smooth data bends less on a finer scale, a jump as much, and a pole more. `points` has the parts
 * of one node. */
static rdg_status zoom_in(const rdg_datum *formula, double *points, double from, double to,
                          double *pole, rdg_error *error)
{
    const double resolution =
        RESOLUTION * fmin(fabs(from) > 0 ? fabs(from) : INFINITY, fabs(to - from));
    double values[POINTS], first = 0, typical = 0;
    for (int zoom = 0; zoom < MOST_ZOOMS; zoom++) {
        const double step = (to - from) / (POINTS - 1);
        int at = 0;
        for (int64_t i = 0; i < POINTS; i++)
            points[(i + 1) * (formula->part_count + 1) - 1] = from + (double)i * step;
        RDG_TRY(formula->function(formula->context, POINTS, points, values, error));
        const double bend = sharpest_bend(values, &at);
        first = zoom == 0 ? bend : first;
        typical = zoom == 0 ? fmax(bend, fabs(values[0])) : typical;
        /* Data that overflows stays infinite. */
        if (bend <= first / POLE_GROWTH || (isinf(bend) && !isfinite(values[POINTS - 1])))
            return RDG_OK;
        if (isinf(bend) || fabs(step) < fmax(resolution, 16 * DBL_EPSILON * fabs(from))) {
            if (isinf(bend) || bend > POLE_GROWTH * typical)
                *pole = from + (isinf(values[at + 1]) ? at + 1 : at) * step;
            return RDG_OK;
        }
        to = from + (at + 2 < POINTS ? at + 2 : at + 1) * step;
        from += (at > 1 ? at - 2 : 0) * step;
    }
    return RDG_OK;
}

/* Leaves NaN if the term's k-th node has none on that way. */
static rdg_status find_pole(const rdg_term *term, int64_t k, double from, double to, double *pole,
                            rdg_error *error)
{
    const int64_t width = rdg_term_width(term);
    double *points = NULL;
    *pole = NAN;
    if (!term->formula.function || k < 0 || from == to || !isfinite(to - from))
        return RDG_OK;
    RDG_NEW(points, POINTS * width, error);
    for (int64_t i = 0; i < POINTS; i++)
        memcpy(points + i * width, term->arguments + k * width, (size_t)width * sizeof *points);
    const rdg_status status = zoom_in(&term->formula, points, from, to, pole, error);
    free(points);
    return status;
}

/* The node that goes furthest in a direction; or -1. The position may switch a term off. */
static int64_t find_leader(const rdg_term *term, const double *target, double way)
{
    int64_t leader = -1;
    double furthest = -INFINITY;
    for (int64_t k = 0; k < term->count; k++)
        if (way * target[term->nodes[k]] > furthest &&
            (term->values[k] != 0 || term->formula.part_count == 0)) {
            furthest = way * target[term->nodes[k]];
            leader = k;
        }
    return leader;
}

static bool crosses(double from, double to, double pole)
{
    return (to - pole) * (from - pole) <= 0;
}

/* Each node that has this pole too goes only half of the way to it. */
static rdg_status stop_before(rdg_nonlinear *self, const rdg_term *term, double pole,
                              double *target, rdg_error *error)
{
    const int64_t width = rdg_term_width(term);
    for (int64_t k = 0; k < term->count; k++)
        term->arguments[(k + 1) * width - 1] = pole;
    RDG_TRY(term->formula.function(term->formula.context, term->count, term->arguments, term->trial,
                                   error));
    for (int64_t k = 0; k < term->count; k++) {
        const int64_t i = term->nodes[k];
        if (!crosses(self->iterate[i], target[i], pole) ||
            !(fabs(term->trial[k]) > POLE_GROWTH * fabs(term->values[k]) ||
              term->formula.part_count == 0))
            continue;
        target[i] = (self->iterate[i] + pole) / 2;
        if (self->held++ == 0)
            rdg_describe(&self->fault, RDG_ERROR_INPUT, "%s: it is infinite at phi = %.6g",
                         term->formula.origin,
                         fabs(pole) < 1e3 * RESOLUTION * self->reach ? 0 : pole);
    }
    return RDG_OK;
}

static rdg_status stop_at_poles(rdg_nonlinear *self, double *target, rdg_error *error)
{
    for (int64_t t = 0; t < 2 * self->terms.all.count; t++) {
        rdg_term *term = &self->terms.all.items[t / 2];
        const int64_t k = find_leader(term, target, t % 2 ? 1 : -1), i = k < 0 ? 0 : term->nodes[k];
        /* A pole is remembered, since from close to it the search would miss it. */
        double *known = &term->poles[t % 2], found = NAN;
        RDG_TRY(find_pole(term, k, self->iterate[i], target[i], &found, error));
        *known = isnan(found) ? *known : found;
        if (k >= 0 && crosses(self->iterate[i], target[i], *known))
            RDG_TRY(stop_before(self, term, *known, target, error));
    }
    return RDG_OK;
}

rdg_status rdg_stop_at_poles(rdg_nonlinear *self, double *target, rdg_error *error)
{
    const rdg_team *team = &self->op->mesh->team;
    self->held = 0;
    self->fault.status = RDG_OK;
    RDG_TRY(rdg_team_agree(team, stop_at_poles(self, target, error), error));
    rdg_team_sum(team, &self->held, 1);
    self->fault.status = rdg_team_agree(team, self->fault.status, &self->fault);
    return RDG_OK;
}

rdg_status rdg_meets_pole(const rdg_nonlinear *self, double from, double to, bool *meets,
                          rdg_error *error)
{
    const rdg_team *team = &self->op->mesh->team;
    rdg_status status = RDG_OK;
    double count = 0;
    for (int64_t t = 0; t < self->terms.all.count && status == RDG_OK; t++) {
        const rdg_term *term = &self->terms.all.items[t];
        double pole = NAN;
        status = find_pole(term, find_leader(term, self->iterate, 1), from, to, &pole, error);
        count += !isnan(pole);
    }
    RDG_TRY(rdg_team_agree(team, status, error));
    rdg_team_sum(team, &count, 1);
    *meets = count > 0;
    return RDG_OK;
}
