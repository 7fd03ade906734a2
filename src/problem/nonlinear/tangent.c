/* From the terms' values to the linear problem. Declared in problem/nonlinear/nonlinear.h. */
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/nonlinear/nonlinear.h"
#include "problem/scales.h"

#include <math.h>
#include <string.h>

/* The step of a difference quotient, relative to phi; which counts as at least a share of its
 * largest value. */
static const double DIFFERENCE_STEP = 1e-7, LEAST_SHARE = 1e-3;

/* In units of nu / L^2, with L the size of the domain. A level that is held more weakly than the
 * first gets the second as a further slope, like the inertia of a step in time. */
static const double LOOSE = 1e-12, INERTIA = 1e-2;

static bool is_loss(const rdg_term *term)
{
    return !rdg_is_gain(term) && term->quantity != RDG_DIFFUSIVITY;
}

/* Outside the drawn mesh, a reaction draws phi to its far value. */
static double ground_at(const rdg_nonlinear *self, const rdg_term *term, int64_t k)
{
    const rdg_space *space = self->space;
    return space && space->far->value != 0 && term->quantity == RDG_REACTION &&
                   space->exterior.beyond[rdg_element_at(self->op->mesh, term->nodes[k])]
               ? space->far->value
               : 0;
}

/* ---- The slope. ---- */

static void add_slope(const rdg_nonlinear *self, const rdg_term *term)
{
    const int64_t width = rdg_term_width(term);
    for (int64_t k = 0; k < term->count; k++) {
        const double phi = self->iterate[term->nodes[k]];
        const double rise =
            (term->trial[k] - term->values[k]) / (term->arguments[(k + 1) * width - 1] - phi);
        if (isfinite(rise))
            self->slope[term->nodes[k]] +=
                rdg_is_gain(term) ? -rise : rise * (phi - ground_at(self, term, k));
    }
}

rdg_status rdg_find_slope(rdg_nonlinear *self, rdg_error *error)
{
    const double least = self->reach > 0 ? LEAST_SHARE * self->reach : 1;
    for (int64_t i = 0; i < self->terms.size; i++) {
        const double size = fabs(self->iterate[i]);
        self->slope[i] = self->iterate[i] + DIFFERENCE_STEP * (size > least ? size : least);
    }
    rdg_terms gains = self->terms;
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        gains.all.items = &self->terms.all.items[t];
        gains.all.count = gains.all.items->quantity != RDG_DIFFUSIVITY;
        RDG_TRY(rdg_evaluate_terms(&gains, self->slope, error));
    }
    memset(self->slope, 0, (size_t)self->terms.size * sizeof *self->slope);
    for (int64_t t = 0; t < self->terms.all.count; t++)
        if (self->terms.all.items[t].quantity != RDG_DIFFUSIVITY)
            add_slope(self, &self->terms.all.items[t]);
    double rises = 0;
    for (int64_t i = 0; i < self->terms.size; i++) {
        rises = self->slope[i] < 0 ? 1 : rises;
        self->slope[i] = self->slope[i] < 0 ? 0 : self->slope[i];
    }
    rdg_team_max(&self->op->mesh->team, &rises, 1);
    self->is_newton = rises == 0 && !self->has_terms[RDG_DIFFUSIVITY];
    return RDG_OK;
}

/* ---- The operator. ---- */

/* Keeps the largest factor by which a coefficient has changed. */
static void widen(double *change, double before, double after)
{
    if (after > *change * before || before > *change * after)
        *change = after > before ? after / before : before / after;
}

static void store_diffusivity(rdg_operator *op, const rdg_term *term, double *change)
{
    const int d = op->mesh->dimension;
    for (int64_t k = 0; k < term->count && term->entry < 0; k++) {
        widen(change, op->nu.values[term->nodes[k]], term->values[k]);
        op->nu.values[term->nodes[k]] = term->values[k];
    }
    for (int64_t k = 0; k < term->count && term->entry == 0; k++) {
        const int64_t i = term->nodes[k];
        double entries[RDG_AXES * RDG_AXES] = {0};
        for (int entry = 0; entry < d * d; entry++)
            entries[entry] = term[entry].values[k];
        for (int a = 0; a < d; a++)
            widen(change,
                  op->nu.values[i] *
                      op->anisotropy.entries[rdg_entry(a, a) * op->mesh->field_size + i],
                  entries[a * d + a]);
        rdg_set_tensor(op, i, entries);
    }
}

/* A loss counts beside the diffusion. */
static void store_loss(const rdg_nonlinear *self, int b, const double *slope, double *change)
{
    const rdg_stretch own = rdg_stretch_of(self, b);
    const double extent = rdg_longest_extent(self->op->mesh);
    const double diffusion = self->op->nu.mean / (b < 0 ? extent * extent / 10 : extent);
    for (int64_t i = 0; own.loss && i < own.count; i++) {
        const double loss = self->loss[own.first + i] + (slope ? slope[own.first + i] : 0);
        widen(change, diffusion + own.loss[i], diffusion + loss);
        own.loss[i] = loss;
    }
}

static void follow_far_end(const rdg_nonlinear *self)
{
    const rdg_mesh *mesh = self->op->mesh;
    const double *share = self->far_share;
    for (int b = 0; share && b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; self->space->is_open[b] && i < rdg_open_nodes(mesh, b); i++) {
            const int64_t index = rdg_boundary_index(mesh, b, i);
            self->op->boundary[b].alpha[i] = *share++ * self->op->nu.values[index];
            self->problem->g[b][i] = self->op->boundary[b].alpha[i] * self->space->far->value;
        }
}

rdg_status rdg_store_coefficients(rdg_nonlinear *self, const double *slope, rdg_error *error)
{
    rdg_operator *op = self->op;
    double change = 1;
    if (slope && !op->variable && !rdg_is_zero(&op->mesh->team, slope, op->mesh->field_size))
        RDG_TRY(rdg_make_variable(op, error));
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        const rdg_term *term = &self->terms.all.items[t];
        if (term->quantity == RDG_DIFFUSIVITY)
            store_diffusivity(op, term, &change);
        for (int64_t k = 0; is_loss(term) && k < term->count; k++)
            self->loss[term->nodes[k]] = term->values[k];
    }
    for (int b = RDG_WHOLE_DOMAIN; b < op->mesh->parts.boundary_count; b++)
        store_loss(self, b, slope, &change);
    follow_far_end(self);
    return rdg_revise_operator(op, change, error);
}

/* ---- The right side. ---- */

static void store_right_side(const rdg_nonlinear *self, int b)
{
    const rdg_stretch own = rdg_stretch_of(self, b);
    const double *x = self->iterate + own.first, *gain = self->gain + own.first;
    const bool floats = b >= 0 && !own.loss;
    for (int64_t i = 0; i < own.count; i++)
        own.gain[i] = floats ? x[i] : gain[i];
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        const rdg_term *term = &self->terms.all.items[t];
        for (int64_t k = 0; term->boundary == b && rdg_is_gain(term) && k < term->count; k++)
            own.gain[term->nodes[k] - own.first] += term->values[k];
        for (int64_t k = 0; term->boundary == b && self->space && is_loss(term) && k < term->count;
             k++)
            if (ground_at(self, term, k) != 0)
                own.gain[term->nodes[k]] = term->values[k] * ground_at(self, term, k);
    }
    for (int64_t i = 0; self->uses_slope && !floats && i < own.count; i++)
        own.gain[i] += self->slope[own.first + i] * x[i];
}

static void store_right_sides(const rdg_nonlinear *self)
{
    for (int b = RDG_WHOLE_DOMAIN; b < self->op->mesh->parts.boundary_count; b++)
        store_right_side(self, b);
}

static rdg_status hold_level(rdg_nonlinear *self, rdg_error *error)
{
    const rdg_operator *op = self->op;
    const double unit = op->nu.mean / pow(rdg_longest_extent(op->mesh), 2);
    self->has_inertia =
        self->problem->awaits_sources && (op->singular || rdg_level_stiffness(op) < LOOSE * unit);
    self->imbalance = 0;
    if (!self->has_inertia)
        return RDG_OK;
    store_right_sides(self);
    const double size = rdg_size_of_data(self->problem);
    self->imbalance = size > 0 ? INERTIA * unit * op->mesh->volume / size : 0;
    if (!self->uses_slope)
        memset(self->slope, 0, (size_t)self->terms.size * sizeof *self->slope);
    for (int64_t i = 0; i < op->mesh->field_size; i++)
        self->slope[i] += INERTIA * unit;
    self->uses_slope = true;
    self->is_newton = false;
    return rdg_store_coefficients(self, self->slope, error);
}

rdg_status rdg_linearise(rdg_nonlinear *self, rdg_error *error)
{
    const bool *has = self->has_terms;
    rdg_problem *problem = self->problem;
    if (self->uses_slope)
        RDG_TRY(rdg_find_slope(self, error));
    if (self->uses_slope || has[RDG_DIFFUSIVITY] || has[RDG_REACTION] || has[RDG_SIDE_ALPHA])
        RDG_TRY(rdg_store_coefficients(self, self->uses_slope ? self->slope : NULL, error));
    RDG_TRY(hold_level(self, error));
    store_right_sides(self);
    rdg_review_problem(problem);
    problem->magnitude = self->reach > 0 ? self->reach : problem->magnitude;
    problem->trivial &= self->reach == 0;
    return RDG_OK;
}

rdg_status rdg_strip_right_side(rdg_nonlinear *self, rdg_error *error)
{
    for (int b = RDG_WHOLE_DOMAIN; b < self->op->mesh->parts.boundary_count; b++) {
        const rdg_stretch own = rdg_stretch_of(self, b);
        for (int64_t i = 0; i < own.count; i++)
            own.gain[i] = self->gain[own.first + i];
    }
    return rdg_store_coefficients(self, NULL, error);
}

void rdg_hide_slope(const rdg_nonlinear *self, const double *phi)
{
    const rdg_mesh *mesh = self->op->mesh;
    rdg_coefficient *sigma = &self->op->sigma;
    if (!self->uses_slope || !sigma->values)
        return;
    store_right_side(self, RDG_WHOLE_DOMAIN);
    for (int64_t i = 0; i < mesh->field_size; i++) {
        sigma->values[i] = self->loss[i] + (phi ? 0 : self->slope[i]);
        self->problem->source[i] -= phi ? self->slope[i] * phi[i] : 0;
    }
    rdg_summarise_coefficient(mesh, 0, sigma);
}
