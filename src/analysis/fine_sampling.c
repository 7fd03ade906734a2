#include "analysis/fine_sampling.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/search/locate.h"

#include <math.h>

static const double MOST_ALONG_AN_AXIS = 3e4; /* points, since a line needs few */

/* For smooth data the gap is less than this share of the variation within an element. */
static const double SMOOTH_GAP = 1e-3;

enum {
    NODAL,
    FINE,
    RULES
};

/* Of the value and, for a diffusivity, of its reciprocal. */
typedef struct integrals {
    double value[RULES][RDG_MEANS], size[RULES][RDG_MEANS];
    bool vanishes; /* at a node */
} integrals;

/* The groups are some of this rank's elements, or its faces on the boundary. Each axis of a group
 * is cut into parts, with a Gauss rule on each. */
typedef struct sampler {
    const rdg_mesh *mesh;
    const rdg_datum *datum;
    rdg_range range;
    int boundary;
    double points, vanishing;
    rdg_selection elements;
    int64_t groups, parts[RDG_AXES];
    double gauss[RDG_MAX_NODES], weights[RDG_MAX_NODES];
    integrals *sums; /* for each group */
    double *nodal;   /* a field, or the values on the boundary */
    struct queue {
        int count;
        double points[RDG_POINTS_PER_CALL * 2 * RDG_AXES], /* perhaps with normals */
            weights[RDG_POINTS_PER_CALL], values[RDG_POINTS_PER_CALL];
        integrals *targets[RDG_POINTS_PER_CALL];
    } * queue;
} sampler;

/* In the volume the side is one that no element has. */
static rdg_element_side place_of(const sampler *job, int64_t group)
{
    return job->boundary == RDG_IN_VOLUME
               ? (rdg_element_side){rdg_selected(&job->elements, group), RDG_SIDES}
               : rdg_boundary_face(job->mesh, job->boundary, group);
}

/* A value between the nodes that is out of range says nothing about the integral. */
static void add(const sampler *job, int rule, double weight, double value, integrals *sums)
{
    sums->vanishes |= rule == NODAL && value < job->vanishing;
    for (int k = 0; k <= (job->range == RDG_POSITIVE) && !rdg_range_violation(job->range, value);
         k++) {
        const double part = weight * (k == 0 ? value : 1 / value);
        sums->value[rule][k] += part;
        sums->size[rule][k] += fabs(part);
    }
}

static rdg_status flush(const sampler *job, rdg_error *error)
{
    struct queue *queue = job->queue;
    if (queue->count > 0)
        RDG_TRY(job->datum->function(job->datum->context, queue->count, queue->points,
                                     queue->values, error));
    for (int i = 0; i < queue->count; i++)
        add(job, FINE, queue->weights[i], queue->values[i], queue->targets[i]);
    queue->count = 0;
    return RDG_OK;
}

/* The reference coordinate of a group's k-th fine point along an axis. Returns its weight. */
static double place(const sampler *job, int side, int axis, int64_t k, double *reference)
{
    const int n = job->mesh->basis.n;
    if (axis >= job->mesh->dimension || axis == side / 2) {
        *reference = side % 2 ? 1 : -1;
        return 1;
    }
    const int64_t part = k / n;
    const double parts = (double)job->parts[axis];
    *reference = (2 * (double)part + 1 + job->gauss[k % n]) / parts - 1;
    return job->weights[k % n] / parts;
}

/* Writes a point, and on a face its normal. Returns the volume or area element. */
static double map_point(const sampler *job, rdg_element_side of, const rdg_local_map *centre,
                        const rdg_bounds *bounds, const double *reference, double *point)
{
    rdg_local_map curved;
    const rdg_local_map *map = centre;
    if (job->mesh->curved) {
        curved = rdg_map_at(job->mesh, of.element, reference);
        map = &curved;
    }
    for (int a = 0; a < RDG_AXES; a++)
        point[a] = job->mesh->curved ? map->point[a] : rdg_between(bounds, a, reference[a]);
    if (of.side == RDG_SIDES)
        return fabs(map->frame.jacobian);
    const double *cofactor = map->frame.cofactor[of.side / 2],
                 area = sqrt(rdg_dot3(cofactor, cofactor));
    for (int a = 0; a < RDG_AXES; a++)
        point[RDG_AXES + a] =
            cofactor[a] / copysign(area, (of.side % 2 ? 1 : -1) * centre->frame.jacobian);
    return area;
}

static rdg_status integrate_finely(const sampler *job, int64_t group, rdg_error *error)
{
    struct queue *queue = job->queue;
    const rdg_element_side of = place_of(job, group);
    const rdg_bounds bounds = rdg_element_bounds(job->mesh, of.element);
    const rdg_local_map centre = rdg_map_at(job->mesh, of.element, (double[RDG_AXES]){0});
    const int64_t size = job->datum->takes_normal ? 2 * RDG_AXES : RDG_AXES;
    int64_t count[RDG_AXES];
    for (int a = 0; a < RDG_AXES; a++)
        count[a] =
            a < job->mesh->dimension && a != of.side / 2 ? job->parts[a] * job->mesh->basis.n : 1;
    for (int64_t row = 0; row < count[1] * count[2]; row++) {
        double reference[RDG_AXES];
        const double across = place(job, of.side, 1, row % count[1], &reference[1]) *
                              place(job, of.side, 2, row / count[1], &reference[2]);
        for (int64_t i = 0; i < count[0]; i++) {
            const double weight = across * place(job, of.side, 0, i, reference);
            double *point = queue->points + queue->count * size;
            queue->weights[queue->count] =
                weight * map_point(job, of, &centre, &bounds, reference, point);
            queue->weights[queue->count] *= rdg_revolution(job->mesh, point[0]);
            queue->targets[queue->count++] = &job->sums[group];
            if (queue->count == RDG_POINTS_PER_CALL)
                RDG_TRY(flush(job, error));
        }
    }
    return RDG_OK;
}

static void integrate_at_nodes(const sampler *job, int64_t group)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side of = place_of(job, group);
    for (int k = 0; job->boundary == RDG_IN_VOLUME && k < mesh->element_nodes; k++)
        add(job, NODAL, rdg_node_weight(mesh, of.element, k),
            job->nodal[rdg_field_index(mesh, of.element, k)], &job->sums[group]);
    for (int k = 0; job->boundary != RDG_IN_VOLUME && k < mesh->face_nodes; k++)
        add(job, NODAL, rdg_face_weight(mesh, of, k), job->nodal[group * mesh->face_nodes + k],
            &job->sums[group]);
}

static rdg_status integrate_group(const sampler *job, int64_t group, rdg_error *error)
{
    integrate_at_nodes(job, group);
    return integrate_finely(job, group, error);
}

static void choose_parts(sampler *job)
{
    const rdg_mesh *mesh = job->mesh;
    const bool in_volume = job->boundary == RDG_IN_VOLUME;
    const double along =
        fmin(MOST_ALONG_AN_AXIS, pow(job->points, 1.0 / fmax(1, mesh->dimension - !in_volume)));
    for (int a = 0; a < mesh->dimension; a++)
        job->parts[a] = (int64_t)fmax(2, along / (rdg_elements_along(mesh, a) * mesh->basis.n));
    rdg_gauss_rule(mesh->basis.n, job->gauss, job->weights);
}

/* Whether the two rules differ by more than a fifth. */
static bool is_rough(const integrals *sums)
{
    for (int k = 0; k < RDG_MEANS; k++)
        if (5 * fabs(sums->value[FINE][k] - sums->value[NODAL][k]) > sums->size[FINE][k])
            return true;
    return false;
}

/* A narrow feature has met only a few points. So as many points again go to the groups that have
 * one, if those are few. */
static rdg_status look_closer(sampler *job, rdg_error *error)
{
    int64_t rough = 0;
    for (int64_t group = 0; group < job->groups; group++)
        rough += is_rough(&job->sums[group]);
    const int axes = job->mesh->dimension - (job->boundary != RDG_IN_VOLUME);
    const double factor =
        rough > 0 && axes > 0 ? pow((double)job->groups / (double)rough, 1.0 / axes) : 0;
    for (int a = 0; a < RDG_AXES; a++)
        job->parts[a] *= (int64_t)factor;
    for (int64_t group = 0; group < job->groups && factor >= 2; group++)
        if (is_rough(&job->sums[group])) {
            job->sums[group] = (integrals){0};
            RDG_TRY(integrate_group(job, group, error));
        }
    return flush(job, error);
}

static rdg_status integrate(sampler *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_NEW(job->sums, job->groups, error);
    RDG_NEW(job->queue, 1, error);
    RDG_NEW(job->nodal,
            job->boundary == RDG_IN_VOLUME ? mesh->field_size : job->groups * mesh->face_nodes,
            error);
    if (job->groups > 0)
        RDG_TRY(job->boundary == RDG_IN_VOLUME
                    ? rdg_sample_elements(mesh, job->elements, job->datum, job->range, job->nodal,
                                          error)
                    : rdg_sample_boundary(mesh, &mesh->basis, job->boundary, job->datum, job->range,
                                          job->nodal, error));
    choose_parts(job);
    for (int64_t group = 0; group < job->groups; group++)
        RDG_TRY(integrate_group(job, group, error));
    RDG_TRY(flush(job, error));
    return look_closer(job, error);
}

/* Whether nu falls to zero smoothly, so that both rules find the same integral of nu itself. A skin
 * or a barrier in the same element would part them. */
static bool meets_an_axis(const integrals *sums)
{
    return sums->vanishes &&
           fabs(sums->value[FINE][0] - sums->value[NODAL][0]) <= 1e-4 * sums->size[FINE][0];
}

/* Collective. */
static rdg_sampling_gap compare(const sampler *job, int k)
{
    double totals[5] = {0}, widest = 0;
    int64_t worst = 0;
    for (int64_t group = 0; group < job->groups; group++) {
        const integrals none = {0};
        const integrals *sums =
            k == 1 && meets_an_axis(&job->sums[group]) ? &none : &job->sums[group];
        const double gap = fabs(sums->value[FINE][k] - sums->value[NODAL][k]);
        const double parts[] = {sums->value[NODAL][k], sums->value[FINE][k], sums->size[NODAL][k],
                                sums->size[FINE][k], gap};
        worst = gap > widest ? place_of(job, group).element : worst;
        widest = fmax(widest, gap);
        for (int i = 0; i < 5; i++)
            totals[i] += parts[i];
    }
    rdg_team_sum(&job->mesh->team, totals, 5);
    return (rdg_sampling_gap){k == 1,    totals[0],
                              totals[1], fmax(totals[2], totals[3]),
                              totals[4], rdg_find_worst_element(job->mesh, worst, widest)};
}

/* The mean change of the nodal values along an axis of an element. */
static double variation(const sampler *job, int64_t group, int axis)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side of = place_of(job, group);
    const bool in_volume = job->boundary == RDG_IN_VOLUME;
    const int count = in_volume ? mesh->element_nodes : mesh->face_nodes;
    const int stride = rdg_node_stride(mesh, axis - (axis > of.side / 2));
    const int64_t step = in_volume ? mesh->lanes : 1;
    const double *values =
        job->nodal + (in_volume ? rdg_field_index(mesh, of.element, 0) : group * count);
    double sum = 0;
    for (int k = 0; k < count; k++)
        if (k / stride % mesh->basis.n > 0)
            sum += fabs(values[k * step] - values[(k - stride) * step]);
    return sum * mesh->basis.n / count;
}

static void share_gap(const sampler *job, int64_t group, double (*gaps)[RDG_AXES])
{
    const rdg_element_side of = place_of(job, group);
    const integrals *sums = &job->sums[group];
    const double size = of.side == RDG_SIDES ? rdg_size_of(job->mesh, of.element).volume
                                             : rdg_face_area(job->mesh, of);
    double gap = fabs(sums->value[FINE][0] - sums->value[NODAL][0]), weights[RDG_AXES] = {0};
    if (job->range == RDG_POSITIVE && !meets_an_axis(sums))
        gap = fmax(gap,
                   fabs(sums->value[FINE][1] / sums->value[NODAL][1] - 1) * sums->size[NODAL][0]);
    for (int a = 0; a < job->mesh->dimension; a++)
        weights[a] = a == of.side / 2 ? 0 : size * variation(job, group, a) + gap;
    const double squares = rdg_dot3(weights, weights);
    if (!(squares > 0 && gap > SMOOTH_GAP * sqrt(squares) && gap > 1e-13 * sums->size[FINE][0]))
        return;
    gap = job->range == RDG_POSITIVE ? fmin(1, gap / sums->size[NODAL][0]) : gap;
    for (int a = 0; a < job->mesh->dimension; a++)
        gaps[of.element][a] += gap * (weights[a] * weights[a] / squares);
}

rdg_status rdg_sample_finely(const rdg_mesh *mesh, const rdg_sampling_task *task,
                             rdg_sampling_gap *gap, rdg_error *error)
{
    sampler job = {mesh,
                   task->datum,
                   task->range,
                   task->boundary,
                   task->points,
                   task->vanishing,
                   task->elements,
                   .groups = task->boundary == RDG_IN_VOLUME
                                 ? task->elements.count
                                 : rdg_open_faces(mesh, task->boundary)};
    const rdg_status status = rdg_team_agree(&mesh->team, integrate(&job, error), error);
    if (status == RDG_OK)
        *gap = compare(&job, 0);
    if (status == RDG_OK && job.range == RDG_POSITIVE) {
        const rdg_sampling_gap other = compare(&job, 1);
        *gap = other.missed / other.size > gap->missed / gap->size ? other : *gap;
    }
    for (int64_t group = 0; group < job.groups && task->gaps && status == RDG_OK; group++)
        share_gap(&job, group, task->gaps);
    free(job.sums);
    free(job.queue);
    free(job.nodal);
    return status;
}
