#include "elliptic/matrix/assembly.h"

#include "base/memory.h"
#include "elliptic/matrix/line_stiffness.h"
#include "mesh/field.h"

typedef struct element_rows {
    const rdg_problem *problem;
    int64_t element;
    int64_t first_column[1 + RDG_SIDES]; /* of each neighbour, or -1; the last is its own */
    double *numbers;                     /* across ranks: a field of the first rows, for the halo */
    rdg_halo halo;
    rdg_line_blocks *lines; /* [axis][line] */
} element_rows;

static void add_axis(const element_rows *rows, int node, int axis, rdg_sparse *matrix)
{
    const rdg_mesh *mesh = rows->problem->mesh;
    const int n = mesh->basis.n, stride = rdg_node_stride(mesh, axis), i = node / stride % n;
    const int start = node - i * stride, k = start / (stride * n) * stride + start % stride;
    const rdg_line_blocks *blocks = &rows->lines[axis * mesh->face_nodes + k];
    const double across = rdg_cross_section(mesh, rows->element, axis, node);
    const double *block[] = {blocks->outer[0], blocks->outer[1], blocks->own};
    for (int part = 0; part < 3; part++) {
        const int64_t first = rows->first_column[part < 2 ? 2 * axis + part : RDG_SIDES];
        for (int j = 0; first >= 0 && j < n; j++)
            rdg_sparse_add(matrix, first + start + (int64_t)j * stride,
                           across * block[part][i * n + j]);
    }
}

static int64_t first_row_across(const element_rows *rows, const rdg_numbering *numbering, int side)
{
    const rdg_mesh *mesh = rows->problem->mesh;
    const int64_t neighbour = rdg_element_across(mesh, rows->element, side);
    const double *received = rows->halo.received[side][RDG_HALO_SCALAR];
    if (neighbour >= 0)
        return numbering->first_row[neighbour];
    return received
               ? (int64_t)rdg_value_across(mesh, rows->numbers, received, rows->element, side, 0)
               : -1;
}

static void add_element(element_rows *rows, const rdg_numbering *numbering, rdg_sparse *matrix)
{
    const rdg_problem *problem = rows->problem;
    const rdg_mesh *mesh = problem->mesh;
    rows->first_column[RDG_SIDES] = numbering->first_row[rows->element];
    for (int side = 0; side < 2 * mesh->dimension; side++)
        rows->first_column[side] = first_row_across(rows, numbering, side);
    for (int a = 0; a < mesh->dimension; a++)
        for (int k = 0; k < mesh->face_nodes; k++) {
            const rdg_line line = rdg_line_of(problem, rows->element, a, k);
            rdg_line_stiffness(problem, &line, &rows->lines[a * mesh->face_nodes + k]);
        }
    for (int node = 0; node < mesh->element_nodes; node++) {
        const double sigma =
            rdg_coefficient_at(&problem->sigma, rdg_field_index(mesh, rows->element, node));
        rdg_sparse_begin_row(matrix);
        rdg_sparse_add(matrix, rows->first_column[RDG_SIDES] + node,
                       sigma * rdg_node_weight(mesh, rows->element, node));
        for (int a = 0; a < mesh->dimension; a++)
            add_axis(rows, node, a, matrix);
    }
}

static rdg_status exchange_numbers(element_rows *rows, const rdg_numbering *numbering,
                                   rdg_error *error)
{
    const rdg_mesh *mesh = rows->problem->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_halo_init(&rows->halo, mesh, error), error));
    RDG_TEAM_NEW(&mesh->team, rows->numbers, mesh->field_size, error);
    for (int64_t element = 0; element < mesh->elements; element++) {
        double *numbers = rows->numbers + rdg_field_index(mesh, element, 0);
        for (int64_t node = 0; node < mesh->element_nodes; node++)
            numbers[node * mesh->lanes] = (double)numbering->first_row[element];
    }
    rdg_halo_exchange(&rows->halo, rows->numbers, NULL);
    return RDG_OK;
}

static rdg_status add_elements(element_rows *rows, const rdg_numbering *numbering,
                               rdg_sparse *matrix, rdg_error *error)
{
    const rdg_mesh *mesh = rows->problem->mesh;
    if (numbering->across_ranks)
        RDG_TRY(exchange_numbers(rows, numbering, error));
    RDG_TRY(rdg_sparse_init(matrix, numbering->rows, numbering->rows * rdg_entries_per_row(mesh),
                            error));
    RDG_NEW(rows->lines, (int64_t)mesh->dimension * mesh->face_nodes, error);
    for (rows->element = 0; rows->element < mesh->elements; rows->element++)
        if (numbering->first_row[rows->element] >= 0)
            add_element(rows, numbering, matrix);
    return RDG_OK;
}

rdg_status rdg_assemble(const rdg_problem *problem, const rdg_numbering *numbering,
                        rdg_sparse *matrix, rdg_error *error)
{
    element_rows rows = {.problem = problem};
    *matrix = (rdg_sparse){0};
    const rdg_status status = add_elements(&rows, numbering, matrix, error);
    rdg_halo_release(&rows.halo);
    free(rows.numbers);
    free(rows.lines);
    return status;
}
