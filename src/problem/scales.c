#include "problem/scales.h"

#include <math.h>
#include <stddef.h>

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
static double half_wave(const rdg_operator *op, int axis)
{
    const double wave_number = M_PI / rdg_mesh_extent(op->mesh, axis);
    return op->least_conducting_nu * wave_number * wave_number;
}

/* The lowest eigenvalue of the 1D problem along an axis. */
static double axis_stiffness(const rdg_operator *op, int axis)
{
    const double extent = rdg_mesh_extent(op->mesh, axis);
    int dirichlet_sides = 0;
    double alpha = 0;
    for (int s = 2 * axis; s < 2 * axis + 2; s++) {
        dirichlet_sides += op->boundary[s].fixes_phi;
        alpha += op->boundary[s].robin.min;
    }
    if (dirichlet_sides == 0)
        return in_series(half_wave(op, axis) / 4, alpha / extent);
    /* The top Legendre mode is held by nothing but the penalty. */
    const double top_mode = dirichlet_sides * fabs(op->penalty) * op->least_conducting_nu /
                            op->length * op->mesh->basis.degree / extent;
    return fmin(half_wave(op, axis) / (dirichlet_sides == 2 ? 1 : 4), top_mode);
}

/* The lowest eigenvalue after the constant, if nothing held phi anywhere. With a small impedance,
 * jumps between elements can be softer than any wave. */
static double free_stiffness(const rdg_operator *op)
{
    double lowest = INFINITY;
    for (int a = 0; a < op->mesh->dimension; a++) {
        const double jumps = op->least_conducting_nu / op->length / rdg_mesh_extent(op->mesh, a);
        lowest =
            fmin(lowest, fmin(half_wave(op, a) *
                                  (op->mesh->parts.boundaries[2 * (ptrdiff_t)a].joined ? 4 : 1),
                              2 * M_PI * jumps));
    }
    return lowest;
}

double rdg_level_stiffness(const rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    double stiffness = op->pieces ? INFINITY : op->sigma.mean;
    for (int piece = 0; op->pieces && piece < mesh->topology.pieces; piece++)
        if (op->pieces[piece].level_stiffness > 0)
            stiffness = fmin(stiffness, op->pieces[piece].level_stiffness);
    if (op->pieces)
        return stiffness;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        if (op->boundary[b].fixes_phi)
            return INFINITY;
        stiffness += op->boundary[b].robin.mean * mesh->parts.boundaries[b].area / mesh->volume;
    }
    return op->singular ? INFINITY : stiffness;
}

/* No two points are further apart than the resistances of all elements in a row. */
double rdg_chain_stiffness(const rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    double resistance = 0;
    for (int64_t element = 0; element < mesh->elements; element++) {
        const rdg_element_size size = rdg_size_of(mesh, element);
        for (int a = 0; a < mesh->dimension; a++)
            resistance += size.length[a] * size.length[a] / size.volume;
    }
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; op->boundary[b].resistance && f < rdg_open_faces(mesh, b); f++) {
            const rdg_element_side own = rdg_boundary_face(mesh, b, f);
            const rdg_face face = rdg_face_of(mesh, own.element, own.side);
            resistance += op->least_conducting_nu * rdg_face_resistance(op, own, &face);
        }
    rdg_team_sum(&mesh->team, &resistance, 1);
    return in_series(rdg_level_stiffness(op),
                     op->least_conducting_nu / (resistance * mesh->volume));
}

/* A top Legendre mode is held by nothing but the impedance at the faces. */
static double jump_stiffness(const rdg_operator *op)
{
    return fmin(1, op->penalty) * op->least_conducting_nu / op->length /
           rdg_longest_extent(op->mesh);
}

double rdg_lowest_stiffness(const rdg_operator *op)
{
    if (!rdg_is_plain_box(op->mesh))
        return fmax(op->sigma.min, fmin(op->shape_stiffness, jump_stiffness(op)));
    if (op->singular)
        return free_stiffness(op);
    double separable = op->sigma.min;
    for (int a = 0; a < op->mesh->dimension; a++)
        separable += axis_stiffness(op, a);
    const double level = rdg_level_stiffness(op);
    if (isinf(level))
        return separable;
    /* sigma and alpha may act on a small patch only, which the rest reaches by diffusion. */
    return fmax(separable, in_series(level, free_stiffness(op) / 64));
}

double rdg_flux_length(const rdg_operator *op)
{
    return fmin(sqrt(op->least_conducting_nu / rdg_lowest_stiffness(op)),
                rdg_longest_extent(op->mesh));
}
