/* The normal equations are those of the Laplacian on the reference box. They are diagonal in the
 * products of the polynomials u_j of one axis that are orthonormal, and whose derivatives are
 * orthogonal too. */
#include "analysis/recovery.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <lapacke.h>
#include <math.h>

enum {
    MOST_MODES = RDG_MAX_DEGREE + 2,
    ROOM = MOST_MODES * MOST_MODES * MOST_MODES
};

struct rdg_recovery {
    const rdg_operator *op;
    const rdg_solution *solution;
    /* With l_i the Lagrange polynomials: the integrals of u_j l_i and of u_j' l_i, and u_j(x_i). */
    double tested[2][MOST_MODES * MOST_MODES], sampled[MOST_MODES * MOST_MODES];
    double stiffness[MOST_MODES]; /* the integral of u_j'^2 */
    double slopes[RDG_AXES * ROOM], gradient[RDG_AXES][ROOM], modes[ROOM], room[2][ROOM];
};

/* The derivative of a trial function is the orthonormal Legendre polynomial of degree k, and its
 * mean is zero. */
static double trial_slope(int k, double x)
{
    return sqrt(k + 0.5) * rdg_legendre(k, x);
}

static double trial_value(int k, double x)
{
    return (rdg_legendre(k + 1, x) - (k > 1 ? rdg_legendre(k - 1, x) : 0)) / sqrt(4 * k + 2);
}

/* With the even degrees first, their mass matrix is tridiagonal. */
static int degree_in_row(int n, int row)
{
    return row < (n + 1) / 2 ? 2 * row : 2 * (row - (n + 1) / 2) + 1;
}

static void tabulate_mode(rdg_recovery *self, int j, const double *vector, double mass)
{
    const rdg_basis *basis = &self->op->mesh->basis;
    const int n = basis->n;
    double x[RDG_MAX_NODES], w[RDG_MAX_NODES], shapes[RDG_MAX_NODES];
    rdg_gauss_rule(n + 1, x, w);
    self->stiffness[j] = 1 / mass;
    for (int row = 0; row < n; row++) {
        const int k = degree_in_row(n, row);
        const double part = vector[row] / sqrt(mass);
        for (int i = 0; i < n; i++)
            self->sampled[i * (n + 1) + j] += part * trial_value(k, basis->nodes[i]);
        for (int g = 0; g <= n; g++) {
            const double weights[] = {w[g] * trial_value(k, x[g]), w[g] * trial_slope(k, x[g])};
            rdg_lagrange(n, basis->nodes, x[g], shapes);
            for (int i = 0; i < 2 * n; i++)
                self->tested[i / n][j * n + i % n] += part * weights[i / n] * shapes[i % n];
        }
    }
}

rdg_status rdg_recovery_create(const rdg_operator *op, const rdg_solution *solution,
                               rdg_recovery **recovery, rdg_error *error)
{
    const rdg_basis *basis = &op->mesh->basis;
    const int64_t n = basis->n;
    double x[RDG_MAX_NODES], w[RDG_MAX_NODES], mass[MOST_MODES] = {0}, beside[MOST_MODES] = {0};
    double vectors[MOST_MODES * MOST_MODES], work[2 * MOST_MODES];
    rdg_gauss_rule(basis->n + 1, x, w);
    for (int row = 0; row < n; row++)
        for (int g = 0; g <= n; g++) {
            const double value = trial_value(degree_in_row(basis->n, row), x[g]);
            mass[row] += w[g] * value * value;
            beside[row] += w[g] * value * trial_value(degree_in_row(basis->n, row + 1), x[g]);
        }
    if (LAPACKE_dstev_work(LAPACK_COL_MAJOR, 'V', basis->n, mass, beside, vectors, basis->n, work))
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "LAPACK's dstev failed at degree %d",
                        basis->degree);
    RDG_NEW(*recovery, 1, error);
    (*recovery)->op = op;
    (*recovery)->solution = solution;
    for (int64_t i = 0; i < n; i++) {
        (*recovery)->tested[0][i] = basis->weights[i] * M_SQRT1_2; /* u_0 is the constant */
        (*recovery)->sampled[i * (n + 1)] = M_SQRT1_2;
        tabulate_mode(*recovery, (int)i + 1, vectors + i * n, mass[i]);
    }
    return RDG_OK;
}

static void find_gradient(rdg_recovery *self, int64_t element)
{
    const rdg_operator *op = self->op;
    const rdg_mesh *mesh = op->mesh;
    int64_t index = rdg_field_index(mesh, element, 0);
    for (int node = 0; node < mesh->element_nodes; node++, index += mesh->lanes) {
        double q[RDG_AXES] = {0};
        for (int a = 0; a < mesh->dimension; a++)
            q[a] = self->solution->q[a][index] / rdg_coefficient_at(&op->nu, index);
        if (op->anisotropy.most > 1)
            rdg_undo_anisotropy(mesh, &op->anisotropy, index, q);
        for (int a = 0; a < mesh->dimension; a++)
            self->gradient[a][node] = q[a];
    }
}

const double *rdg_reference_slopes(rdg_recovery *self, int64_t element)
{
    const rdg_mesh *mesh = self->op->mesh;
    const int d = mesh->dimension, n = mesh->basis.n;
    const int64_t nodes = mesh->element_nodes;
    double *position = self->room[0], *tangent = self->room[1];
    find_gradient(self, element);
    for (int i = 0; i < d; i++) {
        const double half_width = mesh->curved ? 0 : rdg_element_width(mesh, element, i) / 2;
        for (int64_t node = 0; node < nodes; node++)
            self->slopes[i * nodes + node] = half_width * self->gradient[i][node];
    }
    for (int a = 0; a < d && mesh->curved; a++) {
        rdg_field_get(mesh, mesh->geometry.points + a * mesh->field_size, element, position);
        for (int64_t node = nodes - 1; node >= 0; node--)
            position[node] -= position[0];
        for (int i = 0; i < d; i++) {
            rdg_axis_apply(rdg_power(n, d - 1 - i), rdg_power(n, i), n, n, mesh->basis.derivative,
                           position, tangent);
            for (int64_t node = 0; node < nodes; node++)
                self->slopes[i * nodes + node] += tangent[node] * self->gradient[a][node];
        }
    }
    return self->slopes;
}

static void fit_modes(rdg_recovery *self, const double *slopes)
{
    const rdg_mesh *mesh = self->op->mesh;
    const int d = mesh->dimension, n = mesh->basis.n, modes = rdg_power(n + 1, d);
    for (int i = 0; i < d; i++, slopes += mesh->element_nodes) {
        const double *matrices[] = {self->tested[i == 0], self->tested[i == 1],
                                    self->tested[i == 2]};
        const double *part = rdg_tensor_apply(d, n + 1, n, matrices, slopes, *self->room, ROOM);
        for (int m = 0; m < modes; m++)
            self->modes[m] = i == 0 ? part[m] : self->modes[m] + part[m];
    }
    const double *stiffness = self->stiffness;
    for (int m = 0, k = 0; m < modes; k++)
        for (int j = 0; j <= n && m < modes; j++)
            for (int i = 0; i <= n; i++, m++)
                self->modes[m] /= m == 0 ? INFINITY : stiffness[i] + stiffness[j] + stiffness[k];
}

/* At the nodes. */
static double *recover_element(rdg_recovery *self, int64_t element)
{
    const rdg_mesh *mesh = self->op->mesh;
    const int n = mesh->basis.n;
    fit_modes(self, rdg_reference_slopes(self, element));
    const double *matrices[] = {self->sampled, self->sampled, self->sampled};
    const double *shape =
        rdg_tensor_apply(mesh->dimension, n, n + 1, matrices, self->modes, *self->room, ROOM);
    double *phi = self->modes, volume = 0, gap = 0;
    const int64_t batch = rdg_batch_of(mesh, element), lane = rdg_lane_of(mesh, element);
    rdg_field_get(mesh, self->solution->phi, element, phi);
    const double level = phi[0];
    for (int node = 0; node < mesh->element_nodes; node++) {
        const double weight = mesh->node_weights[node] * rdg_jacobians(mesh, batch, node)[lane];
        volume += weight;
        gap += weight * (phi[node] - level - shape[node]);
    }
    for (int node = 0; node < mesh->element_nodes; node++)
        phi[node] = level + (shape[node] + gap / volume);
    return phi;
}

rdg_status rdg_recover_potential(const rdg_operator *op, rdg_solution *solution, rdg_error *error)
{
    rdg_recovery *self = NULL;
    RDG_TRY(rdg_recovery_create(op, solution, &self, error));
    for (int64_t batch = 0; batch < op->mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, op->mesh, batch)
            rdg_field_set(op->mesh, solution->phi, element, recover_element(self, element));
    free(self);
    return RDG_OK;
}

double rdg_recovered_at(rdg_recovery *self, const rdg_location *at)
{
    const rdg_mesh *mesh = self->op->mesh;
    double shapes[RDG_AXES][RDG_MAX_NODES];
    for (int a = 0; a < mesh->dimension; a++)
        rdg_lagrange(mesh->basis.n, mesh->basis.nodes, at->reference[a], shapes[a]);
    return *rdg_tensor_apply(mesh->dimension, 1, mesh->basis.n,
                             (const double *[]){shapes[0], shapes[1], shapes[2]},
                             recover_element(self, at->element), *self->room, ROOM);
}
