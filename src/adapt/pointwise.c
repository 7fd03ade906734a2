#include "adapt/pointwise.h"

#include "mesh/field.h"

#include <math.h>

/* A component of q gets at least this share of the vector's error, as its own tail may be small by
 * chance. */
static const double LEAST_COMPONENT = 0.3;

static const double FOR_PHI[] = {0.15, 8}, FOR_Q[] = {0.25, 0.3};

rdg_status rdg_inspector_create(const rdg_problem *problem, const rdg_solution *solution,
                                rdg_inspector **inspector, rdg_error *error)
{
    RDG_NEW(*inspector, 1, error);
    (*inspector)->problem = problem;
    (*inspector)->solution = solution;
    (*inspector)->filter = rdg_tail_filter_of(&problem->mesh->basis);
    return rdg_recovery_create(problem->op, solution, &(*inspector)->recovery, error);
}

void rdg_inspector_destroy(rdg_inspector **inspector)
{
    if (*inspector)
        RDG_FREE((*inspector)->recovery, *inspector);
    *inspector = NULL;
}

/* The coefficients that follow the last, in units of that. Besides the next one, there is a share
 * that skewed elements lose, and a long series if the decay is slow. Those two were fitted. */
static double beyond(int degree, rdg_tail tail, const double fit[2])
{
    const double decay = rdg_decay(tail);
    return sqrt(decay) + fit[0] + fit[1] * degree * decay * decay;
}

/* From the tails and the error that each axis causes. */
static rdg_local_estimate combine(int dimension, const rdg_tail *tails, const double *errors)
{
    rdg_local_estimate estimate = {0};
    const double sum = errors[0] + errors[1] + errors[2];
    for (int a = 0; a < dimension; a++) {
        estimate.error += errors[a];
        if (errors[a] > 0)
            rdg_add_tail(&estimate.tail[a], errors[a] / sum / tails[a].top, tails[a]);
    }
    return estimate;
}

/* The slope's tail gives phi's coefficient of degree p + 1. Between the nodes, that much is lost by
 * sampling the recovered potential; at the nodes only what comes after it. */
rdg_local_estimate rdg_estimate_phi(rdg_inspector *inspector, const rdg_location *at)
{
    const rdg_mesh *mesh = inspector->problem->mesh;
    const int p = mesh->basis.degree;
    const double *slopes = rdg_reference_slopes(inspector->recovery, at->element);
    rdg_tail tails[RDG_AXES] = {{0}};
    double errors[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++, slopes += mesh->element_nodes) {
        const double x = at->reference[a];
        tails[a] = rdg_tail_along(&inspector->filter, mesh->dimension, a, slopes);
        errors[a] =
            sqrt(tails[a].top / (2 * p + 1)) *
            (fabs(rdg_legendre(p + 1, x) - rdg_legendre(p - 1, x)) + beyond(p, tails[a], FOR_PHI));
    }
    return combine(mesh->dimension, tails, errors);
}

rdg_local_estimate rdg_estimate_q(rdg_inspector *inspector, int64_t element, double *components)
{
    const rdg_mesh *mesh = inspector->problem->mesh;
    const int d = mesh->dimension, p = mesh->basis.degree;
    rdg_tail own[RDG_AXES][RDG_AXES], tails[RDG_AXES] = {{0}};
    double errors[RDG_AXES] = {0};
    for (int k = 0; k < d; k++) {
        rdg_field_get(mesh, inspector->solution->q[k], element, inspector->values);
        for (int a = 0; a < d; a++) {
            own[k][a] = rdg_tail_along(&inspector->filter, d, a, inspector->values);
            rdg_add_tail(&tails[a], 1, own[k][a]);
        }
    }
    for (int a = 0; a < d; a++)
        errors[a] = sqrt((2 * p + 1) * tails[a].top) * beyond(p, tails[a], FOR_Q);
    for (int k = 0; k < d; k++) {
        components[k] = 0;
        for (int a = 0; a < d; a++)
            components[k] += errors[a] > 0 ? errors[a] * fmax(sqrt(own[k][a].top / tails[a].top),
                                                              LEAST_COMPONENT)
                                           : 0;
    }
    return combine(d, tails, errors);
}
