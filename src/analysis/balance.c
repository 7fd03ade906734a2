#include "analysis/balance.h"

#include "mesh/field.h"

#include <limits.h>
#include <stdlib.h>

/* The solution at a face node, seen from inside its element. */
typedef struct trace {
    double phi;
    double q_n; /* outward */
    double impedance;
} trace;

enum {
    TRACE_VALUES = sizeof(trace) / sizeof(double)
};

static trace trace_at(const rdg_problem *problem, const rdg_solution *solution, int side,
                      int64_t face, int node)
{
    const rdg_mesh *mesh = problem->mesh;
    const int64_t index =
        rdg_field_index(mesh, rdg_face_element(mesh, side, face), rdg_face_node(mesh, side, node));
    const double q = solution->q[side / 2][index];
    return (trace){.phi = solution->phi[index],
                   .q_n = side % 2 ? q : -q,
                   .impedance = rdg_coefficient_at(&problem->nu, index) / problem->length};
}

static double boundary_flux(const rdg_problem *problem, const rdg_side *side, int64_t at, trace in)
{
    const double g = side->value[at];
    if (side->condition == RDG_DIRICHLET)
        return in.q_n + problem->penalty * in.impedance * (g - in.phi);
    /* g - alpha phi^ with phi^ = (Z phi - q_n + g) / (Z + alpha), in a form that does not cancel
     * when alpha is large. */
    const double alpha = side->alpha[at], sum = in.impedance + alpha;
    return g * (in.impedance / sum) - (alpha / sum) * (in.impedance * in.phi - in.q_n);
}

static double interface_flux(trace in, trace out)
{
    const double share = in.impedance / (in.impedance + out.impedance);
    return in.q_n + share * (out.impedance * (out.phi - in.phi) - out.q_n - in.q_n);
}

/* This rank's part of the flux through a side that is not periodic. */
static double side_flux(const rdg_problem *problem, const rdg_solution *solution, int side)
{
    const rdg_mesh *mesh = problem->mesh;
    const int64_t faces = rdg_side_is_boundary(mesh, side) ? rdg_side_faces(mesh, side) : 0;
    double sum = 0;
    for (int64_t face = 0; face < faces; face++)
        for (int node = 0; node < mesh->face_nodes; node++)
            sum += rdg_face_weight(mesh, side, face, node) *
                   boundary_flux(problem, &problem->side[side], face * mesh->face_nodes + node,
                                 trace_at(problem, solution, side, face, node));
    return sum;
}

/* The number of one of this rank's faces among those of the whole side of the domain. */
static int64_t whole_side_face(const rdg_mesh *mesh, int side, int64_t face)
{
    int64_t position[RDG_AXES], number = 0;
    rdg_element_position(mesh, rdg_face_element(mesh, side, face), position);
    for (int a = mesh->dimension - 1; a >= 0; a--)
        if (a != side / 2)
            number = number * mesh->axis[a].elements + position[a];
    return number;
}

/* This rank's part of the flux through the lower end of a periodic axis. The two ends may belong
 * to different ranks, so the upper end's traces are shared first. */
static rdg_status periodic_flux(const rdg_problem *problem, const rdg_solution *solution, int a,
                                double *flux, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    const rdg_axis *axis = &mesh->axis[a];
    const int lower = 2 * a, upper = lower + 1, nodes = mesh->face_nodes;
    const int64_t count = mesh->total_nodes / (axis->elements * mesh->basis.n);
    if (count > INT_MAX / TRACE_VALUES)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "the side %s has too many nodes to share",
                        rdg_side_name(upper));
    trace *outside = NULL;
    RDG_TEAM_NEW(&mesh->team, outside, count, error);
    const int64_t faces = rdg_side_faces(mesh, lower);
    for (int64_t face = 0; face < faces && axis->first + axis->count == axis->elements; face++)
        for (int node = 0; node < nodes; node++)
            outside[whole_side_face(mesh, upper, face) * nodes + node] =
                trace_at(problem, solution, upper, face, node);
    rdg_team_sum(&mesh->team, (double *)outside, (int)count * TRACE_VALUES);
    for (int64_t face = 0; face < faces && axis->first == 0; face++)
        for (int node = 0; node < nodes; node++)
            *flux += rdg_face_weight(mesh, lower, face, node) *
                     interface_flux(trace_at(problem, solution, lower, face, node),
                                    outside[whole_side_face(mesh, lower, face) * nodes + node]);
    free(outside);
    return RDG_OK;
}

rdg_status rdg_measure_balance(const rdg_problem *problem, const rdg_solution *solution,
                               rdg_balance *balance, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    *balance = (rdg_balance){0};
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        if (!mesh->axis[side / 2].periodic)
            balance->flux[side] = side_flux(problem, solution, side);
        else if (side % 2 == 0)
            RDG_TRY(periodic_flux(problem, solution, side / 2, &balance->flux[side], error));
        else
            balance->flux[side] -= balance->flux[side - 1];
    }
    rdg_team_sum(&mesh->team, balance->flux, RDG_SIDES);
    for (int side = 0; side < RDG_SIDES; side++)
        balance->boundary += balance->flux[side];

    const rdg_coefficient *sigma = &problem->sigma;
    balance->source = rdg_field_integral(mesh, problem->source, NULL);
    if (sigma->max > 0)
        balance->reaction = rdg_field_integral(mesh, solution->phi, sigma->values) *
                            (sigma->values ? 1 : sigma->min);
    balance->imbalance = balance->source - balance->reaction + balance->boundary;
    return RDG_OK;
}
