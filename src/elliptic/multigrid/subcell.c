#include "elliptic/multigrid/subcell.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/scales.h"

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
 * between cells k - 1 and k, with resistance (its quadrature weight) / nu. */
typedef struct builder {
    const rdg_problem *problem;
    double cell_width[RDG_MAX_NODES];              /* on the reference interval */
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

static const double *load(builder *self, const rdg_coefficient *coefficient, int64_t first)
{
    const rdg_mesh *mesh = self->problem->mesh;
    for (int64_t node = 0; node < mesh->element_nodes; node++)
        self->values[0][node] = rdg_coefficient_at(coefficient, first + node * mesh->lanes);
    return self->values[0];
}

/* An element, and one cell in it. */
typedef struct place {
    int64_t element, first; /* first: the field index of node 0 */
    int64_t position[RDG_AXES];
    double half_width[RDG_AXES];
    int cell, index[RDG_AXES];
} place;

static place place_of(const rdg_mesh *mesh, int64_t element)
{
    place at = {.element = element, .first = rdg_field_index(mesh, element, 0)};
    rdg_element_position(mesh, element, at.position);
    for (int a = 0; a < mesh->dimension; a++)
        at.half_width[a] = rdg_element_width(mesh, a, at.position[a]) / 2;
    return at;
}

static void choose_cell(const rdg_mesh *mesh, int cell, place *at)
{
    at->cell = cell;
    for (int a = 0; a < mesh->dimension; a++, cell /= mesh->basis.n)
        at->index[a] = cell % mesh->basis.n;
}

/* The cell's area across an axis, or with -1 its volume. */
static double measure(const builder *self, const place *at, int except)
{
    double size = 1;
    for (int a = 0; a < self->problem->mesh->dimension; a++)
        if (a != except)
            size *= self->cell_width[at->index[a]] * at->half_width[a];
    return size;
}

static rdg_condition condition_at(const rdg_problem *problem, const place *at, int side)
{
    const int64_t end = side % 2 ? problem->mesh->axis[side / 2].elements - 1 : 0;
    return at->position[side / 2] == end ? problem->side[side].condition : RDG_PERIODIC;
}

/* The top mode is held only by the impedance at its two faces. */
static double top_mode_stiffness(const builder *self, const place *at, int axis, const double *nu)
{
    const rdg_problem *problem = self->problem;
    const int span = problem->mesh->basis.degree * rdg_node_stride(problem->mesh, axis);
    double impedance = 0;
    for (int upper = 0; upper < 2; upper++) {
        const bool dirichlet = condition_at(problem, at, 2 * axis + upper) == RDG_DIRICHLET;
        impedance += (dirichlet ? problem->penalty : 1) * nu[upper ? at->cell : at->cell - span] /
                     problem->length;
    }
    return impedance * measure(self, at, axis);
}

static void describe_element(builder *self, int64_t element)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    place at = place_of(mesh, element);
    const double *sigma = average_across(self, load(self, &problem->sigma, at.first), -1);
    for (int cell = 0; cell < mesh->element_nodes; cell++) {
        choose_cell(mesh, cell, &at);
        self->diagonal[at.first + (int64_t)cell * mesh->lanes] =
            sigma[cell] * measure(self, &at, -1);
    }
    const double *nodal = load(self, &problem->nu, at.first);
    for (int a = 0; a < mesh->dimension; a++) {
        const double *nu = average_across(self, nodal, a);
        for (int cell = 0; cell < mesh->element_nodes; cell++) {
            const int64_t i = at.first + (int64_t)cell * mesh->lanes;
            choose_cell(mesh, cell, &at);
            self->resistance[a][i] = mesh->basis.weights[at.index[a]] * at.half_width[a] / nu[cell];
            if (at.index[a] == mesh->basis.degree)
                self->diagonal[i] += top_mode_stiffness(self, &at, a, nu);
        }
    }
}

/* The conductance per area from an element's outermost Gauss cell through a face, and the row on
 * the other side, or -1 at a boundary. */
static double through_face(const builder *self, const place *at, int side, double resistance,
                           int64_t *row)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    const int axis = side / 2, stride = rdg_node_stride(mesh, axis);
    const int k = at->cell / (stride * mesh->basis.n) * stride + at->cell % stride;
    const rdg_condition condition = condition_at(problem, at, side);
    *row = -1;
    if (condition == RDG_DIRICHLET)
        return 1 / resistance;
    if (condition == RDG_ROBIN) {
        const double *on_face = problem->side[side].alpha +
                                rdg_element_face(mesh, side, at->element) * mesh->face_nodes;
        double alpha = on_face[k] / 2; /* with the face's mean, so that no node's alpha is lost */
        for (int j = 0; j < mesh->face_nodes; j++)
            alpha += on_face[j] / (2 * mesh->face_nodes);
        return alpha / (1 + alpha * resistance);
    }
    double *const *halo = self->halo.received[side];
    *row = (int64_t)rdg_value_across(mesh, self->row, halo[RDG_HALO_SCALAR], at->element, side, k);
    if (side % 2 == 0) /* that is the neighbour's top mode; its last Gauss cell comes before it */
        *row -= rdg_array_stride(mesh, axis);
    return 1 / (resistance + rdg_value_across(mesh, self->resistance[axis], halo[RDG_HALO_NORMAL],
                                              at->element, side, k));
}

static void add_row(const builder *self, const place *at, rdg_sparse *matrix)
{
    const rdg_mesh *mesh = self->problem->mesh;
    const int p = mesh->basis.degree;
    const int64_t i = at->first + (int64_t)at->cell * mesh->lanes, own = (int64_t)self->row[i];
    rdg_sparse_begin_row(matrix);
    rdg_sparse_add(matrix, own, self->diagonal[i]);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const int a = side / 2, upper = side % 2;
        if (at->index[a] == p)
            continue;
        const int64_t stride = (int64_t)rdg_node_stride(mesh, a) * mesh->lanes;
        const double resistance = self->resistance[a][i + upper * stride];
        double conductance = 1 / resistance;
        int64_t other = -1;
        if (at->index[a] == (upper ? p - 1 : 0))
            conductance = through_face(self, at, side, resistance, &other);
        else
            other = (int64_t)self->row[i + (upper ? stride : -stride)];
        conductance *= measure(self, at, a);
        if (other == own)
            continue;
        rdg_sparse_add(matrix, own, conductance);
        if (other >= 0)
            rdg_sparse_add(matrix, other, -conductance);
    }
}

/* Rows follow the plain array, whose regular order gives algebraic multigrid regular coarse grids.
 */
static void add_rows(const builder *self, rdg_sparse *matrix)
{
    const rdg_mesh *mesh = self->problem->mesh;
    const int64_t n = mesh->basis.n, along_x = mesh->axis[0].count, along_y = mesh->axis[1].count;
    for (int64_t z = 0; z < rdg_nodes_along(mesh, 2); z++)
        for (int64_t y = 0; y < rdg_nodes_along(mesh, 1); y++)
            for (int64_t x = 0; x < along_x; x++) {
                place at = place_of(mesh, (z / n * along_y + y / n) * along_x + x);
                choose_cell(mesh, (int)((z % n * n + y % n) * n), &at);
                for (; at.index[0] < n; at.index[0]++, at.cell++)
                    add_row(self, &at, matrix);
            }
}

static rdg_status allocate(builder *self, rdg_sparse *matrix, rdg_error *error)
{
    const rdg_mesh *mesh = self->problem->mesh;
    const int64_t rows = mesh->elements * mesh->element_nodes;
    RDG_TRY(rdg_sparse_init(matrix, rows, rows * (1 + 2 * mesh->dimension), error));
    RDG_TRY(rdg_halo_init(&self->halo, mesh, error));
    RDG_NEW(self->resistance[0], mesh->dimension * mesh->field_size, error);
    for (int a = 1; a < mesh->dimension; a++)
        self->resistance[a] = self->resistance[0] + a * mesh->field_size;
    for (int k = 0; k < 3; k++)
        RDG_NEW(self->values[k], mesh->element_nodes, error);
    RDG_TRY(rdg_field_create(mesh, &self->diagonal, error));
    return rdg_field_create(mesh, &self->row, error);
}

static void build(builder *self, int64_t first_row, rdg_sparse *matrix)
{
    const rdg_problem *problem = self->problem;
    const rdg_mesh *mesh = problem->mesh;
    double *numbers = self->diagonal; /* not in use yet */
    for (int64_t i = 0; i < mesh->elements * mesh->element_nodes; i++)
        numbers[i] = (double)(first_row + i);
    rdg_field_from_array(mesh, numbers, self->row);
    describe_cells(self);
    for (int64_t element = 0; element < mesh->elements; element++)
        describe_element(self, element);
    rdg_halo_exchange(&self->halo, self->row, self->resistance[0]);
    add_rows(self, matrix);
    /* Tying one cell to zero picks one of a singular problem's solutions. */
    if (problem->singular && first_row == 0)
        matrix->value[0] += rdg_lowest_stiffness(problem) * rdg_mesh_volume(mesh);
}

rdg_status rdg_subcell_matrix(const rdg_problem *problem, int64_t first_row, rdg_sparse *matrix,
                              rdg_error *error)
{
    builder self = {.problem = problem};
    const rdg_status status =
        rdg_team_agree(&problem->mesh->team, allocate(&self, matrix, error), error);
    if (status == RDG_OK)
        build(&self, first_row, matrix);
    for (int k = 0; k < 3; k++)
        free(self.values[k]);
    rdg_halo_release(&self.halo);
    free(self.resistance[0]);
    free(self.diagonal);
    free(self.row);
    return status;
}
