#include "problem/scales.h"

#include <math.h>

double rdg_longest_extent(const rdg_mesh *mesh)
{
    double longest = 0;
    for (int a = 0; a < mesh->dimension; a++)
        longest = fmax(longest, rdg_mesh_extent(mesh, a));
    return longest;
}

/* Two springs in series: Dunkerley's lower bound on an eigenvalue. */
static double in_series(double a, double b)
{
    return a > 0 && b > 0 ? 1 / (1 / a + 1 / b) : 0;
}

/* The first wave along an axis. Half of it fits between two sides of the same kind. */
static double half_wave(const rdg_problem *problem, int axis)
{
    const double wave_number = M_PI / rdg_mesh_extent(problem->mesh, axis);
    return problem->least_conducting_nu * wave_number * wave_number;
}

/* The lowest eigenvalue of the 1D problem along an axis. */
static double axis_stiffness(const rdg_problem *problem, int axis)
{
    const double extent = rdg_mesh_extent(problem->mesh, axis);
    int dirichlet_sides = 0;
    double alpha = 0;
    for (int s = 2 * axis; s < 2 * axis + 2; s++) {
        dirichlet_sides += problem->side[s].condition == RDG_DIRICHLET;
        alpha += problem->side[s].robin.min;
    }
    if (dirichlet_sides == 0)
        return in_series(half_wave(problem, axis) / 4, alpha / extent);
    /* The top Legendre mode is held by nothing but the penalty. */
    const double top_mode = dirichlet_sides * fabs(problem->penalty) *
                            problem->least_conducting_nu / problem->length *
                            problem->mesh->basis.degree / extent;
    return fmin(half_wave(problem, axis) / (dirichlet_sides == 2 ? 1 : 4), top_mode);
}

/* The lowest eigenvalue after the constant, if nothing held phi anywhere. With a small impedance,
 * jumps between elements can be softer than any wave. */
static double free_stiffness(const rdg_problem *problem)
{
    double lowest = INFINITY;
    for (int a = 0; a < problem->mesh->dimension; a++) {
        const double jumps =
            problem->least_conducting_nu / problem->length / rdg_mesh_extent(problem->mesh, a);
        lowest =
            fmin(lowest, fmin(half_wave(problem, a) * (problem->mesh->axis[a].periodic ? 4 : 1),
                              2 * M_PI * jumps));
    }
    return lowest;
}

double rdg_level_stiffness(const rdg_problem *problem)
{
    double stiffness = problem->sigma.mean;
    for (int s = 0; s < 2 * problem->mesh->dimension; s++) {
        if (problem->side[s].condition == RDG_DIRICHLET)
            return INFINITY;
        stiffness += problem->side[s].robin.mean / rdg_mesh_extent(problem->mesh, s / 2);
    }
    return problem->singular ? INFINITY : stiffness;
}

double rdg_lowest_stiffness(const rdg_problem *problem)
{
    if (problem->singular)
        return free_stiffness(problem);
    double separable = problem->sigma.min;
    for (int a = 0; a < problem->mesh->dimension; a++)
        separable += axis_stiffness(problem, a);
    const double level = rdg_level_stiffness(problem);
    if (isinf(level))
        return separable;
    /* sigma and alpha may act on a small patch only, which the rest reaches by diffusion. */
    return fmax(separable, in_series(level, free_stiffness(problem) / 64));
}

double rdg_flux_length(const rdg_problem *problem)
{
    return fmin(sqrt(problem->least_conducting_nu / rdg_lowest_stiffness(problem)),
                rdg_longest_extent(problem->mesh));
}
