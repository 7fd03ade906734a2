#include "analysis/overlay.h"

#include "analysis/evaluate.h"
#include "base/memory.h"
#include "dg/field.h"

#include <math.h>
#include <string.h>

/* A stretch of an axis that lies within one element of each mesh. */
typedef struct piece {
    double low, high;
    int64_t position[2];
} piece;

typedef struct overlay {
    const rdg_mesh *mesh[2];
    const rdg_solution *solution[2];
    int dimension;
    piece *pieces[RDG_AXES];
    int64_t count[RDG_AXES];
    int n;      /* Gauss points per axis of a cell */
    int points; /* n^dimension */
    double nodes[RDG_MAX_NODES], weights[RDG_MAX_NODES];
    double *work; /* four tensors of `points` values */
} overlay;

/* What takes each mesh's nodal values to the Gauss points of one cell. */
typedef struct cell {
    int64_t element[2];
    double matrix[2][RDG_AXES][RDG_MAX_NODES * RDG_MAX_NODES];
} cell;

rdg_status rdg_check_same_domain(const rdg_mesh *a, const char *name_a, const rdg_mesh *b,
                                 const char *name_b, rdg_error *error)
{
    if (a->dimension != b->dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the domains differ: %s is %dD, but %s is %dD",
                        name_a, a->dimension, name_b, b->dimension);
    for (int i = 0; i < a->dimension; i++) {
        const rdg_axis *u = &a->axis[i], *v = &b->axis[i];
        const double u_end = u->edges[u->elements], v_end = v->edges[v->elements];
        const double slack = rdg_edge_slack(u->elements, u->edges);
        if (fabs(u->edges[0] - v->edges[0]) > slack || fabs(u_end - v_end) > slack)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "the domains differ: %c runs from %.16g to %.16g in %s, but from "
                            "%.16g to %.16g in %s",
                            'x' + i, u->edges[0], u_end, name_a, v->edges[0], v_end, name_b);
    }
    return RDG_OK;
}

static bool same_mesh(const rdg_mesh *a, const rdg_mesh *b)
{
    if (a->basis.degree != b->basis.degree || a->lanes != b->lanes)
        return false;
    for (int i = 0; i < a->dimension; i++) {
        const rdg_axis *u = &a->axis[i], *v = &b->axis[i];
        if (u->elements != v->elements)
            return false;
        for (int64_t e = 0; e <= u->elements; e++)
            if (fabs(u->edges[e] - v->edges[e]) > rdg_edge_slack(u->elements, u->edges))
                return false;
    }
    return true;
}

/* Edges that differ by rounding count as one: the sliver between them would measure a jump. */
static int64_t merge_edges(const rdg_axis *u, const rdg_axis *v, piece *pieces)
{
    const double slack = rdg_edge_slack(u->elements, u->edges);
    double low = u->edges[0];
    int64_t count = 0;
    for (int64_t i = 0, j = 0; i < u->elements && j < v->elements;) {
        const double high = fmin(u->edges[i + 1], v->edges[j + 1]);
        pieces[count++] = (piece){low, high, {i, j}};
        i += u->edges[i + 1] <= high + slack;
        j += v->edges[j + 1] <= high + slack;
        low = high;
    }
    return count;
}

static rdg_status build_overlay(overlay *o, rdg_error *error)
{
    const int n_a = o->mesh[0]->basis.n, n_b = o->mesh[1]->basis.n;
    o->n = n_a > n_b ? n_a : n_b;
    rdg_gauss_rule(o->n, o->nodes, o->weights);
    o->points = 1;
    for (int a = 0; a < o->dimension; a++) {
        const rdg_axis *u = &o->mesh[0]->axis[a], *v = &o->mesh[1]->axis[a];
        RDG_NEW(o->pieces[a], u->elements + v->elements, error);
        o->count[a] = merge_edges(u, v, o->pieces[a]);
        o->points *= o->n;
    }
    RDG_NEW(o->work, 4 * (int64_t)o->points, error);
    return RDG_OK;
}

/* Prepares the cell with this number, and fills in the quadrature weights of its points. */
static void enter_cell(const overlay *o, int64_t number, cell *c, double *weights)
{
    int64_t position[2][RDG_AXES] = {{0}};
    weights[0] = 1;
    for (int a = 0, filled = 1; a < o->dimension; number /= o->count[a++], filled *= o->n) {
        const piece *p = &o->pieces[a][number % o->count[a]];
        const double half = (p->high - p->low) / 2;
        for (int g = o->n - 1; g >= 0; g--) {
            const double x = p->low + half * (1 + o->nodes[g]);
            for (int m = 0; m < 2; m++) {
                const int row = g * o->mesh[m]->basis.n;
                position[m][a] = p->position[m];
                rdg_shape_functions(o->mesh[m], a, p->position[m], x, &c->matrix[m][a][row]);
            }
            for (int i = 0; i < filled; i++)
                weights[g * filled + i] = weights[i] * half * o->weights[g];
        }
    }
    for (int m = 0; m < 2; m++)
        c->element[m] = rdg_element_number(o->mesh[m], position[m]);
}

/* Each pass interpolates along the fastest index and makes it the slowest, so that after the last
 * pass the axes are back in their order. */
static void to_gauss_points(const overlay *o, const cell *c, int m, int field, double *values,
                            double *scratch)
{
    const rdg_mesh *mesh = o->mesh[m];
    const rdg_solution *solution = o->solution[m];
    rdg_field_get(mesh, field ? solution->q[field - 1] : solution->phi, c->element[m], values);
    const int n = mesh->basis.n;
    int size = mesh->element_nodes;
    for (int a = 0; a < o->dimension; a++) {
        const int lines = size / n;
        for (int g = 0; g < o->n; g++)
            for (int line = 0; line < lines; line++) {
                double sum = 0;
                for (int i = 0; i < n; i++)
                    sum += c->matrix[m][a][g * n + i] * values[line * n + i];
                scratch[g * lines + line] = sum;
            }
        size = lines * o->n;
        memcpy(values, scratch, (size_t)size * sizeof *values);
    }
}

static rdg_norms roots(const long double squares[1 + RDG_AXES])
{
    rdg_norms norms = {.phi = (double)sqrtl(squares[0])};
    for (int a = 0; a < RDG_AXES; a++)
        norms.q[a] = (double)sqrtl(squares[1 + a]);
    return norms;
}

static rdg_gap integrate(const overlay *o)
{
    double *weights = o->work, *u = weights + o->points, *v = u + o->points;
    double *scratch = v + o->points;
    long double squares[3][1 + RDG_AXES] = {{0}}; /* wide, for data near the ends of double */
    cell c = {0};
    for (int64_t number = 0; number < o->count[0] * o->count[1] * o->count[2]; number++) {
        enter_cell(o, number, &c, weights);
        for (int field = 0; field <= o->dimension; field++) {
            to_gauss_points(o, &c, 0, field, u, scratch);
            to_gauss_points(o, &c, 1, field, v, scratch);
            for (int i = 0; i < o->points; i++) {
                const long double weight = weights[i];
                squares[0][field] += weight * (u[i] - v[i]) * (u[i] - v[i]);
                squares[1][field] += weight * u[i] * u[i];
                squares[2][field] += weight * v[i] * v[i];
            }
        }
    }
    return (rdg_gap){roots(squares[0]), {roots(squares[1]), roots(squares[2])}};
}

rdg_status rdg_measure_gap_across(const rdg_mesh *mesh_a, const rdg_solution *a,
                                  const rdg_mesh *mesh_b, const rdg_solution *b, rdg_gap *gap,
                                  rdg_error *error)
{
    RDG_TRY(rdg_check_same_domain(mesh_a, "the first", mesh_b, "the second", error));
    if (same_mesh(mesh_a, mesh_b)) {
        *gap = rdg_measure_gap(mesh_a, a, b);
        return RDG_OK;
    }
    overlay o = {.mesh = {mesh_a, mesh_b},
                 .solution = {a, b},
                 .dimension = mesh_a->dimension,
                 .count = {1, 1, 1}};
    const rdg_status status = build_overlay(&o, error);
    if (status == RDG_OK)
        *gap = integrate(&o);
    for (int axis = 0; axis < RDG_AXES; axis++)
        free(o.pieces[axis]);
    free(o.work);
    return status;
}
