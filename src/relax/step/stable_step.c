#include "relax/step/stable_step.h"

#include "relax/step/tuned_data.h"

#include <complex.h>
#include <math.h>

enum {
    POINTS_PER_EDGE = 4,
    POINTS = (RDG_OUTLINE_EDGES + 1) * POINTS_PER_EDGE,
    BISECTIONS = 14
};

/* Covers what the stored outlines, drawn from samples, may have missed. */
static const double SAFETY = 0.985;

/* Stretched elements lie between the dimensions: a mesh that is much finer along one axis has the
 * spectrum of a 1D mesh. Wave speeds go with the root of the `share`, which is 1 / dimension on
 * square elements. */
static double blended_reach(const rdg_hyperbolic *system, double share, int edge)
{
    const int lower = share > 0.5 ? 1 : 2, degree = system->problem->mesh->basis.degree;
    const rdg_tuned_case *a = &rdg_tuned_cases[degree - 1][lower - 1][system->irregular];
    const rdg_tuned_case *b = &rdg_tuned_cases[degree - 1][lower][system->irregular];
    const double t = (1 / sqrt(lower) - sqrt(share)) / (1 / sqrt(lower) - 1 / sqrt(lower + 1));
    return system->wave_rate * ((1 - t) * a->reach[edge] + t * b->reach[edge]);
}

static void find_reach(const rdg_hyperbolic *system, double reach[RDG_OUTLINE_EDGES])
{
    for (int k = 0; k < RDG_OUTLINE_EDGES; k++)
        reach[k] = fmax(blended_reach(system, system->largest_share, k),
                        blended_reach(system, system->mean_share, k));
    if (!system->weak_penalty)
        return;
    /* Without damping at the sides, the fastest waves can lie on the imaginary axis. */
    int top = 0;
    while (rdg_outline_angles[top] < M_PI / 2)
        top++;
    for (int k = 0; k < top; k++)
        reach[k] = fmax(reach[k], reach[top] * sin(rdg_outline_angles[k]));
}

/* Points along the upper half of a polygon around the undamped spectrum. */
static void trace_outline(const rdg_hyperbolic *system, double complex outline[POINTS])
{
    double reach[RDG_OUTLINE_EDGES];
    find_reach(system, reach);
    double complex from = 0;
    for (int k = 0; k <= RDG_OUTLINE_EDGES; k++) {
        double complex corner = -reach[RDG_OUTLINE_EDGES - 1];
        if (k + 1 < RDG_OUTLINE_EDGES) {
            const double turn = rdg_outline_angles[k + 1] - rdg_outline_angles[k];
            const double along = (reach[k + 1] - reach[k] * cos(turn)) / sin(turn);
            corner = (reach[k] + I * along) * cexp(I * rdg_outline_angles[k]);
        }
        for (int i = 0; i < POINTS_PER_EDGE; i++)
            outline[k * POINTS_PER_EDGE + i] = from + (corner - from) * i / POINTS_PER_EDGE;
        from = corner;
    }
}

static double amplification_squared(const rdg_polynomial *stability, double complex z)
{
    double complex value = 0;
    for (int k = stability->degree; k >= 0; k--)
        value = value * z + stability->coefficient[k];
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* The term -s q / T_r moves eigenvalues left, by between s / (2 T_r) and s / T_r. Mere stability
 * is not enough: every mode should decay about as fast as the physical ones do. */
static bool damps_all(const rdg_hyperbolic *system, const rdg_polynomial *stability,
                      const double complex outline[POINTS], double step)
{
    const double least = system->min_pace / (2 * system->relaxation_time);
    const double most = system->max_pace / system->relaxation_time;
    const double allowed = exp(-2 * 0.9 * least * step) + 1e-14;
    for (int i = 0; i < POINTS; i++)
        if (!(amplification_squared(stability, step * (outline[i] - least)) <= allowed &&
              amplification_squared(stability, step * (outline[i] - most)) <= allowed))
            return false;
    return true;
}

double rdg_stable_step(const rdg_hyperbolic *system, const rdg_polynomial *stability)
{
    double complex outline[POINTS];
    trace_outline(system, outline);
    /* No consistent polynomial of degree s is stable on a disc of radius above s. */
    double high = 4 * stability->degree / cabs(outline[POINTS - 1]);
    while (high > 0 && !damps_all(system, stability, outline, high / 2))
        high /= 2;
    double low = high / 2;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        if (damps_all(system, stability, outline, middle))
            low = middle;
        else
            high = middle;
    }
    return SAFETY * low;
}
