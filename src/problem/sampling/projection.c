/* Along a tangential axis, on the reference interval, with g sampled at the Lobatto nodes of degree
 * p + 3, F their derivative matrix and I the interpolation to the p + 1 nodes:
 *
 *   R = I F - D I,   S = (2 L_r / h) F,   A = D + e_0 e_0' / w_0,   B = D - e_p e_p' / w_p,
 *   P = I + (A^-1 R (1 - S) + B^-1 R (1 + S)) / 2.
 *
 * A and B are the upwind derivatives of the two waves along the boundary, so P g is the trace that
 * the scheme itself would give a smooth solution. */
#include "problem/sampling/projection.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum {
    ENTRIES = RDG_MAX_NODES * RDG_MAX_NODES
};

/* P = I + fixed + (2 L_r / h) stretched, each n x fine.n. */
typedef struct projector {
    rdg_basis fine;
    double interpolation[ENTRIES], fixed[ENTRIES], stretched[ENTRIES];
} projector;

/* Solves (D + weight e_k e_k') X = R in place. The symmetric part of W times that matrix is
 * semi-definite but has zeros on its diagonal, hence the pivoting. */
static void solve_upwind(const rdg_basis *basis, int k, double weight, int columns, double *x)
{
    const int n = basis->n, width = n + columns;
    double system[RDG_MAX_NODES][2 * RDG_MAX_NODES] = {{0}};
    for (int i = 0; i < n; i++)
        for (int j = 0; j < width; j++)
            system[i][j] = j < n ? basis->derivative[i * n + j] : x[i * columns + j - n];
    system[k][k] += weight;
    for (int c = 0; c < n; c++) {
        int pivot = c;
        for (int i = c + 1; i < n; i++)
            pivot = fabs(system[i][c]) > fabs(system[pivot][c]) ? i : pivot;
        double row[2 * RDG_MAX_NODES];
        memcpy(row, system[pivot], sizeof row);
        memmove(system[pivot], system[c], sizeof row);
        for (int i = 0; i < n; i++) {
            const double factor = system[i][c] / row[c];
            for (int j = 0; j < width; j++)
                system[i][j] = i == c ? row[j] / row[c] : system[i][j] - factor * row[j];
        }
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < columns; j++)
            x[i * columns + j] = system[i][n + j];
}

static void multiply(int rows, int inner, int columns, const double *a, const double *b, double *ab)
{
    rdg_axis_apply(1, columns, rows, inner, a, b, ab);
}

static void init_projector(projector *p, const rdg_basis *basis)
{
    rdg_basis_init(&p->fine, basis->degree + 3);
    const int n = basis->n, m = p->fine.n;
    double left[ENTRIES] = {0}, right[ENTRIES] = {0};
    rdg_interpolation(m, p->fine.nodes, n, basis->nodes, p->interpolation);
    multiply(n, m, m, p->interpolation, p->fine.derivative, left);
    multiply(n, n, m, basis->derivative, p->interpolation, right);
    for (int i = 0; i < n * m; i++)
        left[i] = right[i] = left[i] - right[i];
    solve_upwind(basis, 0, 1 / basis->weights[0], m, left);
    solve_upwind(basis, n - 1, -1 / basis->weights[0], m, right);
    for (int i = 0; i < n * m; i++) {
        p->fixed[i] = (left[i] + right[i]) / 2;
        right[i] = (right[i] - left[i]) / 2;
    }
    multiply(n, m, m, right, p->fine.derivative, p->stretched);
}

/* P keeps constants, so it is applied to the difference from one sample: that spares the rounding
 * of a large offset, which S would amplify. Returns the largest change that it makes. */
static double project_face(const rdg_problem *problem, const projector *p, int boundary,
                           int64_t face, const double *samples)
{
    const rdg_mesh *mesh = problem->mesh;
    const int n = mesh->basis.n, m = p->fine.n, tangents = mesh->dimension - 1;
    const rdg_element_side own = rdg_boundary_face(mesh, boundary, face);
    double stages[RDG_AXES][ENTRIES] = {{0}}, matrix[ENTRIES];
    for (int i = 0; i < rdg_power(m, tangents); i++)
        stages[0][i] = samples[i] - samples[0];
    for (int t = 0; t < tangents; t++) {
        const int a = t < own.side / 2 ? t : t + 1;
        const double stretch = 2 * problem->op->length * problem->op->anisotropy.root[a] /
                               rdg_element_width(mesh, own.element, a);
        for (int i = 0; i < n * m; i++)
            matrix[i] = p->interpolation[i] + p->fixed[i] + stretch * p->stretched[i];
        rdg_axis_apply(rdg_power(m, tangents - 1 - t), rdg_power(n, t), n, m, matrix, stages[t],
                       stages[t + 1]);
    }
    double *values = problem->g[boundary] + face * mesh->face_nodes, correction = 0;
    for (int k = 0; k < mesh->face_nodes; k++) {
        const double projected = samples[0] + stages[tangents][k];
        correction = fmax(correction, fabs(projected - values[k]));
        values[k] = projected;
    }
    return correction;
}

/* The largest Legendre coefficient of three successive degrees, on any line of a face. */
static double largest_coefficient(const rdg_basis *basis, int lowest, int tangents,
                                  const double *samples)
{
    const int m = basis->n;
    double transform[3 * RDG_MAX_NODES], coefficients[3 * RDG_MAX_NODES] = {0}, largest = 0;
    for (int k = 0; k < 3; k++)
        for (int j = 0; j < m; j++)
            transform[k * m + j] =
                (lowest + k + 0.5) * basis->weights[j] * rdg_legendre(lowest + k, basis->nodes[j]);
    for (int t = 0; t < tangents; t++) {
        const int outer = rdg_power(m, tangents - 1 - t), inner = rdg_power(m, t);
        rdg_axis_apply(outer, inner, 3, m, transform, samples, coefficients);
        for (int i = 0; i < 3 * outer * inner; i++)
            largest = fmax(largest, fabs(coefficients[i]));
    }
    return largest;
}

static rdg_status refuse_face(const rdg_mesh *mesh, const rdg_datum *datum, int boundary,
                              int64_t face, rdg_error *error)
{
    const rdg_element_side own = rdg_boundary_face(mesh, boundary, face);
    const rdg_bounds bounds = rdg_element_bounds(mesh, own.element);
    double centre[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++)
        centre[a] = rdg_between(&bounds, a, a != own.side / 2 ? 0 : own.side % 2 ? 1 : -1);
    return rdg_refuse_at(datum,
                         "too rough for dirichlet_data: projected. Put jumps and kinks on element "
                         "edges, refine the mesh, or use dirichlet_data: sampled. It is not smooth "
                         "within the element face centred",
                         mesh->dimension, centre, error);
}

typedef struct side_work {
    int side;
    const rdg_datum *datum;
    int64_t faces; /* 0 if this rank does not touch the side */
    double *samples;
    double *correction; /* per face */
    double largest[2];  /* over the side: g and -g */
} side_work;

static rdg_status sample(const rdg_mesh *mesh, const rdg_basis *basis, side_work *work,
                         rdg_error *error)
{
    free(work->samples);
    RDG_NEW(work->samples, work->faces * rdg_power(basis->n, mesh->dimension - 1), error);
    return rdg_sample_boundary(mesh, basis, work->side, work->datum, RDG_ANY_SIGN, work->samples,
                               error);
}

static rdg_status project_side(rdg_problem *problem, const projector *p, side_work *work,
                               rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    const int nodes = rdg_power(p->fine.n, mesh->dimension - 1);
    work->faces = rdg_open_faces(mesh, work->side);
    RDG_NEW(work->correction, work->faces, error);
    RDG_TRY(sample(mesh, &p->fine, work, error));
    for (int64_t face = 0; face < work->faces; face++)
        work->correction[face] =
            project_face(problem, p, work->side, face, work->samples + face * nodes);
    for (int64_t i = 0; i < work->faces * nodes; i++) {
        work->largest[0] = fmax(work->largest[0], work->samples[i]);
        work->largest[1] = fmax(work->largest[1], -work->samples[i]);
    }
    return RDG_OK;
}

/* For smooth data the correction is of the size of the discretisation error. Where it is
 * noticeable, a closer look tells a coarse mesh from a jump or a kink, whose Legendre coefficients
 * hardly decay. A correction that dwarfs the data is refused in any case. */
static rdg_status judge_side(const rdg_mesh *mesh, side_work *work, double magnitude,
                             rdg_error *error)
{
    const double variation = work->largest[0] + work->largest[1];
    const double noticeable = fmax(2e-4 * variation, 1e-10 * magnitude);
    const int tangents = mesh->dimension - 1, top = RDG_MAX_NODES - 1;
    rdg_basis finest = {0};
    for (int64_t face = 0; face < work->faces; face++) {
        if (work->correction[face] <= noticeable)
            continue;
        if (finest.n == 0) {
            rdg_basis_init(&finest, top);
            RDG_TRY(sample(mesh, &finest, work, error));
        }
        const double *samples = work->samples + face * rdg_power(finest.n, tangents);
        const double unresolved =
            largest_coefficient(&finest, mesh->basis.degree + 1, tangents, samples);
        if (work->correction[face] > 3 * variation ||
            largest_coefficient(&finest, top - 2, tangents, samples) > 5e-3 * unresolved)
            return refuse_face(mesh, work->datum, work->side, face, error);
    }
    return RDG_OK;
}

rdg_status rdg_project_dirichlet(rdg_problem *problem, const rdg_problem_spec *spec,
                                 rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    projector p;
    init_projector(&p, &mesh->basis);
    rdg_status status = RDG_OK;
    for (int side = 0; side < mesh->parts.boundary_count && status == RDG_OK; side++) {
        const rdg_datum *datum = &spec->boundary[side].value;
        if (!problem->op->boundary[side].fixes_phi || datum->kind != RDG_DATUM_FUNCTION)
            continue;
        side_work work = {.side = side, .datum = datum, .largest = {-INFINITY, -INFINITY}};
        status = project_side(problem, &p, &work, error);
        rdg_team_max(&mesh->team, work.largest, 2);
        if (status == RDG_OK)
            status = judge_side(mesh, &work, problem->magnitude, error);
        free(work.samples);
        free(work.correction);
        status = rdg_team_agree(&mesh->team, status, error);
    }
    return status;
}
