/* The first iterate. Declared in problem/nonlinear/nonlinear.h.
 *
 * It is the constant c at which the body as one lump is in balance: what it gains from its sources
 * and through its Neumann and Robin boundaries, it loses by conduction to the Dirichlet ones. */
#include "mesh/field.h"
#include "problem/nonlinear/nonlinear.h"
#include "problem/scales.h"

#include <math.h>

/* The search ends when the net gain is below the first share of all gains and losses, or when c is
 * known to the second share of its distance from where it began. Without a Dirichlet boundary
 * nothing else keeps the iteration near its solution, so they are smaller. */
static const double BALANCED[] = {1e-3, 0.2}, NARROW[] = {1e-4, 0.05};

/* Of the secant, so that a trial gets past the balance. */
static const double OVERSHOOT = 1.02;

/* A slope that conducts less than this share of what holds phi anyway is left out. */
static const double WEAK_SLOPE = 0.1;

enum {
    MOST_TRIALS = 120,
    DECADES = 12, /* on either side of 1, in which a valid c is looked for */
    CANDIDATES = 3 + 2 * (2 * DECADES + 1),
    MOST_SEARCHES = 6
};

typedef struct lump {
    rdg_nonlinear *self;
    const rdg_problem_spec *spec;
    rdg_coefficient held; /* the values of the Dirichlet and open boundaries */
    double shape;         /* the conductance to those, over nu; 0 without any */
    double given;         /* the flux of the floating conductors */
} lump;

typedef struct balance {
    double level, net, gross, conductance;
    bool is_valid;
} balance;

/* The conductance is that of a slab, or if it is larger that of a box. Too large a one only keeps c
 * closer to the boundary values. */
static void survey_boundaries(lump *job)
{
    const rdg_mesh *mesh = job->self->op->mesh;
    double sums[2] = {0}, largest[2] = {-INFINITY, -INFINITY};
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_boundary_spec *side = &job->spec->boundary[b];
        bool is_new = true;
        for (int earlier = 0; side->conductor && earlier < b; earlier++)
            is_new &= job->spec->boundary[earlier].conductor != side->conductor;
        job->given += side->conductor && is_new ? side->flux : 0;
        const bool holds =
            side->is_open || (job->self->op->boundary[b].fixes_phi && !side->conductor);
        for (int64_t i = 0; holds && i < rdg_open_nodes(mesh, b); i++) {
            const double value =
                side->is_open ? job->spec->far->value : job->self->problem->g[b][i];
            sums[0] += rdg_boundary_weight(mesh, b, i);
            sums[1] += rdg_boundary_weight(mesh, b, i) * value;
            largest[0] = fmax(largest[0], value);
            largest[1] = fmax(largest[1], -value);
        }
    }
    rdg_team_sum(&mesh->team, sums, 2);
    rdg_team_max(&mesh->team, largest, 2);
    if (sums[0] == 0)
        return;
    job->held = (rdg_coefficient){.min = -largest[1], .max = largest[0], .mean = sums[1] / sums[0]};
    job->shape = fmax(3 * sums[0] * sums[0] / mesh->volume,
                      10 * mesh->volume / pow(rdg_longest_extent(mesh), 2));
}

/* Collective. Adds the integrals of an iterate over the volume and its boundaries, and those of its
 * magnitude. */
static void integrate(const rdg_nonlinear *self, const double *values, double sums[2])
{
    const rdg_mesh *mesh = self->op->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_stretch own = rdg_stretch_of(self, b);
        for (int64_t i = 0; own.loss && i < own.count; i++) {
            sums[0] += rdg_boundary_weight(mesh, b, i) * values[own.first + i];
            sums[1] += rdg_boundary_weight(mesh, b, i) * fabs(values[own.first + i]);
        }
    }
    rdg_team_sum(&mesh->team, sums, 2);
    sums[0] += rdg_field_integral(mesh, values, NULL);
    sums[1] += rdg_field_magnitude(mesh, values);
}

/* This rank's part, on the boundaries that are no part of an iterate. */
static void add_linear_boundaries(const lump *job, double level, double gains[2], double losses[2])
{
    const rdg_nonlinear *self = job->self;
    const rdg_mesh *mesh = self->op->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_boundary_law *law = &self->op->boundary[b];
        const bool counts = !law->fixes_phi && !law->is_open && self->terms.first_trace[b] == 0;
        for (int64_t i = 0; counts && i < rdg_open_nodes(mesh, b); i++) {
            const double alpha = law->alpha ? law->alpha[i] : 0,
                         weight = rdg_boundary_weight(mesh, b, i);
            gains[0] += weight * (self->problem->g[b][i] - alpha * level);
            gains[1] += weight * fabs(self->problem->g[b][i] - alpha * level);
            losses[0] += weight * alpha;
        }
    }
}

/* The slope serves as room for the nodes' net gains. */
static balance weigh(const lump *job, double level)
{
    const rdg_nonlinear *self = job->self;
    double gains[2] = {0}, losses[2] = {0};
    for (int64_t i = 0; i < self->terms.size; i++)
        self->slope[i] = self->gain[i] - self->loss[i] * level;
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        const rdg_term *term = &self->terms.all.items[t];
        for (int64_t k = 0; rdg_is_gain(term) && k < term->count; k++)
            self->slope[term->nodes[k]] += term->values[k];
    }
    add_linear_boundaries(job, level, gains, losses);
    integrate(self, self->slope, gains);
    integrate(self, self->loss, losses);
    const double conductance = job->shape * self->op->nu.mean;
    const double conducted = conductance * (job->held.mean - level);
    return (balance){level, gains[0] + job->given + conducted,
                     gains[1] + fabs(job->given) + fabs(conducted), conductance + losses[0], true};
}

static rdg_status try_level(const lump *job, double level, balance *found, rdg_error *error)
{
    rdg_nonlinear *self = job->self;
    for (int64_t i = 0; i < self->terms.size; i++)
        self->iterate[i] = level;
    rdg_field_fill_padding(self->op->mesh, self->iterate, 0);
    RDG_TRY(rdg_try_iterate(self, error));
    *found = (balance){.level = level};
    if (self->fault.status != RDG_OK)
        return RDG_OK;
    RDG_TRY(rdg_store_coefficients(self, NULL, error));
    *found = weigh(job, level);
    return RDG_OK;
}

/* The boundary values come first, and then 1, 10, 0.1, 100, ... away from their mean: all those
 * above it before any below. */
static double candidate(const lump *job, int k)
{
    const double near[] = {job->held.mean, (job->held.mean + job->held.max) / 2,
                           (job->held.mean + job->held.min) / 2};
    if (k < 3)
        return near[k];
    const int turn = (k - 3) % (2 * DECADES + 1);
    return job->held.mean +
           (k - 3 == turn ? 1 : -1) * pow(10, turn % 2 ? (turn + 1) / 2 : -turn / 2);
}

/* Beyond the last trial: where the secant meets zero, but at most twice as far out. A longer step
 * could pass a balance unseen, as that of a reactor below its ignition. */
static double step_out(double distance, double net, double former_distance, double former_net)
{
    const double fall = (former_net - net) / (distance - former_distance);
    return distance + (fall > 0 ? fmin(OVERSHOOT * net / fall, distance) : distance);
}

/* The trials go out from a valid level, the way that its net gain points, until one is invalid or
 * has a gain of the other sign. Then they close in. Without a balance the first level stays. */
static rdg_status find_balance(const lump *job, balance *found, bool *is_found, rdg_error *error)
{
    const balance first = *found;
    const bool is_held = job->shape > 0;
    const double way = first.net > 0 ? 1 : -1, unit = fmax(fabs(first.level), 1);
    const double conducted = first.conductance > 0 ? fabs(first.net) / first.conductance : INFINITY;
    double inner = 0, outer = INFINITY, step = is_held ? conducted : fmin(conducted, unit);
    bool has_crossed = false;
    *is_found = fabs(first.net) <= BALANCED[is_held] * first.gross;
    for (int k = 0; k < MOST_TRIALS && !*is_found; k++) {
        balance next = {0};
        bool is_cut_off = false;
        RDG_TRY(
            rdg_meets_pole(job->self, found->level, first.level + way * step, &is_cut_off, error));
        if (!is_cut_off)
            RDG_TRY(try_level(job, first.level + way * step, &next, error));
        const bool is_short = next.is_valid && way * next.net >= 0;
        if (is_short && is_held && isinf(outer) && way * next.net > way * found->net)
            break; /* a gain that rises faster than the conduction */
        const double further = step_out(step, way * next.net, inner, way * found->net);
        *(is_short ? &inner : &outer) = step;
        *is_found =
            next.is_valid && next.gross > 0 && fabs(next.net) <= BALANCED[is_held] * next.gross;
        *found = is_short || *is_found ? next : *found;
        has_crossed |= next.is_valid && !is_short;
        if (outer - inner <= NARROW[is_held] * inner)
            break;
        step = isinf(outer) ? further
               : inner == 0 ? fmin(step / 4, unit)
                            : fmin((inner + outer) / 2, 2 * inner);
    }
    *is_found |= has_crossed;
    *found = *is_found ? *found : first;
    return RDG_OK;
}

/* Few digits, so that the rounding of the sums, which depends on the ranks, does not show. */
static double rounded(double value, double unit)
{
    return unit > 0 ? round(ldexp(value, 16 - ilogb(unit))) * ldexp(1, ilogb(unit) - 16) : value;
}

/* Goes through the candidates until one leads to a balance. If none does, or if a boundary holds
 * phi anyway, the first that is valid counts. */
static rdg_status search(const lump *job, balance *found, double *anchor, rdg_error *error)
{
    rdg_error fault = {0};
    bool is_found = false;
    for (int k = 0, searches = 0; k < CANDIDATES && !is_found && searches < MOST_SEARCHES; k++) {
        balance own;
        const double level = candidate(job, k);
        if (searches > 0 && level < 1)
            continue;
        RDG_TRY(try_level(job, level, &own, error));
        fault = k == 0 ? job->self->fault : fault;
        if (!own.is_valid)
            continue;
        const bool is_loose = !job->self->problem->awaits_sources && own.conductance == 0;
        if (!is_loose)
            RDG_TRY(find_balance(job, &own, &is_found, error));
        is_found |= is_loose || job->shape > 0;
        if (searches++ == 0 || is_found) {
            *found = own;
            *anchor = level;
        }
    }
    if (found->is_valid)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "%.800s. No other constant phi that was tried makes all the data valid; give a "
                    "first phi that does as nonlinear.initial",
                    fault.message);
}

static rdg_status find_level(lump *job, balance *found, rdg_error *error)
{
    rdg_coefficient *held = &job->held;
    double anchor = 0;
    held->mean = held->min == held->max ? held->min : rounded(held->mean, held->max - held->min);
    RDG_TRY(search(job, found, &anchor, error));
    const double last = found->level;
    RDG_TRY(try_level(job, anchor + rounded(last - anchor, fabs(last - anchor)), found, error));
    return found->is_valid ? RDG_OK : try_level(job, last, found, error);
}

static rdg_status take_initial(const lump *job, const rdg_datum *initial, balance *found,
                               rdg_error *error)
{
    rdg_nonlinear *self = job->self;
    const rdg_mesh *mesh = self->op->mesh;
    RDG_TRY(rdg_team_agree(
        &mesh->team, rdg_sample_field(mesh, initial, RDG_ANY_SIGN, self->iterate, error), error));
    const double level = initial->kind == RDG_DATUM_CONSTANT ? initial->constant
                                                             : rdg_field_mean(mesh, self->iterate);
    for (int64_t i = mesh->field_size; i < self->terms.size; i++)
        self->iterate[i] = level;
    rdg_iterate_from_field(self, self->iterate, self->iterate);
    RDG_TRY(rdg_try_iterate(self, error));
    if (self->fault.status != RDG_OK)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%.900s, which is the value of nonlinear.initial",
                        self->fault.message);
    RDG_TRY(rdg_store_coefficients(self, NULL, error));
    *found = weigh(job, level);
    return RDG_OK;
}

rdg_status rdg_find_start(rdg_nonlinear *self, const rdg_problem_spec *spec,
                          const rdg_datum *initial, rdg_error *error)
{
    lump job = {self, .spec = spec};
    balance found = {0};
    survey_boundaries(&job);
    RDG_TRY(initial ? take_initial(&job, initial, &found, error) : find_level(&job, &found, error));
    self->level = found.level;
    if (!self->problem->awaits_sources)
        return RDG_OK;
    double slopes[2] = {0};
    RDG_TRY(rdg_find_slope(self, error));
    integrate(self, self->slope, slopes);
    self->uses_slope = slopes[0] >= WEAK_SLOPE * found.conductance;
    self->is_newton &= self->uses_slope;
    return RDG_OK;
}
