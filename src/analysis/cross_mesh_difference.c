#include "analysis/cross_mesh_difference.h"

#include "analysis/sampled_difference.h"
#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A stretch of an axis that lies within one element of each mesh. */
typedef struct piece {
    double low, high;
    int64_t position[2];
} piece;

/* A rank's elements. In doubles, so that the ranks can share theirs by a sum. */
typedef struct box {
    double first[RDG_AXES], count[RDG_AXES];
} box;

/* The cells that one rank's part of the first mesh shares with one rank's part of the second. */
typedef struct window {
    int64_t first[RDG_AXES], count[RDG_AXES]; /* pieces */
    int64_t lowest[RDG_AXES], size[RDG_AXES]; /* elements of the second mesh */
    int64_t cells, elements;
} window;

typedef struct overlay {
    const rdg_mesh *mesh[2];
    const rdg_solution *solution[2];
    int dimension;
    piece *pieces[RDG_AXES];
    int64_t count[RDG_AXES];
    int n;      /* Gauss points per axis of a cell */
    int points; /* n^dimension */
    double nodes[RDG_MAX_NODES], weights[RDG_MAX_NODES];
    double *work;            /* four tensors of `points` values */
    box (*boxes)[2];         /* of each rank, in each mesh */
    double *sent, *received; /* a window of the second solution: [element][field][node] */
    rdg_squares squares[3];
} overlay;

/* What takes each mesh's nodal values to the Gauss points of one cell. */
typedef struct cell {
    int64_t position[2][RDG_AXES];
    double matrix[2][RDG_AXES][RDG_MAX_NODES * RDG_MAX_NODES];
} cell;

rdg_status rdg_check_same_domain(rdg_mesh_summary a, const char *name_a, rdg_mesh_summary b,
                                 const char *name_b, rdg_error *error)
{
    if (a.spec.dimension != b.spec.dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the domains differ: %s is %dD, but %s is %dD",
                        name_a, a.spec.dimension, name_b, b.spec.dimension);
    if (a.spec.axisymmetric != b.spec.axisymmetric)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT, "the domains differ: %s is axisymmetric, but %s is not",
            a.spec.axisymmetric ? name_a : name_b, a.spec.axisymmetric ? name_b : name_a);
    for (int i = 0; i < a.spec.dimension; i++) {
        const double slack = a.spec.kind != RDG_LATTICE || b.spec.kind != RDG_LATTICE
                                 ? rdg_allowed_mismatch(a, b) / 2 * (a.upper[i] - a.lower[i])
                                 : rdg_edge_slack(1, (double[]){a.lower[i], a.upper[i]});
        if (fabs(a.lower[i] - b.lower[i]) > slack || fabs(a.upper[i] - b.upper[i]) > slack)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "the domains differ: %c runs from %.16g to %.16g in %s, but from "
                            "%.16g to %.16g in %s",
                            'x' + i, a.lower[i], a.upper[i], name_a, b.lower[i], b.upper[i],
                            name_b);
    }
    return RDG_OK;
}

static bool same_points(const rdg_mesh *a, const rdg_mesh *b)
{
    const size_t bytes = (size_t)(a->dimension * a->field_size) * sizeof *a->geometry.points;
    return a->elements == b->elements &&
           (a == b || memcmp(a->geometry.points, b->geometry.points, bytes) == 0);
}

static bool same_mesh(const rdg_mesh *a, const rdg_mesh *b)
{
    if (a->basis.degree != b->basis.degree || a->lanes != b->lanes ||
        a->batch_step != b->batch_step || !a->box != !b->box)
        return false;
    if (!a->box)
        return same_points(a, b);
    for (int i = 0; i < a->dimension; i++) {
        const rdg_axis *u = &a->box->axis[i], *v = &b->box->axis[i];
        if (u->elements != v->elements || u->first != v->first || u->count != v->count)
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
        const rdg_axis *u = &o->mesh[0]->box->axis[a], *v = &o->mesh[1]->box->axis[a];
        RDG_NEW(o->pieces[a], u->elements + v->elements, error);
        o->count[a] = merge_edges(u, v, o->pieces[a]);
        o->points *= o->n;
    }
    RDG_NEW(o->work, 4 * (int64_t)o->points, error);
    RDG_NEW(o->boxes, o->mesh[0]->team.ranks, error);
    return RDG_OK;
}

static void share_boxes(overlay *o)
{
    const rdg_team *team = &o->mesh[0]->team;
    for (int m = 0; m < 2; m++)
        for (int a = 0; a < o->dimension; a++) {
            o->boxes[team->rank][m].first[a] = (double)o->mesh[m]->box->axis[a].first;
            o->boxes[team->rank][m].count[a] = (double)o->mesh[m]->box->axis[a].count;
        }
    rdg_team_sum(team, (double *)o->boxes, team->ranks * 2 * (int)(sizeof(box) / sizeof(double)));
}

/* The number of pieces of an axis that lie before an element of mesh m. */
static int64_t pieces_before(const overlay *o, int axis, int m, double position)
{
    int64_t low = 0, high = o->count[axis];
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if ((double)o->pieces[axis][middle].position[m] < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static window find_window(const overlay *o, int rank_a, int rank_b)
{
    window w = {.cells = 1, .elements = 1};
    for (int a = 0; a < o->dimension; a++) {
        int64_t end = o->count[a];
        for (int m = 0; m < 2; m++) {
            const box *own = &o->boxes[m ? rank_b : rank_a][m];
            const int64_t from = pieces_before(o, a, m, own->first[a]);
            const int64_t to = pieces_before(o, a, m, own->first[a] + own->count[a]);
            w.first[a] = from > w.first[a] ? from : w.first[a];
            end = to < end ? to : end;
        }
        if (end <= w.first[a])
            return (window){0};
        w.count[a] = end - w.first[a];
        w.lowest[a] = o->pieces[a][w.first[a]].position[1];
        w.size[a] = o->pieces[a][end - 1].position[1] + 1 - w.lowest[a];
        w.cells *= w.count[a];
        w.elements *= w.size[a];
    }
    return w;
}

static int64_t window_values(const overlay *o, const window *w)
{
    return w->elements * (1 + o->dimension) * o->mesh[1]->element_nodes;
}

static rdg_status allocate_messages(overlay *o, rdg_error *error)
{
    const rdg_team *team = &o->mesh[0]->team;
    int64_t most[2] = {0};
    for (int other = 0; other < team->ranks; other++) {
        const window both[] = {find_window(o, other, team->rank),
                               find_window(o, team->rank, other)};
        for (int i = 0; i < 2 && other != team->rank; i++)
            if (window_values(o, &both[i]) > most[i])
                most[i] = window_values(o, &both[i]);
    }
    RDG_TEAM_NEW(team, o->sent, most[0], error);
    RDG_TEAM_NEW(team, o->received, most[1], error);
    return RDG_OK;
}

static void get_own(const overlay *o, int m, const int64_t *position, int field, double *values)
{
    const rdg_solution *solution = o->solution[m];
    rdg_field_get(o->mesh[m], field ? solution->q[field - 1] : solution->phi,
                  rdg_element_number(o->mesh[m], position), values);
}

static void pack(const overlay *o, const window *w)
{
    double *values = o->sent;
    for (int64_t element = 0; element < w->elements; element++) {
        int64_t position[RDG_AXES] = {0}, rest = element;
        for (int a = 0; a < o->dimension; rest /= w->size[a++])
            position[a] = w->lowest[a] + rest % w->size[a];
        for (int field = 0; field <= o->dimension; field++, values += o->mesh[1]->element_nodes)
            get_own(o, 1, position, field, values);
    }
}

static void get_received(const overlay *o, const window *w, const int64_t *position, int field,
                         double *values)
{
    const int64_t nodes = o->mesh[1]->element_nodes;
    int64_t element = 0;
    for (int a = o->dimension - 1; a >= 0; a--)
        element = element * w->size[a] + position[a] - w->lowest[a];
    memcpy(values, o->received + (element * (1 + o->dimension) + field) * nodes,
           (size_t)nodes * sizeof *values);
}

/* The values at x of the Lagrange polynomials of the element at `position`. */
static void shape_functions(const rdg_mesh *mesh, int axis, int64_t position, double x,
                            double *values)
{
    const double *edge = mesh->box->axis[axis].edges + position;
    const double reference = ((x - edge[0]) - (edge[1] - x)) / (edge[1] - edge[0]);
    rdg_lagrange(mesh->basis.n, mesh->basis.nodes, fmax(-1, fmin(1, reference)), values);
}

/* Prepares the cell with this number, and fills in the quadrature weights of its points. */
static void enter_cell(const overlay *o, const window *w, int64_t number, cell *c, double *weights)
{
    weights[0] = 1;
    for (int a = 0, filled = 1; a < o->dimension; number /= w->count[a++], filled *= o->n) {
        const piece *p = &o->pieces[a][w->first[a] + number % w->count[a]];
        const double half = (p->high - p->low) / 2;
        for (int g = o->n - 1; g >= 0; g--) {
            const double x = p->low + half * (1 + o->nodes[g]);
            for (int m = 0; m < 2; m++) {
                const int row = g * o->mesh[m]->basis.n;
                c->position[m][a] = p->position[m];
                shape_functions(o->mesh[m], a, p->position[m], x, &c->matrix[m][a][row]);
            }
            for (int i = 0; i < filled; i++)
                weights[g * filled + i] = weights[i] * half * o->weights[g];
        }
    }
}

/* Each pass interpolates along the fastest index and makes it the slowest, so that after the last
 * pass the axes are back in their order. */
static void to_gauss_points(const overlay *o, const cell *c, int m, double *values, double *scratch)
{
    const rdg_mesh *mesh = o->mesh[m];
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

static void integrate(overlay *o, const window *w, bool own)
{
    double *weights = o->work, *u = weights + o->points, *v = u + o->points;
    double *scratch = v + o->points;
    cell c = {0};
    for (int64_t number = 0; number < w->cells; number++) {
        enter_cell(o, w, number, &c, weights);
        for (int field = 0; field <= o->dimension; field++) {
            get_own(o, 0, c.position[0], field, u);
            if (own)
                get_own(o, 1, c.position[1], field, v);
            else
                get_received(o, w, c.position[1], field, v);
            to_gauss_points(o, &c, 0, u, scratch);
            to_gauss_points(o, &c, 1, v, scratch);
            for (int i = 0; i < o->points; i++)
                rdg_add_squares(o->squares, field, weights[i], u[i], v[i]);
        }
    }
}

/* The meshes may be split differently. A rank integrates over its part of the first, and gets from
 * each other rank in turn what that has of the second there. */
static rdg_status measure(overlay *o, rdg_gap *gap, rdg_error *error)
{
    const rdg_team *team = &o->mesh[0]->team;
    RDG_TRY(rdg_team_agree(team, build_overlay(o, error), error));
    share_boxes(o);
    RDG_TRY(allocate_messages(o, error));
    for (int shift = 0; shift < team->ranks; shift++) {
        const int to = (team->rank + shift) % team->ranks;
        const int from = (team->rank + team->ranks - shift) % team->ranks;
        const window theirs = find_window(o, to, team->rank),
                     ours = find_window(o, team->rank, from);
        if (shift > 0) {
            pack(o, &theirs);
            rdg_team_pass(team, to, o->sent, window_values(o, &theirs), from, o->received,
                          window_values(o, &ours));
        }
        integrate(o, &ours, shift == 0);
    }
    gap->distance = rdg_take_roots(team, o->squares[0]);
    gap->size[0] = rdg_take_roots(team, o->squares[1]);
    gap->size[1] = rdg_take_roots(team, o->squares[2]);
    return RDG_OK;
}

rdg_status rdg_measure_gap_across(const rdg_mesh *mesh_a, const rdg_solution *a,
                                  const rdg_mesh *mesh_b, const rdg_solution *b, rdg_gap *gap,
                                  rdg_error *error)
{
    RDG_TRY(rdg_check_same_domain(rdg_summarise_mesh(mesh_a), "the first",
                                  rdg_summarise_mesh(mesh_b), "the second", error));
    if (mesh_a->team.ranks != mesh_b->team.ranks)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "cannot compare solutions on %d and on %d ranks",
                        mesh_a->team.ranks, mesh_b->team.ranks);
    double differ = !same_mesh(mesh_a, mesh_b);
    rdg_team_max(&mesh_a->team, &differ, 1);
    if (differ == 0) {
        *gap = rdg_measure_gap(mesh_a, a, b);
        return RDG_OK;
    }
    if (!mesh_a->box || !mesh_b->box || mesh_a->axisymmetric)
        return rdg_sample_gap(mesh_a, a, mesh_b, b, gap, error);
    overlay o = {.mesh = {mesh_a, mesh_b}, .solution = {a, b}, .dimension = mesh_a->dimension};
    const rdg_status status = measure(&o, gap, error);
    for (int axis = 0; axis < RDG_AXES; axis++)
        free(o.pieces[axis]);
    free(o.work);
    free(o.boxes);
    free(o.sent);
    free(o.received);
    return status;
}
