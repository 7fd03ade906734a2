#include "adapt/tails.h"

#include "mesh/field.h"

#include <math.h>

/* At a singularity the error is about p times the tail, and where the solution is smooth it is this
 * share of that. Only a mesh file tells beforehand which is which. */
static const double SMOOTH_WEIGHT = 0.1;

rdg_tail_filter rdg_tail_filter_of(const rdg_basis *basis)
{
    rdg_tail_filter filter = {basis, {{0}}};
    for (int k = 0; k < 2; k++) {
        const int degree = basis->degree - k;
        const double norm = k == 0 ? 2.0 / degree : 2.0 / (2 * degree + 1); /* by the quadrature */
        for (int i = 0; i < basis->n; i++)
            filter.weights[k][i] = basis->weights[i] * rdg_legendre(degree, basis->nodes[i]) /
                                   (norm * sqrt(2 * degree + 1));
    }
    return filter;
}

rdg_tail rdg_tail_along(const rdg_tail_filter *filter, int dimension, int axis,
                        const double *values)
{
    const int64_t n = filter->basis->n;
    const int64_t strides[] = {1, n, n * n}, stride = rdg_power(filter->basis->n, axis);
    const double *weights = filter->basis->weights;
    rdg_tail tail = {0};
    for (int64_t k = 0; k < (dimension > 2 ? n : 1); k++)
        for (int64_t j = 0; j < (dimension > 1 ? n : 1); j++) {
            const double *line = values + j * strides[axis == 0] + k * strides[axis == 2 ? 1 : 2];
            double top = 0, below = 0;
            for (int64_t i = 0; i < n; i++) {
                top += filter->weights[0][i] * line[i * stride];
                below += filter->weights[1][i] * line[i * stride];
            }
            rdg_add_tail(
                &tail, (dimension > 1 ? weights[j] / 2 : 1) * (dimension > 2 ? weights[k] / 2 : 1),
                (rdg_tail){top * top, below * below, top * below});
        }
    return tail;
}

/* Integrals over an element. */
typedef struct sizes {
    double volume, flux, energy, gradient; /* of 1, |q|, |q|^2 / nu and |q / nu|^2 */
} sizes;

typedef struct survey {
    const rdg_operator *op;
    const rdg_solution *solution;
    rdg_tail_filter filter;
    const rdg_layout *layout;
    rdg_poles *poles;
    rdg_element_error *errors;
    sizes *sizes;
    double (*room)[RDG_MOST_ELEMENT_NODES]; /* for each component, and for J */
} survey;

/* The tails of J count too, or a uniform field would hide a shape that the degree cannot follow. */
static void measure_element(const survey *job, int64_t batch, int64_t lane, int64_t element)
{
    const rdg_mesh *mesh = job->op->mesh;
    const int d = mesh->dimension;
    sizes own = {0};
    double mean_square = 0;
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t index = (batch * mesh->element_nodes + node) * mesh->lanes + lane;
        const double nu = rdg_coefficient_at(&job->op->nu, index), root = 1 / sqrt(nu);
        const double jacobian = job->room[d][node] = rdg_jacobians(mesh, batch, node)[lane];
        const double weight = mesh->node_weights[node] * jacobian;
        double square = 0;
        for (int a = 0; a < d; a++) {
            job->room[a][node] = job->solution->q[a][index] * root;
            square += job->room[a][node] * job->room[a][node];
        }
        mean_square += mesh->node_weights[node] * square / (1 << d);
        own = (sizes){own.volume + weight, own.flux + weight * sqrt(square * nu),
                      own.energy + weight * square, own.gradient + weight * square / nu};
    }
    const double mean_jacobian = own.volume / (1 << d);
    for (int k = 0; k < d + mesh->curved && own.energy > 0; k++)
        for (int a = 0; a < d; a++)
            rdg_add_tail(&job->errors[element].tail[a],
                         own.energy / (k < d ? mean_square : 4 * mean_jacobian * mean_jacobian),
                         rdg_tail_along(&job->filter, d, a, job->room[k]));
    job->sizes[element] = own;
}

static rdg_descent descent_of(const survey *job, int64_t element)
{
    return rdg_descent_of(job->layout, rdg_number_in_spec(job->op->mesh, element));
}

static bool is_at_pole(const survey *job, int64_t element)
{
    return job->poles->any && job->poles->in_root[descent_of(job, element).root] > 0;
}

static void scale_element(const survey *job, int64_t element, double factor)
{
    for (int a = 0; a < job->op->mesh->dimension; a++) {
        const rdg_tail tail = job->errors[element].tail[a];
        job->errors[element].tail[a] = (rdg_tail){0};
        rdg_add_tail(&job->errors[element].tail[a], factor, tail);
    }
}

/* At a pole the tails would never fall, though the figures converge. So an element counts less as
 * its gradient exceeds that which the first mesh has seen there. */
static void damp_poles(const survey *job)
{
    rdg_poles *poles = job->poles;
    const rdg_mesh *mesh = job->op->mesh;
    double sums[2] = {0};
    for (int64_t element = 0; element < mesh->elements && poles->steepness == 0; element++)
        if (is_at_pole(job, element)) {
            sums[0] += job->sizes[element].gradient;
            sums[1] += job->sizes[element].volume;
        }
    rdg_team_sum(&mesh->team, sums, 2);
    poles->steepness += sums[1] > 0 ? sums[0] / sums[1] : 0;
    for (int64_t element = 0; element < mesh->elements && poles->steepness > 0; element++)
        if (is_at_pole(job, element)) {
            sizes *own = &job->sizes[element];
            const double factor = pow(1 + own->gradient / (own->volume * poles->steepness), -2);
            own->energy *= factor;
            own->gradient *= factor;
            scale_element(job, element, factor);
        }
}

static bool is_far_from_features(const survey *job, int64_t element)
{
    const rdg_mesh *mesh = job->op->mesh;
    const rdg_tile *tile = descent_of(job, element).tile;
    bool is_far = tile && tile->feature < 0;
    for (int corner = 0; is_far && corner < 1 << mesh->dimension; corner++)
        is_far = rdg_feature_at(job->layout->roots, tile, corner) < 0;
    return is_far;
}

static void weigh_element(const survey *job, int64_t element, double weight, rdg_tail_sums *sums)
{
    const rdg_mesh *mesh = job->op->mesh;
    rdg_element_error *errors = &job->errors[element];
    scale_element(job, element,
                  weight * mesh->basis.degree *
                      (is_far_from_features(job, element) ? SMOOTH_WEIGHT : 1));
    for (int a = 0; a < mesh->dimension; a++) {
        sums->tails += errors->plain[a] = errors->tail[a].top;
        sums->unseen += errors->unseen[a] +=
            weight * job->sizes[element].energy * errors->unseen_nu[a];
        if (rdg_rough_end(mesh, errors->tail[a]) >= 0 && !is_at_pole(job, element))
            sums->rough += errors->tail[a].top;
    }
}

/* An error counts against the energy of its region. A poor conductor has little energy, and yet
 * may hold most of the range of phi; so it also counts against the gradient alone. */
static void weigh(const survey *job, double *in_region, int regions, rdg_tail_sums *result)
{
    const rdg_mesh *mesh = job->op->mesh;
    sizes all = {0};
    for (int64_t element = 0; element < mesh->elements; element++) {
        const sizes *own = &job->sizes[element];
        all = (sizes){0, all.flux + own->flux, all.energy + own->energy,
                      all.gradient + own->gradient};
        in_region[rdg_region_of(mesh, element)] += own->energy;
    }
    rdg_team_sum(&mesh->team, (double *)&all, RDG_DOUBLES(sizes));
    rdg_team_sum(&mesh->team, in_region, regions);
    *result = (rdg_tail_sums){.mean_flux = all.flux / mesh->volume};
    for (int64_t element = 0; element < mesh->elements; element++) {
        const sizes *own = &job->sizes[element];
        const double energy =
            fmax(in_region[rdg_region_of(mesh, element)], RDG_LEAST_SHARE * all.energy);
        const double weight =
            own->energy > 0 ? fmax(1 / energy, own->gradient / own->energy / all.gradient) : 0;
        weigh_element(job, element, weight, result);
    }
    rdg_team_sum(&mesh->team, &result->tails, 1);
    rdg_team_sum(&mesh->team, &result->rough, 1);
    rdg_team_sum(&mesh->team, &result->unseen, 1);
}

static rdg_status measure(survey *job, double **in_region, rdg_tail_sums *sums, rdg_error *error)
{
    const rdg_mesh *mesh = job->op->mesh;
    const int regions = mesh->parts.region ? mesh->parts.region_count : 1;
    RDG_TEAM_NEW(&mesh->team, job->sizes, mesh->elements, error);
    RDG_TEAM_NEW(&mesh->team, job->room, mesh->dimension + 1, error);
    RDG_TEAM_NEW(&mesh->team, *in_region, regions, error);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch)
            measure_element(job, batch, lane, element);
    damp_poles(job);
    weigh(job, *in_region, regions, sums);
    return RDG_OK;
}

rdg_status rdg_measure_tails(const rdg_operator *op, const rdg_solution *solution,
                             const rdg_layout *layout, rdg_poles *poles, rdg_element_error *errors,
                             rdg_tail_sums *sums, rdg_error *error)
{
    survey job = {op,     solution, rdg_tail_filter_of(&op->mesh->basis),
                  layout, poles,    .errors = errors};
    double *in_region = NULL;
    const rdg_status status = measure(&job, &in_region, sums, error);
    RDG_FREE(job.sizes, job.room, in_region);
    return status;
}
