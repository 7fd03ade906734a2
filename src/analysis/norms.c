#include "analysis/norms.h"

#include "mesh/field.h"
#include "problem/level.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

double rdg_flux_norm(const rdg_norms *norms)
{
    return hypot(hypot(norms->q[0], norms->q[1]), norms->q[2]);
}

/* The parts are scaled, so that their squares fit a double. */
rdg_norms rdg_take_roots(const rdg_team *team, const rdg_squares squares)
{
    double scale[1 + RDG_AXES], sum[1 + RDG_AXES];
    for (int i = 0; i <= RDG_AXES; i++)
        scale[i] = fmin(fmax((double)sqrtl(squares[i]), DBL_MIN), DBL_MAX);
    rdg_team_max(team, scale, 1 + RDG_AXES);
    for (int i = 0; i <= RDG_AXES; i++)
        sum[i] = (double)(squares[i] / scale[i] / scale[i]);
    rdg_team_sum(team, sum, 1 + RDG_AXES);
    rdg_norms norms = {.phi = scale[0] * sqrt(sum[0])};
    for (int a = 0; a < RDG_AXES; a++)
        norms.q[a] = scale[1 + a] * sqrt(sum[1 + a]);
    return norms;
}

static rdg_status sample_together(const rdg_mesh *mesh, const rdg_datum *datum, double *field,
                                  rdg_error *error)
{
    const rdg_status status = rdg_sample_field(mesh, datum, RDG_ANY_SIGN, field, error);
    return rdg_team_agree(&mesh->team, status, error);
}

rdg_status rdg_sample_exact_phi(const rdg_problem *problem, const rdg_datum *exact, double *field,
                                rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_TRY(sample_together(mesh, exact, field, error));
    rdg_remove_level(problem->op, NULL, field);
    return RDG_OK;
}

static rdg_status errors_through(double *exact, const rdg_problem *problem,
                                 const rdg_solution *solution, const rdg_datum *phi,
                                 const rdg_datum *q, rdg_norms *errors, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_TRY(rdg_sample_exact_phi(problem, phi, exact, error));
    *errors = (rdg_norms){.phi = rdg_field_distance(mesh, solution->phi, exact)};
    for (int a = 0; a < mesh->dimension; a++) {
        if (q)
            RDG_TRY(sample_together(mesh, &q[a], exact, error));
        errors->q[a] = q ? rdg_field_distance(mesh, solution->q[a], exact) : NAN;
    }
    return RDG_OK;
}

rdg_status rdg_measure_errors(const rdg_problem *problem, const rdg_solution *solution,
                              const rdg_datum *phi, const rdg_datum *q, rdg_norms *errors,
                              rdg_error *error)
{
    double *exact = NULL;
    rdg_status status = rdg_field_create(problem->mesh, &exact, error);
    status = rdg_team_agree(&problem->mesh->team, status, error);
    if (status == RDG_OK)
        status = errors_through(exact, problem, solution, phi, q, errors, error);
    free(exact);
    return status;
}

/* The norms of a - b, where b may be NULL. */
static rdg_norms measure_distance(const rdg_mesh *mesh, const rdg_solution *a,
                                  const rdg_solution *b)
{
    rdg_norms norms = {.phi = rdg_field_distance(mesh, a->phi, b ? b->phi : NULL)};
    for (int axis = 0; axis < mesh->dimension; axis++)
        norms.q[axis] = rdg_field_distance(mesh, a->q[axis], b ? b->q[axis] : NULL);
    return norms;
}

rdg_gap rdg_measure_gap(const rdg_mesh *mesh, const rdg_solution *a, const rdg_solution *b)
{
    rdg_gap gap;
    gap.distance = measure_distance(mesh, a, b);
    gap.size[0] = measure_distance(mesh, a, NULL);
    gap.size[1] = measure_distance(mesh, b, NULL);
    return gap;
}

double rdg_relative(double distance, double scale_a, double scale_b)
{
    if (!isfinite(distance) || !isfinite(scale_a) || !isfinite(scale_b))
        return NAN;
    return distance == 0 ? 0 : distance / fmax(scale_a, scale_b);
}

rdg_difference rdg_relative_gap(const rdg_gap *gap, const rdg_problem *problem_a,
                                const rdg_solution *a, const rdg_problem *problem_b,
                                const rdg_solution *b)
{
    const double scale_a = rdg_flux_scale(problem_a, a->phi, rdg_flux_norm(&gap->size[0]));
    const double scale_b = rdg_flux_scale(problem_b, b->phi, rdg_flux_norm(&gap->size[1]));
    return (rdg_difference){.phi =
                                rdg_relative(gap->distance.phi, gap->size[0].phi, gap->size[1].phi),
                            .q = rdg_relative(rdg_flux_norm(&gap->distance), scale_a, scale_b),
                            .absolute = gap->distance};
}
