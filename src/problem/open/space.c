/* How far the space must reach, and on what kind of mesh. */
#include "problem/open/space.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

/* A screened field is followed over so many of its lengths; but never further than so many times
 * the size of the drawing. */
static const double SCREENING_LENGTHS = 6, MOST_REACH = 1e9;

/* On the open boundaries, on all ranks. */
typedef struct outskirts {
    rdg_coefficient nu, sigma; /* the least sigma is the least positive one */
    bool has_zero_sigma;
} outskirts;

static outskirts survey_outskirts(const rdg_operator *op, const bool *is_open)
{
    const rdg_mesh *mesh = op->mesh;
    double largest[] = {-INFINITY, 0, -INFINITY, 0, 0};
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; is_open[b] && i < rdg_open_nodes(mesh, b); i++) {
            const int64_t index = rdg_boundary_index(mesh, b, i);
            const double nu = rdg_coefficient_at(&op->nu, index),
                         sigma = rdg_coefficient_at(&op->sigma, index);
            const double own[] = {-nu, nu, sigma > 0 ? -sigma : -INFINITY, sigma, sigma == 0};
            for (int k = 0; k < 5; k++)
                largest[k] = fmax(largest[k], own[k]);
        }
    rdg_team_max(&mesh->team, largest, 5);
    return (outskirts){{.min = -largest[0], .max = largest[1]},
                       {.min = -largest[2], .max = largest[3]},
                       largest[4] > 0};
}

static int count_directions(const rdg_mesh *mesh, unsigned sides)
{
    int count = sides ? mesh->axisymmetric && sides & 2 : mesh->dimension + mesh->axisymmetric;
    for (int a = 0; a < mesh->dimension; a++)
        count += (sides >> 2 * a & 3) != 0;
    return count;
}

/* Collective. */
static double largest_resistance(const rdg_operator *op, int b)
{
    rdg_coefficient range = {0};
    if (op->boundary[b].resistance)
        rdg_find_range(&op->mesh->team, op->boundary[b].resistance, rdg_open_nodes(op->mesh, b),
                       &range);
    return range.max;
}

/* What is left at the far end is a dipole's field. Layers, a weak reaction, a poor film and a
 * contact put off the distance from which that is so. */
static double choose_reach(const rdg_space *space, const rdg_operator *op, const outskirts *seen,
                           double tolerance)
{
    const rdg_mesh *mesh = op->mesh;
    double size = 0, delay = seen->nu.max / seen->nu.min;
    for (int a = 0; a < mesh->dimension; a++)
        size = fmax(size, (mesh->upper[a] - mesh->lower[a]) / 2);
    for (int b = 0; space->exterior.goes_on && b < mesh->parts.boundary_count; b++)
        if (space->exterior.goes_on[b] && op->boundary[b].robin.max > 0)
            delay = fmax(delay, seen->nu.max / (op->boundary[b].robin.mean * size));
    for (int b = 0; space->exterior.goes_on && b < mesh->parts.boundary_count; b++)
        if (space->resists[b] && space->exterior.goes_on[b])
            delay = fmax(delay, seen->nu.max * largest_resistance(op, b) / size);
    const bool is_round = space->directions == 3 && space->is_uniform;
    const double plain = 1.5 * pow(tolerance, is_round ? -1.0 / 3 : -1.0 / 2);
    const double screened = SCREENING_LENGTHS * sqrt(seen->nu.max / seen->sigma.min) / size;
    return fmin(fmax(plain * delay, screened),
                space->directions == 3 ? fmax(plain, 1 / tolerance) : MOST_REACH);
}

static bool is_separable(const rdg_operator *op)
{
    for (int b = 0; b < op->mesh->parts.boundary_count; b++)
        if (op->boundary[b].robin.min != op->boundary[b].robin.max)
            return false;
    return rdg_is_plain_box(op->mesh) && !op->variable;
}

/* Collective. Whether some boundary that goes on holds the level of phi. */
static bool is_held_at_side(const rdg_space *space, const rdg_operator *op)
{
    for (int b = 0; b < op->mesh->parts.boundary_count; b++)
        if (space->exterior.goes_on[b] &&
            (op->boundary[b].fixes_phi || op->boundary[b].robin.max > 0))
            return true;
    return false;
}

/* The first plan shows which boundaries go on. */
static rdg_status plan(rdg_space *space, const rdg_operator *op, const rdg_mesh_spec *mesh_spec,
                       double tolerance, rdg_error *error)
{
    const outskirts seen = survey_outskirts(op, space->is_open);
    const unsigned sides = rdg_open_sides(op->mesh, mesh_spec, space->is_open);
    const double *root = op->anisotropy.root;
    space->directions = count_directions(op->mesh, sides);
    space->is_uniform =
        seen.nu.max <= (1 + tolerance) * seen.nu.min &&
        (seen.sigma.max == 0 ||
         (!seen.has_zero_sigma && seen.sigma.max <= (1 + tolerance) * seen.sigma.min));
    rdg_opening opening = {space->is_open,
                           space->far->origin,
                           space->far->has_centre ? space->far->centre : NULL,
                           tolerance,
                           0,
                           {root[0], root[1], root[2]},
                           !is_separable(op),
                           space->resists};
    for (double reach = 0; (reach = choose_reach(space, op, &seen, tolerance)) > opening.reach;) {
        opening.reach = reach;
        rdg_exterior_release(&space->exterior);
        space->exterior = (rdg_exterior){.drawn = op->mesh, .drawn_spec = mesh_spec};
        RDG_TRY(rdg_plan_exterior(&space->exterior, &opening, sides, error));
    }
    space->holds_level = space->directions == 3 && !is_held_at_side(space, op);
    return RDG_OK;
}

rdg_status rdg_space_create(const rdg_operator *drawn, const rdg_mesh_spec *mesh_spec,
                            const rdg_problem_spec *spec, double tolerance, rdg_space **space,
                            rdg_error *error)
{
    const rdg_mesh *mesh = drawn->mesh;
    bool any = false;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        any |= spec->boundary[b].is_open;
    if (!any)
        return RDG_OK;
    RDG_TEAM_NEW(&mesh->team, *space, 1, error);
    RDG_TEAM_NEW(&mesh->team, (*space)->is_open, mesh->parts.boundary_count, error);
    (*space)->far = spec->far;
    RDG_TEAM_NEW(&mesh->team, (*space)->resists, mesh->parts.boundary_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        (*space)->is_open[b] = spec->boundary[b].is_open;
        (*space)->resists[b] = largest_resistance(drawn, b) > 0;
    }
    return plan(*space, drawn, mesh_spec, tolerance, error);
}

void rdg_space_destroy(rdg_space **space)
{
    if (!*space)
        return;
    rdg_operator_destroy(&(*space)->op);
    rdg_exterior_release(&(*space)->exterior);
    RDG_FREE((*space)->is_open, (*space)->resists, *space);
    *space = NULL;
}
