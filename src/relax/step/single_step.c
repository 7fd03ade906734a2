#include "relax/step/single_step.h"

#include "mesh/field.h"

#include <math.h>

/* Beyond this ratio within nu or the pace, the rounding of the strong swamps the weak. */
static const double LARGEST_CONTRAST = 1e6;

/* The changes fall to 1e-20 of phi. Starting this high keeps them clear of the denormal floats. */
static const double HEADROOM = 1e12;

static double power_of_two(double value)
{
    return ldexp(1, ilogb(value));
}

rdg_single_step rdg_single_step_for(const rdg_hyperbolic *system, int stages, const double *state)
{
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const double contrast = problem->op->nu.max / problem->op->nu.min *
                            problem->op->anisotropy.most / problem->op->anisotropy.least *
                            system->max_pace / system->min_pace;
    if (mesh->curved || contrast > LARGEST_CONTRAST)
        return (rdg_single_step){0};
    const double unit = problem->op->nu.max / problem->op->length;
    double size = problem->magnitude;
    for (int field = 0; field <= mesh->dimension; field++)
        size = fmax(size, rdg_field_magnitude(mesh, state + field * mesh->field_size) /
                              (mesh->volume * (field == 0 ? 1 : unit)));
    return (rdg_single_step){stages, .size = power_of_two(size), .unit = power_of_two(unit)};
}

/* The e take turns in `spare`, behind r, and in `end`, such that the last leaves `end` free. */
void rdg_take_single_step(const rdg_hyperbolic *system, const rdg_single_step *step,
                          const double *start, double *spare, double *end)
{
    const int last = step->stages - 1;
    const double scale = power_of_two(HEADROOM * step->weights[last]) / step->size;
    float *r = (float *)spare, *turns[] = {(float *)end, r + system->state_size};
    rdg_stage stage = {
        system, start, NULL, 1, .out = r, .to_single = true, .unit = step->unit, .gain = scale};
    rdg_hyperbolic_stage(&stage);
    stage.homogeneous = stage.from_single = true;
    stage.base = r;
    stage.origin = start;
    stage.gain = step->weights[last] / scale;
    for (int k = 1; k <= last; k++) {
        stage.state = stage.out;
        stage.weight = step->weights[k - 1];
        stage.out = turns[(last - k) % 2];
        stage.to_single = k < last;
        rdg_hyperbolic_stage(&stage);
    }
}
