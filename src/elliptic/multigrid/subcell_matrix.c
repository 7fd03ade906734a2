#include "elliptic/multigrid/subcell_matrix.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/scales.h"
#include <math.h>

void rdg_subcell_basis(const rdg_basis *basis, bool transposed, double *matrix)
{
    const int n = basis->n, p = basis->degree;
    double gauss[RDG_MAX_NODES], weights[RDG_MAX_NODES], row[RDG_MAX_NODES];
    rdg_gauss_rule(p, gauss, weights);
    for (int i = 0; i < n; i++) {
        rdg_lagrange(p, gauss, basis->nodes[i], row);
        row[p] = rdg_legendre(p, basis->nodes[i]);
        for (int k = 0; k < n; k++)
            matrix[transposed ? k * n + i : i * n + k] = row[k];
    }
}

/* Along its axis a Gauss cell k lies between the Lobatto nodes k and k + 1. Node k is the passage
 * between cells k - 1 and k, with resistance (its quadrature weight) / G, where G = Ja . nu Ja / J.
 * All sizes are those in the reference element. */
typedef struct builder {
    const rdg_operator *op;
    rdg_subcells *cells;
    double cell_width[RDG_MAX_NODES];
    double average[RDG_MAX_NODES * RDG_MAX_NODES]; /* n x n: from nodes to cells */
    /* A field for each axis, with a tail: from each outermost Gauss cell to its face. At degree 1
     * that cell has two faces, and the mean counts. */
    double *to_face;
} builder;

static void describe_cells(builder *self)
{
    const rdg_basis *basis = &self->op->mesh->basis;
    const int n = basis->n, p = basis->degree;
    double gauss[RDG_MAX_NODES];
    rdg_gauss_rule(p, gauss, self->cell_width);
    self->cell_width[p] = 2.0 / p;
    for (int k = 0; k < p; k++) {
        const double t = (gauss[k] - basis->nodes[k]) / (basis->nodes[k + 1] - basis->nodes[k]);
        self->average[k * n + k] = 1 - t;
        self->average[k * n + k + 1] = t;
    }
    for (int i = 0; i < n; i++) /* the top mode's energy is spread evenly over the nodes */
        self->average[p * n + i] = 1.0 / n;
}

/* An element, and one cell in it. */
typedef struct place {
    int64_t element, first; /* first: the field index of node 0 */
    rdg_face faces[RDG_SIDES];
    int cell, index[RDG_AXES];
    double values[2][(RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1)];
} place;

/* Averages the first of the values onto the cells along all axes but one, or -1 for all. */
static const double *average_across(const builder *self, place *at, int except)
{
    int turn = 0;
    const rdg_mesh *mesh = self->op->mesh;
    const int n = mesh->basis.n;
    for (int a = 0; a < mesh->dimension; a++)
        if (a != except) {
            rdg_axis_apply(rdg_power(n, mesh->dimension - 1 - a), rdg_power(n, a), n, n,
                           self->average, at->values[turn], at->values[1 - turn]);
            turn = 1 - turn;
        }
    return at->values[turn];
}

static void go_to(const rdg_mesh *mesh, int64_t element, place *at)
{
    at->element = element;
    at->first = rdg_field_index(mesh, element, 0);
    at->cell = at->index[0] = at->index[1] = at->index[2] = 0;
    for (int side = 0; side < 2 * mesh->dimension; side++)
        at->faces[side] = rdg_face_of(mesh, element, side);
}

/* After the last cell comes the first, and false. */
static bool next_cell(const rdg_mesh *mesh, place *at)
{
    for (int a = 0; a < mesh->dimension && ++at->index[a] == mesh->basis.n; a++)
        at->index[a] = 0;
    at->cell = at->cell + 1 < mesh->element_nodes ? at->cell + 1 : 0;
    return at->cell > 0;
}

typedef enum quantity {
    REACTION,    /* J sigma */
    CONDUCTANCE, /* G along the axis */
    IMPEDANCE    /* z across the axis */
} quantity;

static double geometric_factor(const rdg_operator *op, const place *at, int node, quantity kind,
                               int axis)
{
    const double jacobian = rdg_node_jacobian(op->mesh, at->element, node);
    if (kind == REACTION)
        return jacobian;
    const int64_t index = at->first + (int64_t)node * op->mesh->lanes;
    const double area = rdg_node_area(op->mesh, at->element, node, axis);
    if (kind == IMPEDANCE)
        return area * rdg_impedance_factor(op, index, axis) * (1 / op->length);
    const double stretched = area * rdg_root_across(op->mesh, &op->anisotropy, index, axis);
    return stretched * (stretched / jacobian);
}

/* On the cells across an axis, or with -1 on the cells. */
static const double *on_cells(const builder *self, place *at, quantity kind, int axis)
{
    const rdg_operator *op = self->op;
    const rdg_mesh *mesh = op->mesh;
    const rdg_coefficient *coefficient = kind == REACTION ? &op->sigma : &op->nu;
    double factor = 0;
    for (int node = 0; node < mesh->element_nodes; node++) {
        if (node == 0 || mesh->curved)
            factor = geometric_factor(op, at, node, kind, axis);
        at->values[0][node] =
            factor * rdg_coefficient_at(coefficient, at->first + (int64_t)node * mesh->lanes);
    }
    return average_across(self, at, axis);
}

/* The cell's area across an axis, or with -1 its volume. */
static double measure(const builder *self, const place *at, int except)
{
    double size = 1;
    for (int a = 0; a < self->op->mesh->dimension; a++)
        if (a != except)
            size *= self->cell_width[at->index[a]];
    return size;
}

/* The top mode is held only by the impedance at its two faces, which is `scale` times `z`. */
static void hold_top_modes(const builder *self, place *at, int axis, double scale, const double *z)
{
    const rdg_operator *op = self->op;
    const rdg_mesh *mesh = op->mesh;
    const int span = mesh->basis.degree * rdg_node_stride(mesh, axis);
    do {
        for (int upper = 0; at->index[axis] == mesh->basis.degree && upper < 2; upper++) {
            const double penalty = rdg_penalty(op, rdg_fixes_phi(op, &at->faces[2 * axis + upper]));
            self->cells->ground[at->first + (int64_t)at->cell * mesh->lanes] +=
                penalty * scale * z[upper ? at->cell : at->cell - span] * measure(self, at, axis);
        }
    } while (next_cell(mesh, at));
}

static void conduct_along(const builder *self, place *at, int axis, const double *conductance)
{
    const rdg_mesh *mesh = self->op->mesh;
    const int p = mesh->basis.degree, stride = rdg_node_stride(mesh, axis);
    const double *weights = mesh->basis.weights;
    double *to_face = self->to_face + axis * mesh->field_size;
    do {
        const int64_t i = at->first + (int64_t)at->cell * mesh->lanes;
        const int k = at->index[axis];
        const double area = measure(self, at, axis), share = p == 1 ? 0.5 : 1;
        if (k + 1 < p)
            self->cells->onward[axis][i] = area * conductance[at->cell + stride] / weights[k + 1];
        if (k == 0) /* NOLINTNEXTLINE(clang-analyzer-core.*): on_cells() has filled them */
            to_face[i] += share * weights[0] / (area * conductance[at->cell]);
        if (k + 1 == p)
            to_face[i] += share * weights[p] / (area * conductance[at->cell + stride]);
    } while (next_cell(mesh, at));
}

static void describe_element(const builder *self, place *at)
{
    const rdg_operator *op = self->op;
    const rdg_mesh *mesh = op->mesh;
    double *ground = self->cells->ground + at->first;
    if (op->sigma.max > 0) {
        const double *sigma = on_cells(self, at, REACTION, -1);
        do /* NOLINTNEXTLINE(clang-analyzer-core.*): on_cells() has filled them */
            ground[(int64_t)at->cell * mesh->lanes] = sigma[at->cell] * measure(self, at, -1);
        while (next_cell(mesh, at));
    }
    /* Tying one cell to zero picks one of the solutions of a piece that floats. */
    if (rdg_anchors_level(op, at->element))
        *ground += op->least_conducting_nu * pow(M_PI / rdg_longest_extent(mesh), 2) * mesh->volume;
    for (int a = 0; a < mesh->dimension; a++) {
        const double *conductance = on_cells(self, at, CONDUCTANCE, a);
        conduct_along(self, at, a, conductance);
        if (mesh->curved)
            hold_top_modes(self, at, a, 1, on_cells(self, at, IMPEDANCE, a));
        else
            hold_top_modes(self, at, a,
                           rdg_element_width(mesh, at->element, a) /
                               (2 * op->length * op->anisotropy.root[a]),
                           conductance);
    }
}

static void describe_share(const void *context, rdg_share *share)
{
    const builder *self = context;
    place at;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, self->op->mesh, batch) {
            go_to(self->op->mesh, element, &at);
            describe_element(self, &at);
        }
}

/* Of the k-th cell of a face, in the reference element. */
static double cell_area(const builder *self, int k)
{
    const rdg_mesh *mesh = self->op->mesh;
    double area = 1;
    for (int t = 1; t < mesh->dimension; t++, k /= mesh->basis.n)
        area *= self->cell_width[k % mesh->basis.n];
    return area;
}

/* The conductance of a Robin face at its k-th cell. */
static double film(const builder *self, rdg_element_side own, const rdg_face *face, int k)
{
    const rdg_mesh *mesh = self->op->mesh;
    const double *on_face =
        self->op->boundary[face->boundary].alpha + face->index * mesh->face_nodes;
    double alpha = on_face[k] / 2; /* with the face's mean, so that no node's alpha is lost */
    for (int j = 0; j < mesh->face_nodes; j++)
        alpha += on_face[j] / (2 * mesh->face_nodes);
    return alpha * cell_area(self, k) *
           rdg_node_area(mesh, own.element, rdg_nodes_on(mesh, own.side)[k], own.side / 2);
}

/* Also adds the conductances to the diagonal, which is not yet inverted. */
static void conduct_through(const builder *self, rdg_element_side own)
{
    const rdg_mesh *mesh = self->op->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    const bool robin = face.kind == RDG_FACE_BOUNDARY && !rdg_fixes_phi(self->op, &face);
    const int64_t first = rdg_field_index(mesh, own.element, rdg_subcell_offset(mesh, own.side));
    const double contact = rdg_face_resistance(self->op, own, &face) * (1 << (mesh->dimension - 1));
    double *outward = self->cells->outward + rdg_slot_index(mesh, own, 0);
    for (int k = 0; k < mesh->face_nodes; k++, outward += mesh->lanes) {
        const int64_t i = first + (int64_t)rdg_nodes_on(mesh, own.side)[k] * mesh->lanes;
        const double beyond =
            robin ? 1 / film(self, own, &face, k)
                  : rdg_axis_value_across(self->cells, self->to_face, own, &face, k);
        const double conductance = 1 / (self->to_face[own.side / 2 * mesh->field_size + i] +
                                        beyond + (contact > 0 ? contact / cell_area(self, k) : 0));
        self->cells->inverse_diagonal[i] += conductance;
        *outward =
            face.orientation && rdg_subcell_flips(mesh, &face, k) ? -conductance : conductance;
    }
}

static void complete_share(const void *context, rdg_share *share)
{
    const builder *self = context;
    const rdg_subcells *cells = self->cells;
    const rdg_mesh *mesh = cells->mesh;
    const int64_t size = (int64_t)mesh->element_nodes * mesh->lanes;
    double *diagonal = cells->inverse_diagonal;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        RDG_FOR_LANES (lane, element, mesh, batch)
            for (int side = 0; side < 2 * mesh->dimension; side++)
                conduct_through(self, (rdg_element_side){element, side});
        for (int64_t a = 0, stride = mesh->lanes; a < mesh->dimension; a++, stride *= mesh->basis.n)
            for (int64_t i = batch * size; i + stride < (batch + 1) * size; i++) {
                diagonal[i] += cells->onward[a][i];
                diagonal[i + stride] += cells->onward[a][i];
            }
        for (int64_t i = batch * size; i < (batch + 1) * size; i++)
            diagonal[i] =
                diagonal[i] + cells->ground[i] > 0 ? 1 / (diagonal[i] + cells->ground[i]) : 0;
    }
}

rdg_status rdg_subcell_network(const rdg_operator *op, rdg_subcells *cells, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    builder self = {op, cells, .to_face = NULL};
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_subcells_init(cells, mesh, error), error));
    RDG_TEAM_NEW(&mesh->team, self.to_face, mesh->dimension * mesh->field_size + cells->tail,
                 error);
    describe_cells(&self);
    rdg_sweep(mesh, describe_share, &self, 0, NULL);
    rdg_subcells_exchange(cells, true, self.to_face);
    rdg_sweep(mesh, complete_share, &self, 0, NULL);
    free(self.to_face);
    return RDG_OK;
}
