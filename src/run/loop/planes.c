/* Planes across an axis of a box at which a function jumps. Declared in run/loop/cycles.h.
 *
 * The function is sampled on a lattice of lines along the axis. A step that stands out is narrowed
 * down by bisection, and counts if it lies at the same coordinate on a line close by. */
#include "run/loop/cycles.h"

#include <math.h>

enum {
    SAMPLES = 257, /* on a part of a line */
    MOST_PARTS = 128,
    BISECTIONS = 52
};

/* Along each of the other axes, by the dimension. */
static const int LINES[] = {[1] = 1, [2] = 97, [3] = 19};

/* As shares of the extent: the distance of the line close by, and that within which two planes are
 * one. */
static const double NEARBY = 1e-3, SAME_PLANE = 1e-11;

/* A step stands out if it is so many times as high as the lower of those beside it. */
static const double STEEP = 8;

/* A smaller step, for the largest magnitude of the function, may be rounding. */
static const double LEAST_STEP = 1e-9;

typedef struct scanner {
    const rdg_probed_function *function;
    rdg_bounds box;
    int axis, parts;
    rdg_planes *planes; /* NULL in a first pass, which finds the largest magnitude */
    double largest;
    double points[SAMPLES][RDG_AXES], values[SAMPLES];
} scanner;

static double extent(const scanner *job, int axis)
{
    return job->box.upper[axis] - job->box.lower[axis];
}

static rdg_status evaluate(const scanner *job, int count, const double *points, double *values,
                           rdg_error *error)
{
    RDG_TRY(job->function->evaluate(job->function->context, count, points, values, error));
    for (int i = 0; i < count && job->function->is_condition; i++)
        values[i] = values[i] != 0;
    return RDG_OK;
}

/* The height of the step between two coordinates on a line. */
static rdg_status step_between(const scanner *job, const double *line, double low, double high,
                               double *height, rdg_error *error)
{
    double points[2][RDG_AXES] = {{line[0], line[1], line[2]}, {line[0], line[1], line[2]}};
    double values[2];
    points[0][job->axis] = low;
    points[1][job->axis] = high;
    RDG_TRY(evaluate(job, 2, (const double *)points, values, error));
    *height = fabs(values[1] - values[0]);
    return RDG_OK;
}

/* Whether a step of that height is still there on the lines beside this one. */
static rdg_status is_plane(const scanner *job, const double *line, double x, double height,
                           bool *found, rdg_error *error)
{
    const double slack = SAME_PLANE * extent(job, job->axis);
    int sides[RDG_AXES] = {0};
    *found = true;
    for (int k = 0; k < 2 * RDG_AXES && *found; k++) {
        const int a = k / 2;
        double moved[RDG_AXES] = {line[0], line[1], line[2]}, there = 0;
        moved[a] += (k % 2 ? NEARBY : -NEARBY) * extent(job, a) * (a != job->axis);
        if (moved[a] >= job->box.lower[a] && moved[a] <= job->box.upper[a])
            RDG_TRY(step_between(job, moved, x - slack, x + slack, &there, error));
        sides[a] += there > height / 4;
        *found = k % 2 == 0 || sides[a] > 0 ||
                 (job->function->is_on_side &&
                  fabs(2 * line[a] - job->box.lower[a] - job->box.upper[a]) >= extent(job, a));
    }
    return RDG_OK;
}

static rdg_status narrow_down(const scanner *job, int i, rdg_error *error)
{
    const double *line = job->points[i], height = fabs(job->values[i + 1] - job->values[i]);
    double low = line[job->axis], high = job->points[i + 1][job->axis];
    for (int k = 0; k < job->planes->count; k++)
        if (job->planes->at[k] >= low && job->planes->at[k] <= high)
            return RDG_OK;
    for (int k = 0; k < BISECTIONS; k++) {
        double below = 0, above = 0;
        RDG_TRY(step_between(job, line, low, (low + high) / 2, &below, error));
        RDG_TRY(step_between(job, line, (low + high) / 2, high, &above, error));
        if (!(fmax(below, above) > height / 4))
            return RDG_OK;
        *(below > above ? &high : &low) = (low + high) / 2;
    }
    bool found = false;
    RDG_TRY(is_plane(job, line, high, height, &found, error));
    if (found && job->planes->count < RDG_MOST_PLANES)
        job->planes->at[job->planes->count++] = high;
    return RDG_OK;
}

static rdg_status scan_line(scanner *job, int dimension, int line, int part, rdg_error *error)
{
    const int lines = LINES[dimension];
    for (int i = 0; i < SAMPLES; i++)
        for (int a = 0, rest = line; a < dimension; rest /= a == job->axis ? 1 : lines, a++)
            job->points[i][a] =
                rdg_between(&job->box, a,
                            a == job->axis ? 2 * (part + (double)i / (SAMPLES - 1)) / job->parts - 1
                                           : 2.0 * (rest % lines) / (lines - 1) - 1);
    RDG_TRY(evaluate(job, SAMPLES, (const double *)job->points, job->values, error));
    const double *v = job->values;
    for (int i = 0; i < SAMPLES && !job->planes; i++)
        job->largest = isfinite(v[i]) ? fmax(job->largest, fabs(v[i])) : job->largest;
    for (int i = 0; i + 1 < SAMPLES && job->planes && job->planes->count < RDG_MOST_PLANES; i++) {
        const double before = i > 0 ? fabs(v[i] - v[i - 1]) : INFINITY;
        const double after = i + 2 < SAMPLES ? fabs(v[i + 2] - v[i + 1]) : INFINITY;
        if (fabs(v[i + 1] - v[i]) > STEEP * fmin(before, after) + LEAST_STEP * job->largest)
            RDG_TRY(narrow_down(job, i, error));
    }
    return RDG_OK;
}

rdg_status rdg_find_planes(const rdg_mesh_spec *box, const rdg_probed_function *function,
                           rdg_planes planes[RDG_AXES], rdg_error *error)
{
    scanner job = {.function = function};
    for (int a = 0; a < box->dimension; a++) {
        job.box.lower[a] = box->edges[a][0];
        job.box.upper[a] = box->edges[a][box->elements[a]];
    }
    for (int pass = -1; pass < box->dimension; pass++) {
        job.axis = pass < 0 ? 0 : pass;
        job.parts = pass >= 0 && function->is_missed ? MOST_PARTS : 1;
        job.planes = pass < 0 ? NULL : &planes[pass];
        for (int line = 0; line < rdg_power(LINES[box->dimension], box->dimension - 1); line++)
            for (int part = 0; part < job.parts; part++)
                RDG_TRY(scan_line(&job, box->dimension, line, part, error));
    }
    return RDG_OK;
}
