/* A figure's error has a part that is in proportion to the sum H of all tails. A value at a point
 * also has a local part. The factors come from the last cycles: if H has fallen by the ratio r
 * since one of those, the error that is left is the change since then, times r / (1 - r). No
 * estimate is less than the last change, nor than what the solver has left. */
#include "adapt/estimate.h"

#include "mesh/field.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MEMORY = 3 /* cycles */
};

static const double SAFETY = 2;

/* If H hardly falls, the change says little of the error. It then counts as with this ratio. */
static const double SLOWEST_FALL = 0.7;

/* A relative error over H: the guess in the first cycle, and the least that is ever assumed. */
static const double FIRST_FACTOR = 4, LEAST_FACTOR = 0.003;

/* The same over the rough part of H: the least and the most. Between those, the error may be so
 * many times the last change. */
static const double LEAST_ROUGH_FACTOR = 0.3, MOST_ROUGH_FACTOR = 5, SLOW_CHANGES = 3;

/* Chance does not make the last two changes this many times too small. */
static const double MOST_CHANCE = 30;

/* A cycle with an H above the first is too far off to count, unless it is the last. Above the
 * second, a larger H means no larger error. */
static const double WILD_TAILS = 0.01, MOST_TAILS = 0.1;

/* A corner is singular if the relative local error of q exceeds this share of the root of H. */
static const double STANDS_OUT = 0.03;

/* What one cycle may be expected to leave of the error. */
static const double USUAL_GAIN = 0.01;

typedef struct assessor {
    rdg_estimator *estimator;
    rdg_assessment *cycle;
    rdg_record *now;
    rdg_inspector *inspector;
    rdg_contenders contenders;
    rdg_figures scales, sizes; /* the latter as if nothing cancelled */
    rdg_figures near;          /* the local errors, corrected by the changes */
    rdg_tail_sums sums;
} assessor;

void rdg_forget_cycles(rdg_estimator *estimator, int64_t kept)
{
    for (; estimator->records.count > kept; estimator->records.count--) {
        rdg_record *last = &estimator->records.items[estimator->records.count - 1];
        RDG_FREE(last->figures.all, last->local.all, last->corners);
    }
}

void rdg_estimator_release(rdg_estimator *estimator)
{
    rdg_forget_cycles(estimator, 0);
    free(estimator->records.items);
    rdg_poles_release(&estimator->poles);
    rdg_poles_release(&estimator->unit_poles);
    *estimator = (rdg_estimator){0};
}

static rdg_status prepare(assessor *job, rdg_error *error)
{
    const rdg_assessment *cycle = job->cycle;
    RDG_APPEND(job->estimator->records, (rdg_record){0}, error);
    job->now = &job->estimator->records.items[job->estimator->records.count - 1];
    rdg_figures *sets[] = {&job->now->figures, &job->now->local, &job->scales, &job->sizes,
                           &job->near};
    for (int k = 0; k < 5; k++)
        RDG_TRY(rdg_figures_init(sets[k], cycle->problem->mesh->parts.group_count,
                                 cycle->terminal_count, cycle->probe_count, error));
    RDG_NEW(job->now->corners, cycle->probe_count, error);
    return rdg_inspector_create(cycle->problem, cycle->solution, &job->inspector, error);
}

static void inspect_probes(const assessor *job)
{
    const rdg_assessment *cycle = job->cycle;
    const rdg_mesh *mesh = cycle->problem->mesh;
    rdg_sample *local = job->now->local.probes;
    for (int64_t i = 0; i < cycle->probe_count; i++)
        if (cycle->probes[i].element >= 0) {
            local[i].phi = rdg_estimate_phi(job->inspector, &cycle->probes[i]).error;
            (void)rdg_estimate_q(job->inspector, cycle->probes[i].element, local[i].q);
            job->now->corners[i].width = rdg_corner_width(mesh, &cycle->probes[i]);
        }
    rdg_team_sum(&mesh->team, (double *)local, cycle->probe_count * RDG_DOUBLES(rdg_sample));
    rdg_team_sum(&mesh->team, (double *)job->now->corners,
                 cycle->probe_count * RDG_DOUBLES(rdg_corner));
}

/* The local peak's point takes the width of its corner. */
static void inspect_peaks(const assessor *job)
{
    const rdg_mesh *mesh = job->cycle->problem->mesh;
    rdg_peak *local = job->now->local.peaks;
    for (int g = 0; g <= mesh->parts.group_count; g++) {
        const rdg_location *at = &job->cycle->peaks[g];
        double components[RDG_AXES];
        if (at->element >= 0)
            local[g] = (rdg_peak){rdg_estimate_q(job->inspector, at->element, components).error,
                                  {rdg_corner_width(mesh, at)}};
    }
    rdg_team_sum(&mesh->team, (double *)local,
                 (mesh->parts.group_count + 1) * RDG_DOUBLES(rdg_peak));
}

/* Makes `near` infinite for the figures without a limit. */
static void mark_unbounded(const assessor *job)
{
    const rdg_mesh *mesh = job->cycle->problem->mesh;
    const rdg_poles *poles = &job->estimator->poles;
    for (int g = 0; g <= mesh->parts.group_count; g++)
        if (g < mesh->parts.group_count ? poles->in_group[g] > 0 : poles->any)
            *(g < mesh->parts.group_count && !mesh->parts.groups[g].is_region
                  ? &job->near.flux[g]
                  : &job->near.integrals[g].energy) = INFINITY;
    const rdg_record *first = job->estimator->records.items;
    for (int g = 0; g <= mesh->parts.group_count; g++)
        if ((g < mesh->parts.group_count ? poles->in_group[g] > 0 : poles->any) ||
            rdg_peak_lacks_limit(first, job->now, g, job->now->local.peaks[g].point[0]))
            job->near.peaks[g].value = INFINITY;
    for (int g = 0; g < mesh->parts.group_count; g++)
        job->near.surfaces[g].flux = job->near.flux[g];
    for (int k = 0; k < job->cycle->terminal_count * job->cycle->terminal_count; k++)
        job->near.matrix[k] = job->cycle->touch[k] ? INFINITY : 0;
    for (int64_t i = 0; i < job->cycle->probe_count; i++) {
        const double noise = job->cycle->goal * RDG_LEAST_SHARE * job->sums.mean_flux;
        if (poles->at_probe[i] == 0 && !rdg_lacks_limit(first, job->now, i, 1, noise))
            continue;
        for (int a = 0; a < mesh->dimension; a++)
            job->near.probes[i].q[a] = INFINITY;
        if (poles->at_probe[i] > 0 || (poles->any && rdg_lacks_limit(first, job->now, i, 0, 0)))
            job->near.probes[i].phi = INFINITY;
    }
}

static double remainder_after(double now, double before)
{
    const double ratio = now < SLOWEST_FALL * before ? now / before : SLOWEST_FALL;
    return SAFETY * ratio / (1 - ratio);
}

static double noise_in(const assessor *job, const rdg_record *record, int64_t i)
{
    const double size = fmax(fabs(job->now->figures.all[i]), job->sizes.all[i]);
    return size *
           (job->sizes.all[i] > 0 ? fmax(record->residual, 8 * DBL_EPSILON) : 64 * DBL_EPSILON);
}

static double change_since(const assessor *job, const rdg_record *then, int64_t i)
{
    return fmax(0, fabs(job->now->figures.all[i] - then->figures.all[i]) - noise_in(job, then, i) -
                       noise_in(job, job->now, i));
}

/* The value at a singular corner changes far more than its tails suggest. */
static bool is_at_corner(const assessor *job, int64_t i)
{
    const int64_t place = i - ((const double *)job->scales.probes - job->scales.all);
    if (place < 0)
        return false;
    const int64_t probe = place / RDG_DOUBLES(rdg_sample);
    const rdg_sample *local = &job->now->local.probes[probe];
    return job->now->corners[probe].width > 0 &&
           local->q[0] + local->q[1] + local->q[2] >
               sqrt(job->now->tails) * job->scales.probes[probe].q[0] * STANDS_OUT;
}

/* The flux through an inner group is a sum of values of q, which converges like the root of H where
 * the group ends at a singular point. */
static bool is_across_faces(const assessor *job, int64_t i)
{
    const rdg_mesh *mesh = job->cycle->problem->mesh;
    const int64_t place = i - ((const double *)job->scales.surfaces - job->scales.all);
    const int64_t each = RDG_DOUBLES(rdg_surface);
    const int64_t g = place < 0 ? i : place % each == each - 1 ? place / each : INT64_MAX;
    return g < mesh->parts.group_count && mesh->parts.groups[g].joined &&
           (mesh->file_mesh || g >= (int64_t)2 * mesh->dimension);
}

/* Corrects the local error of a figure, and returns the rest. */
static double estimate_figure(const assessor *job, int64_t i)
{
    const rdg_record *now = job->now, *first = job->estimator->records.items;
    double far = now == first ? FIRST_FACTOR * now->tails * job->sizes.all[i] : 0;
    for (const rdg_record *then = now - first > MEMORY ? now - MEMORY : first; then < now; then++) {
        if (then + 1 < now && then->tails > WILD_TAILS)
            continue;
        const double change = change_since(job, then, i);
        const double local = is_at_corner(job, i) ? change : fmin(change, then->local.all[i]);
        job->near.all[i] =
            fmax(job->near.all[i], local * remainder_after(now->local.all[i], then->local.all[i]));
        const double ratio = now->tails / fmin(then->tails, MOST_TAILS);
        far = fmax(far, (change - local) *
                            remainder_after(is_across_faces(job, i) ? sqrt(ratio) : ratio, 1));
    }
    return far;
}

/* A change may be small by chance, so the tails set a floor too. And a degree does little for a
 * weak singularity, whose part of H may hide behind larger ones. So the last change counts several
 * times, as far as the rough tails could account for that. */
static double least_error(const assessor *job, int64_t i)
{
    const rdg_record *now = job->now, *first = job->estimator->records.items;
    const double change = now > first ? change_since(job, now - 1, i) : 0;
    const double swing = fmax(change, now - first > 1 ? change_since(job, now - 2, i) : 0);
    const double floor =
        (LEAST_FACTOR * now->tails + LEAST_ROUGH_FACTOR * now->rough) * job->sizes.all[i];
    const double rough = is_across_faces(job, i) ? sqrt(now->rough) : now->rough;
    const double possible = MOST_ROUGH_FACTOR * (rough * job->sizes.all[i] + job->near.all[i]);
    return fmax(fmax(change, fmin(floor, MOST_CHANCE * swing)),
                fmin(SLOW_CHANGES * change, possible));
}

static double relative(double error, double scale)
{
    return scale > 0 && isfinite(error) ? error / scale : 0;
}

/* Returns the largest relative error that has come from afar. */
static double estimate_figures(const assessor *job)
{
    rdg_assessment *cycle = job->cycle;
    double farthest = 0;
    cycle->reached = job->sums.unseen;
    cycle->noise = 0;
    for (int64_t i = 0; i < job->scales.count; i++) {
        const double value = cycle->figures->all[i], scale = job->scales.all[i];
        double *uncertainty = &cycle->uncertainty->all[i];
        *uncertainty = isnan(value) ? NAN : job->near.all[i];
        if (!isfinite(*uncertainty))
            continue;
        const double far = estimate_figure(job, i);
        const double noise = noise_in(job, job->now, i);
        *uncertainty = fmax(fmax(fmax(least_error(job, i), far + job->near.all[i]), noise),
                            job->sums.unseen * scale) +
                       cycle->least * (scale > 0 ? scale : job->sizes.all[i]);
        farthest = fmax(farthest, relative(far, scale));
        cycle->noise = fmax(cycle->noise, relative(noise, scale));
        cycle->reached = fmax(cycle->reached, relative(*uncertainty, scale));
    }
    return farthest;
}

/* A local error is like the root of a tail. Its square over the goal falls as the tails do, and
 * meets the goal when the error does. */
static void add_local(const assessor *job, int64_t element, double error, const rdg_tail *tails)
{
    rdg_element_error *own = &job->cycle->errors[element];
    const double weight = error * error / fmax(job->cycle->goal, USUAL_GAIN * job->cycle->reached);
    own->is_pointwise |= weight > own->tail[0].top + own->tail[1].top + own->tail[2].top;
    for (int a = 0; a < job->cycle->problem->mesh->dimension; a++)
        rdg_add_tail(&own->tail[a], weight, tails[a]);
}

/* A rough corner must shrink along all its axes at once, or it does not show whether q has a limit.
 */
static void share_among_rims(const assessor *job, const rdg_location *at, rdg_tail *tails)
{
    const rdg_mesh *mesh = job->cycle->problem->mesh;
    rdg_tail all = {0};
    int rims = 0;
    for (int a = 0; a < mesh->dimension; a++) {
        rims += rdg_is_on_rim(at, a);
        rdg_add_tail(&all, rdg_is_on_rim(at, a), tails[a]);
    }
    for (int a = 0; a < mesh->dimension && rims > 1 && rdg_is_rough(mesh, all); a++)
        if (rdg_is_on_rim(at, a))
            tails[a] = (rdg_tail){all.top / rims, all.below / rims,
                                  copysign(sqrt(all.top * all.below) / rims, at->reference[a])};
}

static void blame_probes(const assessor *job)
{
    for (int64_t i = 0; i < job->cycle->probe_count; i++) {
        const rdg_location *at = &job->cycle->probes[i];
        const rdg_sample *near = &job->near.probes[i], *scale = &job->scales.probes[i];
        double unused[RDG_AXES];
        if (at->element < 0)
            continue;
        add_local(job, at->element, relative(near->phi, scale->phi),
                  rdg_estimate_phi(job->inspector, at).tail);
        rdg_local_estimate of_q = rdg_estimate_q(job->inspector, at->element, unused);
        share_among_rims(job, at, of_q.tail);
        add_local(job, at->element,
                  relative(fmax(near->q[0], fmax(near->q[1], near->q[2])), scale->q[0]), of_q.tail);
    }
}

/* The contenders share the worst error of any extreme. */
static void blame_contenders(const assessor *job, double range)
{
    const rdg_mesh *mesh = job->cycle->problem->mesh;
    double worst = 0, squares = 0;
    for (int g = 0; g <= mesh->parts.group_count; g++)
        worst = fmax(worst, fmax(relative(job->near.integrals[g].min, range),
                                 relative(job->near.integrals[g].max, range)));
    for (int64_t k = 0; k < job->contenders.count; k++)
        squares += pow(job->contenders.items[k].estimate.error, 2);
    rdg_team_sum(&mesh->team, &squares, 1);
    for (int64_t k = 0; k < job->contenders.count && squares > 0; k++) {
        const rdg_contender *own = &job->contenders.items[k];
        add_local(job, own->element, worst * own->estimate.error / sqrt(squares),
                  own->estimate.tail);
    }
}

/* Each axis of an element takes the largest tail of any solution. */
static rdg_status add_unit(assessor *job, const rdg_solution *unit, rdg_element_error *own,
                           rdg_error *error)
{
    rdg_assessment *cycle = job->cycle;
    const rdg_mesh *mesh = cycle->problem->mesh;
    rdg_tail_sums sums;
    double more = 0;
    memset(own, 0, (size_t)mesh->elements * sizeof *own);
    RDG_TRY(rdg_measure_tails(cycle->problem->op, unit, cycle->layout, &job->estimator->unit_poles,
                              own, &sums, error));
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int a = 0; a < mesh->dimension; a++) {
            rdg_element_error *worst = &cycle->errors[element];
            if (own[element].plain[a] <= worst->plain[a])
                continue;
            more += own[element].plain[a] - worst->plain[a];
            worst->plain[a] = own[element].plain[a];
            worst->tail[a] = own[element].tail[a];
        }
    rdg_team_sum(&mesh->team, &more, 1);
    job->sums.tails += more;
    job->sums.rough = fmax(job->sums.rough, sums.rough);
    return RDG_OK;
}

static rdg_status add_units(assessor *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->cycle->problem->mesh;
    rdg_element_error *own = NULL;
    RDG_TEAM_NEW(&mesh->team, own, job->cycle->terminal_count > 0 ? mesh->elements : 0, error);
    rdg_status status = RDG_OK;
    for (int k = 0; k < job->cycle->terminal_count && status == RDG_OK; k++)
        status = add_unit(job, job->cycle->units[k], own, error);
    free(own);
    return status;
}

static rdg_status assess(assessor *job, rdg_error *error)
{
    rdg_assessment *cycle = job->cycle;
    const rdg_mesh *mesh = cycle->problem->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, prepare(job, error), error));
    RDG_TRY(rdg_measure_tails(cycle->problem->op, cycle->solution, cycle->layout,
                              &job->estimator->poles, cycle->errors, &job->sums, error));
    RDG_TRY(add_units(job, error));
    RDG_TRY(rdg_find_extremes(job->inspector, cycle->figures, &job->now->local, &job->contenders,
                              error));
    inspect_probes(job);
    inspect_peaks(job);
    const size_t bytes = (size_t)cycle->figures->count * sizeof(double);
    memcpy(job->now->figures.all, cycle->figures->all, bytes);
    memcpy(job->near.all, job->now->local.all, bytes);
    job->now->tails = job->sums.tails;
    job->now->rough = job->sums.rough;
    job->now->residual = cycle->solution->run.residual;
    mark_unbounded(job);
    const double range =
        rdg_find_scales(cycle, &job->now[job->now > job->estimator->records.items ? -1 : 0].figures,
                        &job->near, job->sums.mean_flux, &job->scales);
    memcpy(job->sizes.all, job->scales.all, bytes);
    for (int g = 0; g <= mesh->parts.group_count; g++)
        job->sizes.integrals[g].phi =
            fmax(job->scales.integrals[g].phi, rdg_cancelled(&cycle->figures->integrals[g], range));
    for (int g = 0; g <= mesh->parts.group_count; g++)
        job->sizes.peaks[g].value = fmax(cycle->figures->peaks[g].value, job->sums.mean_flux);
    for (int g = 0; g < mesh->parts.group_count; g++)
        job->sizes.surfaces[g].min = job->sizes.surfaces[g].max = range;
    const rdg_integrals *all = &cycle->figures->integrals[mesh->parts.group_count];
    cycle->level = 1 + relative(fabs(all->phi) / all->volume, range);
    const double factor = fmax(relative(estimate_figures(job), job->sums.tails), LEAST_FACTOR);
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int a = 0; a < mesh->dimension; a++)
            rdg_add_tail(&cycle->errors[element].tail[a], factor - 1,
                         cycle->errors[element].tail[a]);
    blame_probes(job);
    blame_contenders(job, range);
    return RDG_OK;
}

rdg_status rdg_assess(rdg_estimator *estimator, rdg_assessment *cycle, rdg_error *error)
{
    const int64_t before = estimator->records.count;
    assessor job = {.estimator = estimator, .cycle = cycle};
    const rdg_status status = assess(&job, error);
    if (status != RDG_OK)
        rdg_forget_cycles(estimator, before);
    rdg_inspector_destroy(&job.inspector);
    RDG_FREE(job.contenders.items, job.scales.all, job.sizes.all, job.near.all);
    return status;
}
