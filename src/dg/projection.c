/* Along a tangential axis, on the reference interval, with g sampled at the Lobatto nodes of degree
 * p + 3, F their derivative matrix and I the interpolation to the p + 1 nodes:
 *
 *   R = I F - D I,   S = (2 L_r / h) F,   A = D + e_0 e_0' / w_0,   B = D - e_p e_p' / w_p,
 *   P = I + (A^-1 R (1 - S) + B^-1 R (1 + S)) / 2.
 *
 * A and B are the upwind derivatives of the two waves along the boundary, so P g is the trace that
 * the scheme itself would give a smooth solution. */
#include "dg/projection.h"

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
    double legendre[4 * RDG_MAX_NODES]; /* to the coefficients of degrees p to p + 3 */
} projector;

/* How well a polynomial of degree p follows the data on one face. */
typedef struct face_quality {
    double correction; /* the largest change that the projection makes */
    double leading;    /* the largest Legendre coefficient of degrees p and p + 1 */
    double tail;       /* and of degrees p + 2 and p + 3 */
} face_quality;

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

static void init_legendre_rows(projector *p, int degree)
{
    const int m = p->fine.n;
    for (int k = 0; k < 4; k++) {
        double norm = 0;
        for (int j = 0; j < m; j++) {
            const double value = rdg_legendre(degree + k, p->fine.nodes[j]);
            p->legendre[k * m + j] = p->fine.weights[j] * value;
            norm += p->fine.weights[j] * value * value;
        }
        for (int j = 0; j < m; j++)
            p->legendre[k * m + j] /= norm;
    }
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
    init_legendre_rows(p, basis->degree);
}

static void measure_decay(const projector *p, int degree, int tangents, const double *samples,
                          face_quality *quality)
{
    const int m = p->fine.n;
    for (int t = 0; t < tangents; t++) {
        const int outer = rdg_power(m, tangents - 1 - t), inner = rdg_power(m, t);
        double coefficients[4 * RDG_MAX_NODES];
        rdg_axis_apply(outer, inner, 4, m, p->legendre, samples, coefficients);
        for (int i = 0; i < 4 * outer * inner; i++) {
            const int above_p = i / inner % 4;
            if (above_p >= 2)
                quality->tail = fmax(quality->tail, fabs(coefficients[i]));
            else if (degree + above_p > 1) /* a slope says nothing about smoothness */
                quality->leading = fmax(quality->leading, fabs(coefficients[i]));
        }
    }
}

/* P keeps constants, so it is applied to the difference from one sample: that spares the rounding
 * of a large offset, which S would amplify. */
static face_quality project_face(const rdg_problem *problem, const projector *p, int side,
                                 int64_t face, const double *samples)
{
    const rdg_mesh *mesh = problem->mesh;
    const int n = mesh->basis.n, m = p->fine.n, tangents = mesh->dimension - 1;
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, rdg_face_element(mesh, side, face), position);
    double stages[RDG_AXES][ENTRIES] = {{0}}, matrix[ENTRIES];
    for (int i = 0; i < rdg_power(m, tangents); i++)
        stages[0][i] = samples[i] - samples[0];
    for (int t = 0; t < tangents; t++) {
        const int a = t < side / 2 ? t : t + 1;
        const double stretch = 2 * problem->length / rdg_element_width(mesh, a, position[a]);
        for (int i = 0; i < n * m; i++)
            matrix[i] = p->interpolation[i] + p->fixed[i] + stretch * p->stretched[i];
        rdg_axis_apply(rdg_power(m, tangents - 1 - t), rdg_power(n, t), n, m, matrix, stages[t],
                       stages[t + 1]);
    }
    face_quality quality = {0};
    measure_decay(p, mesh->basis.degree, tangents, stages[0], &quality);
    double *values = problem->side[side].value + face * mesh->face_nodes;
    for (int k = 0; k < mesh->face_nodes; k++) {
        const double projected = samples[0] + stages[tangents][k];
        quality.correction = fmax(quality.correction, fabs(projected - values[k]));
        values[k] = projected;
    }
    return quality;
}

static rdg_status refuse_face(const rdg_mesh *mesh, const rdg_datum *datum, int side, int64_t face,
                              rdg_error *error)
{
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, rdg_face_element(mesh, side, face), position);
    double centre[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++)
        centre[a] = rdg_coordinate(mesh, a, position[a], a != side / 2 ? 0 : side % 2 ? 1 : -1);
    return rdg_refuse_at(datum,
                         "too rough for dirichlet_data: projected. Put jumps and kinks on element "
                         "edges, refine the mesh, or use dirichlet_data: sampled. It is not smooth "
                         "within the element face centred",
                         mesh->dimension, centre, error);
}

typedef struct side_work {
    int64_t faces; /* 0 if this rank does not touch the side */
    double *samples;
    face_quality *quality;
    double largest[3]; /* over the side: the leading coefficient, g and -g */
} side_work;

static rdg_status project_side(rdg_problem *problem, const projector *p, int side,
                               const rdg_datum *datum, side_work *work, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    const int nodes = rdg_power(p->fine.n, mesh->dimension - 1);
    work->faces = rdg_side_faces(mesh, side);
    RDG_NEW(work->samples, work->faces * nodes, error);
    RDG_NEW(work->quality, work->faces, error);
    RDG_TRY(rdg_sample_side(mesh, &p->fine, side, datum, RDG_ANY_SIGN, work->samples, error));
    for (int64_t face = 0; face < work->faces; face++) {
        work->quality[face] = project_face(problem, p, side, face, work->samples + face * nodes);
        work->largest[0] = fmax(work->largest[0], work->quality[face].leading);
    }
    for (int64_t i = 0; i < work->faces * nodes; i++) {
        work->largest[1] = fmax(work->largest[1], work->samples[i]);
        work->largest[2] = fmax(work->largest[2], -work->samples[i]);
    }
    return RDG_OK;
}

/* For smooth data the correction is as small as the discretisation error. It is refused if it is
 * comparable to the data, or noticeable where the Legendre coefficients fail to decay. */
static rdg_status judge_side(const rdg_mesh *mesh, int side, const rdg_datum *datum,
                             const side_work *work, double magnitude, rdg_error *error)
{
    const double variation = work->largest[1] + work->largest[2];
    for (int64_t face = 0; face < work->faces; face++) {
        const face_quality *quality = &work->quality[face];
        const bool decays = quality->tail <= 0.15 * work->largest[0];
        const double allowed = fmax(0.25 * (decays ? 1 : 1e-3) * variation, 1e-10 * magnitude);
        if (quality->correction > allowed && (decays || quality->correction > 2 * quality->tail ||
                                              quality->correction > 0.25 * variation))
            return refuse_face(mesh, datum, side, face, error);
    }
    return RDG_OK;
}

rdg_status rdg_project_dirichlet(rdg_problem *problem, const rdg_problem_spec *spec,
                                 double magnitude, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    projector p;
    init_projector(&p, &mesh->basis);
    rdg_status status = RDG_OK;
    for (int side = 0; side < 2 * mesh->dimension && status == RDG_OK; side++) {
        const rdg_datum *datum = &spec->side[side].value;
        if (problem->side[side].condition != RDG_DIRICHLET || datum->kind == RDG_DATUM_CONSTANT)
            continue;
        side_work work = {.largest = {0, -INFINITY, -INFINITY}};
        if (rdg_side_is_boundary(mesh, side))
            status = project_side(problem, &p, side, datum, &work, error);
        rdg_team_max(&mesh->team, work.largest, 3);
        if (status == RDG_OK)
            status = judge_side(mesh, side, datum, &work, magnitude, error);
        free(work.samples);
        free(work.quality);
        status = rdg_team_agree(&mesh->team, status, error);
    }
    return status;
}
