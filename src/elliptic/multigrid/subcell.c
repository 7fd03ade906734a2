#include "elliptic/multigrid/subcell.h"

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
    const rdg_problem *problem;
    int64_t first_row;
    double cell_width[RDG_MAX_NODES];
    double average[RDG_MAX_NODES * RDG_MAX_NODES]; /* n x n: from nodes to cells */
    double *resistance[RDG_AXES]; /* fields: passages along the axis, cells across it; per area */
    double *diagonal;             /* field: the reaction, and the top modes' own stiffness */
    double *row;                  /* field: each cell's row */
    rdg_halo halo;                /* of the rows and the resistances */
    double *values[3];            /* of one element */
} builder;

static void describe_cells(builder *self)
{
    const rdg_basis *basis = &self->problem->mesh->basis;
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

/* Averages an element's nodal values onto the cells along all axes but one, or -1 for all. */
static const double *average_across(builder *self, const double *nodal, int except)
{
    const rdg_mesh *mesh = self->problem->mesh;
    const int n = mesh->basis.n;
    for (int a = 0, turn = 1; a < mesh->dimension; a++)
        if (a != except) {
            rdg_axis_apply(rdg_power(n, mesh->dimension - 1 - a), rdg_power(n, a), n, n,
                           self->average, nodal, self->values[turn]);
            nodal = self->values[turn];
            turn = 3 - turn;
        }
    return nodal;
}

/* An element, and one cell in it. */
typedef struct place {
    int64_t element, first; /* first: the field index of node 0 */
    rdg_face faces[RDG_SIDES];
    int cell, index[RDG_AXES];
} place;

static place place_of(const rdg_mesh *mesh, int64_t element)
{
    place at = {.element = element, .first = rdg_field_index(mesh, element, 0)};
    for (int side = 0; side < 2 * mesh->dimension; side++)
        at.faces[side] = rdg_face_of(mesh, element, side);
    return at;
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

static double geometric_factor(const rdg_problem *problem, const place *at, int node, quantity kind,
                               int axis)
{
    const double jacobian = rdg_node_jacobian(problem->mesh, at->element, node);
    if (kind == REACTION)
        return jacobian;
    const double area = rdg_node_area(problem->mesh, at->element, node, axis) *
                        rdg_root_across(problem->mesh, &problem->anisotropy,
                                        at->first + (int64_t)node * problem->mesh->lanes, axis);
    return area * (kind == CONDUCTANCE ? area / jacobian : 1 / problem->length);
}

/* On the cells across an axis, or with -1 on the cells. */
static const double *on_cells(builder *self, const place *at, quantity kind, int axis)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_coefficient *coefficient = kind == REACTION ? &problem->sigma : &problem->nu;
    double factor = 0;
    for (int node = 0; node < mesh->element_nodes; node++) {
        if (node == 0 || mesh->curved)
            factor = geometric_factor(problem, at, node, kind, axis);
        self->values[0][node] =
            factor * rdg_coefficient_at(coefficient, at->first + (int64_t)node * mesh->lanes);
    }
    return average_across(self, self->values[0], axis);
}

/* The cell's area across an axis, or with -1 its volume. */
static double measure(const builder *self, const place *at, int except)
{
    double size = 1;
    for (int a = 0; a < self->problem->mesh->dimension; a++)
        if (a != except)
            size *= self->cell_width[at->index[a]];
    return size;
}

/* The top mode is held only by the impedance at its two faces, which is `scale` times `z`. */
static void hold_top_modes(builder *self, place *at, int axis, double scale, const double *z)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    const int span = mesh->basis.degree * rdg_node_stride(mesh, axis);
    do {
        for (int upper = 0; at->index[axis] == mesh->basis.degree && upper < 2; upper++) {
            const bool dirichlet =
                rdg_condition_on(problem, &at->faces[2 * axis + upper]) == RDG_DIRICHLET;
            self->diagonal[at->first + (int64_t)at->cell * mesh->lanes] +=
                (dirichlet ? problem->penalty : 1) * scale * z[upper ? at->cell : at->cell - span] *
                measure(self, at, axis);
        }
    } while (next_cell(mesh, at));
}

static void describe_element(builder *self, int64_t element)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    place at = place_of(mesh, element);
    const double *sigma = problem->sigma.max > 0 ? on_cells(self, &at, REACTION, -1) : NULL;
    do
        self->diagonal[at.first + (int64_t)at.cell * mesh->lanes] =
            sigma ? sigma[at.cell] * measure(self, &at, -1) : 0;
    while (next_cell(mesh, &at));
    for (int a = 0; a < mesh->dimension; a++) {
        const double *conductance = on_cells(self, &at, CONDUCTANCE, a);
        do
            self->resistance[a][at.first + (int64_t)at.cell * mesh->lanes] =
                mesh->basis.weights[at.index[a]] / conductance[at.cell];
        while (next_cell(mesh, &at));
        if (mesh->curved)
            hold_top_modes(self, &at, a, 1, on_cells(self, &at, IMPEDANCE, a));
        else
            hold_top_modes(self, &at, a,
                           rdg_element_width(mesh, element, a) /
                               (2 * problem->length * problem->anisotropy.root[a]),
                           conductance);
    }
}

/* The way from a cell to the next. */
typedef struct passage {
    double conductance; /* per area */
    int64_t row;        /* on the other side; -1 at a boundary */
    double sign;        /* with which the unknown there continues ours */
} passage;

/* The neighbour's number for the k-th cell on our face. Along a reversed axis the Gauss cells swap
 * places, and a top mode of odd degree changes its sign. */
static int touching_cell(const rdg_basis *basis, int orientation, int k, double *sign)
{
    if (orientation == 0)
        return k;
    const int p = basis->degree;
    int at[2] = {k % basis->n, k / basis->n};
    for (int t = 0; t < 2; t++)
        if (orientation & (t == 0 ? RDG_REVERSE_FIRST : RDG_REVERSE_SECOND)) {
            *sign *= at[t] == p && p % 2 ? -1 : 1;
            at[t] = at[t] == p ? p : p - 1 - at[t];
        }
    return (int)rdg_orient(orientation & RDG_SWAP_AXES, basis->n, at[0] + basis->n * at[1]);
}

/* From an element's outermost Gauss cell. */
static passage through_face(const builder *self, const place *at, int side, double resistance)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_face *face = &at->faces[side];
    const int k = rdg_line_number(mesh, side / 2, at->cell);
    const rdg_condition condition = rdg_condition_on(problem, face);
    passage way = {1 / resistance, -1, 1};
    if (condition == RDG_ROBIN) {
        const double *on_face =
            problem->boundary[face->boundary].alpha + face->index * mesh->face_nodes;
        double alpha = on_face[k] / 2; /* with the face's mean, so that no node's alpha is lost */
        for (int j = 0; j < mesh->face_nodes; j++)
            alpha += on_face[j] / (2 * mesh->face_nodes);
        alpha *= rdg_node_area(mesh, at->element, rdg_nodes_on(mesh, side)[k], side / 2);
        way.conductance = alpha / (1 + alpha * resistance);
    } else if (condition == RDG_JOINED) {
        const int theirs = touching_cell(&mesh->basis, face->orientation, k, &way.sign);
        way.row = (int64_t)rdg_value_on(&self->halo, self->row, RDG_HALO_SCALAR, face, theirs);
        if (face->side %
            2) /* that is the neighbour's top mode; its last Gauss cell comes before it */
            way.row -= rdg_array_stride(mesh, face->side / 2);
        way.conductance = 1 / (resistance + rdg_value_on(&self->halo, self->resistance[0],
                                                         RDG_HALO_NORMAL, face, theirs));
    }
    return way;
}

static void add_row(const builder *self, const place *at, rdg_sparse *matrix)
{
    const rdg_mesh *mesh = self->problem->mesh;
    const int p = mesh->basis.degree;
    const int64_t i = at->first + (int64_t)at->cell * mesh->lanes, own = (int64_t)self->row[i];
    const int64_t row = own - self->first_row;
    rdg_sparse_add(matrix, row, own, self->diagonal[i]);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const int a = side / 2, upper = side % 2;
        if (at->index[a] == p)
            continue;
        const int64_t stride = (int64_t)rdg_power(p + 1, a) * mesh->lanes;
        const double resistance = self->resistance[a][i + upper * stride];
        const passage way =
            at->index[a] == (upper ? p - 1 : 0)
                ? through_face(self, at, side, resistance)
                : (passage){1 / resistance, (int64_t)self->row[i + (upper ? stride : -stride)], 1};
        const double conductance = way.conductance * measure(self, at, a);
        if (way.row == own && way.sign > 0)
            continue;
        rdg_sparse_add(matrix, row, own, conductance);
        if (way.row >= 0)
            rdg_sparse_add(matrix, row, way.row, -way.sign * conductance);
    }
}

static rdg_status allocate(builder *self, rdg_sparse *matrix, rdg_error *error)
{
    const rdg_mesh *mesh = self->problem->mesh;
    RDG_TRY(rdg_sparse_init(matrix, mesh->elements * mesh->element_nodes, 1 + 2 * mesh->dimension,
                            error));
    RDG_TRY(rdg_halo_init(&self->halo, mesh, true, error));
    RDG_NEW(self->resistance[0], mesh->dimension * mesh->field_size, error);
    for (int a = 1; a < mesh->dimension; a++)
        self->resistance[a] = self->resistance[0] + a * mesh->field_size;
    for (int k = 0; k < 3; k++)
        RDG_NEW(self->values[k], mesh->element_nodes, error);
    RDG_TRY(rdg_field_create(mesh, &self->diagonal, error));
    return rdg_field_create(mesh, &self->row, error);
}

/* Tying one cell to zero picks one of the solutions of a piece that floats. */
static void tie_level(const builder *self, int64_t element)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    if (rdg_anchors_level(problem, element))
        self->diagonal[rdg_field_index(mesh, element, 0)] +=
            problem->least_conducting_nu * pow(M_PI / rdg_longest_extent(mesh), 2) * mesh->volume;
}

/* Rows follow the plain array. In a box its regular order gives multigrid regular coarse grids. */
static void build(builder *self, rdg_sparse *matrix)
{
    const rdg_mesh *mesh = self->problem->mesh;
    double *numbers = self->diagonal; /* not in use yet */
    for (int64_t i = 0; i < mesh->elements * mesh->element_nodes; i++)
        numbers[i] = (double)(self->first_row + i);
    rdg_field_from_array(mesh, numbers, self->row);
    describe_cells(self);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            describe_element(self, element);
            tie_level(self, element);
        }
    rdg_halo_exchange(&self->halo, self->row, self->resistance[0]);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            place at = place_of(mesh, element);
            do
                add_row(self, &at, matrix);
            while (next_cell(mesh, &at));
        }
    rdg_sparse_pack(matrix);
}

rdg_status rdg_subcell_matrix(const rdg_problem *problem, int64_t first_row, rdg_sparse *matrix,
                              rdg_error *error)
{
    builder self = {.problem = problem, .first_row = first_row};
    const rdg_status status =
        rdg_team_agree(&problem->mesh->team, allocate(&self, matrix, error), error);
    if (status == RDG_OK)
        build(&self, matrix);
    for (int k = 0; k < 3; k++)
        free(self.values[k]);
    rdg_halo_release(&self.halo);
    free(self.resistance[0]);
    free(self.diagonal);
    free(self.row);
    return status;
}
