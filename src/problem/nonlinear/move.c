/* Moving the iterate no further than its data allows. Declared in problem/nonlinear/nonlinear.h. */
#include "problem/nonlinear/nonlinear.h"
#include "problem/scales.h"

#include <math.h>
#include <string.h>

/* In one move the diffusivity at a node may change by the first factor. The other data may grow to
 * the second times their largest value so far. */
static const double MOST_CHANGE = 20, MOST_GROWTH = 100;

/* Data that changes so much within this share of phi has a jump, which a node crosses at once. */
static const double JUMP_WIDTH = 1e-6;

/* A source or a loss that grows by this factor in one move may have become steep. */
static const double STEEP_GROWTH = 2;

enum {
    HALVINGS = 10,   /* of a node's step, after which it is cut more boldly */
    MOST_PASSES = 24 /* after which the node stays where it is */
};

static void accept(rdg_nonlinear *self)
{
    for (rdg_term *term = self->terms.all.items;
         term < self->terms.all.items + self->terms.all.count; term++) {
        double *values = term->trial;
        term->trial = term->values;
        term->values = values;
        term->largest = rdg_largest_magnitude(&self->op->mesh->team, values, term->count);
    }
    self->reach = rdg_largest_magnitude(&self->op->mesh->team, self->iterate, self->terms.size);
}

/* What is too small to matter beside the diffusion may grow at any rate. */
static double ceiling_of(const rdg_nonlinear *self, const rdg_term *term, double reach)
{
    const double extent = rdg_longest_extent(self->op->mesh);
    const double diffusion = self->op->nu.mean / extent / (term->boundary < 0 ? extent : 1);
    return MOST_GROWTH * fmax(term->largest, diffusion * (rdg_is_gain(term) ? reach : 1));
}

static bool is_too_far(const rdg_term *term, int dimension, int64_t k, double ceiling)
{
    if (term->quantity != RDG_DIFFUSIVITY)
        return fabs(term->trial[k]) > ceiling;
    return (term->entry < 0 || term->entry % (dimension + 1) == 0) &&
           (term->trial[k] > MOST_CHANGE * term->values[k] ||
            term->values[k] > MOST_CHANGE * term->trial[k]);
}

/* Collective. Marks the nodes that cannot be at the target, unless `marks` is NULL. Returns how
 * often it has found one. */
static double find_faults(rdg_nonlinear *self, const double *target, bool is_wary, bool *marks)
{
    const rdg_terms *terms = &self->terms;
    const double reach =
        is_wary ? fmax(self->reach, rdg_largest_magnitude(&terms->mesh->team, target, terms->size))
                : 0;
    double count = 0;
    for (const rdg_term *term = terms->all.items; term < terms->all.items + terms->all.count;
         term++) {
        const double ceiling = ceiling_of(self, term, reach);
        for (int64_t k = 0; k < term->count; k++) {
            const int64_t i = term->nodes[k];
            if (rdg_trial_is_valid(terms, term, k,
                                   self->fault.status == RDG_OK ? &self->fault : NULL) &&
                !(is_wary && is_too_far(term, terms->mesh->dimension, k, ceiling) &&
                  fabs(target[i] - self->iterate[i]) > JUMP_WIDTH * fabs(self->iterate[i])))
                continue;
            count++;
            if (marks)
                marks[i] = true;
        }
    }
    rdg_team_sum(&terms->mesh->team, &count, 1);
    if (count > 0)
        self->fault.status = rdg_team_agree(&terms->mesh->team, self->fault.status, &self->fault);
    return count;
}

rdg_status rdg_try_iterate(rdg_nonlinear *self, rdg_error *error)
{
    self->fault.status = RDG_OK;
    RDG_TRY(rdg_evaluate_terms(&self->terms, self->iterate, error));
    if (find_faults(self, self->iterate, false, NULL) == 0)
        accept(self);
    return RDG_OK;
}

static rdg_status shorten_steps(rdg_nonlinear *self, double *target, bool is_wary, bool *marks,
                                rdg_error *error)
{
    RDG_TRY(rdg_stop_at_poles(self, target, error));
    for (int pass = 0; pass <= MOST_PASSES + HALVINGS; pass++) {
        RDG_TRY(rdg_evaluate_terms(&self->terms, target, error));
        const double faults = find_faults(self, target, is_wary, marks);
        self->held += pass == 0 ? faults : 0;
        if (faults == 0)
            return RDG_OK;
        const double share = pass < HALVINGS ? 0.5 : pass < MOST_PASSES ? 0.0625 : 0;
        for (int64_t i = 0; i < self->terms.size; i++) {
            if (marks[i])
                target[i] =
                    self->iterate[i] + (share > 0 ? share * (target[i] - self->iterate[i]) : 0);
            marks[i] = false;
        }
    }
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%.900s, though it was valid there before",
                    self->fault.message);
}

rdg_status rdg_move_iterate(rdg_nonlinear *self, double *target, bool is_wary, rdg_error *error)
{
    bool *marks = NULL;
    RDG_TEAM_NEW(&self->op->mesh->team, marks, self->terms.size, error);
    const rdg_status status = shorten_steps(self, target, is_wary, marks, error);
    free(marks);
    RDG_TRY(status);
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        const rdg_term *term = &self->terms.all.items[t];
        if (!self->uses_slope && term->quantity != RDG_DIFFUSIVITY)
            self->uses_slope = rdg_largest_magnitude(&self->op->mesh->team, term->trial,
                                                     term->count) > STEEP_GROWTH * term->largest;
    }
    memcpy(self->iterate, target, (size_t)self->terms.size * sizeof *target);
    accept(self);
    return rdg_linearise(self, error);
}
