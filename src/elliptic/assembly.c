#include "elliptic/assembly.h"

#include "base/memory.h"
#include "dg/field.h"
#include "elliptic/line.h"

typedef struct element_rows {
    const rdg_problem *problem;
    int64_t element;
    int64_t first_column[1 + RDG_SIDES]; /* of each neighbour, or -1; the last is its own */
    rdg_line_blocks *lines;              /* [axis][line] */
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

static void add_element(element_rows *rows, const int64_t *slot, rdg_sparse *matrix)
{
    const rdg_problem *problem = rows->problem;
    const rdg_mesh *mesh = problem->mesh;
    rows->first_column[RDG_SIDES] = matrix->rows;
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const int64_t neighbour = rdg_element_across(mesh, rows->element, side);
        rows->first_column[side] =
            neighbour < 0 || slot[neighbour] < 0 ? -1 : slot[neighbour] * mesh->element_nodes;
    }
    for (int a = 0; a < mesh->dimension; a++)
        for (int k = 0; k < mesh->face_nodes; k++) {
            const rdg_line line = rdg_line_of(problem, rows->element, a, k);
            rdg_line_stiffness(problem, &line, &rows->lines[a * mesh->face_nodes + k]);
        }
    for (int node = 0; node < mesh->element_nodes; node++) {
        const double sigma =
            rdg_coefficient_at(&problem->sigma, rdg_field_index(mesh, rows->element, node));
        rdg_sparse_begin_row(matrix);
        rdg_sparse_add(matrix, matrix->rows - 1,
                       sigma * rdg_node_weight(mesh, rows->element, node));
        for (int a = 0; a < mesh->dimension; a++)
            add_axis(rows, node, a, matrix);
    }
}

rdg_status rdg_assemble(const rdg_problem *problem, const int64_t *slot, int64_t chosen,
                        rdg_sparse *matrix, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    element_rows rows = {.problem = problem};
    RDG_TRY(rdg_sparse_init(matrix, chosen * mesh->element_nodes,
                            1 + mesh->dimension * (3 * mesh->basis.n - 1), error));
    RDG_NEW(rows.lines, (int64_t)mesh->dimension * mesh->face_nodes, error);
    for (rows.element = 0; rows.element < mesh->elements; rows.element++)
        if (slot[rows.element] >= 0)
            add_element(&rows, slot, matrix);
    free(rows.lines);
    return RDG_OK;
}
