#include "elliptic/separable/axis_matrix.h"

#include "base/memory.h"
#include "elliptic/separable/line_stiffness.h"
#include "mesh/box/view.h"

/* The place of an element: 0, 2, 4, ... on the way out, and ..., 3, 1 on the way back. */
static int64_t place_of(const rdg_axis *axis, int64_t position)
{
    if (!axis->periodic)
        return position;
    position = (position + axis->elements) % axis->elements;
    return 2 * position < axis->elements ? 2 * position : 2 * (axis->elements - 1 - position) + 1;
}

static void add_block(rdg_axis_matrix *matrix, int64_t place, int64_t other, const double *block)
{
    const int n = matrix->block;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n && other * n + j <= place * n + i; j++)
            rdg_band_row(matrix, place * n + i)[other * n + j] += block[i * n + j];
}

static void add_element(rdg_axis_matrix *matrix, const rdg_operator *op, int a, int64_t position)
{
    const rdg_axis *axis = &op->mesh->box->axis[a];
    const int64_t place = place_of(axis, position), n = matrix->block;
    const rdg_line line = rdg_uniform_line(op, a, position);
    rdg_line_blocks blocks;
    rdg_line_stiffness(op, &line, &blocks);
    add_block(matrix, place, place, blocks.own);
    for (int end = 0; end < 2; end++)
        if (line.end[end].width > 0)
            add_block(matrix, place, place_of(axis, position + (end ? 1 : -1)), blocks.outer[end]);
        else if (line.end[end].fixes_phi || line.end[end].alpha > 0)
            matrix->floating = false;
    for (int i = 0; i < n; i++) {
        matrix->mass[place * n + i] = op->mesh->basis.weights[i] * line.width / 2;
        matrix->node[place * n + i] = position * n + i;
    }
}

rdg_status rdg_axis_matrix_init(rdg_axis_matrix *matrix, const rdg_operator *op, int axis,
                                rdg_error *error)
{
    const rdg_axis *along = &op->mesh->box->axis[axis];
    const int n = op->mesh->basis.n;
    *matrix = (rdg_axis_matrix){.size = along->elements * n,
                                .bandwidth = (along->periodic ? 3 : 2) * n - 1,
                                .block = n,
                                .definite = op->penalty >= 0,
                                .floating = true};
    RDG_NEW(matrix->stiffness, matrix->size * (matrix->bandwidth + 1), error);
    RDG_NEW(matrix->mass, matrix->size, error);
    RDG_NEW(matrix->node, matrix->size, error);
    for (int64_t position = 0; position < along->elements; position++)
        add_element(matrix, op, axis, position);
    return RDG_OK;
}

void rdg_axis_matrix_release(rdg_axis_matrix *matrix)
{
    free(matrix->stiffness);
    free(matrix->mass);
    free(matrix->node);
    *matrix = (rdg_axis_matrix){0};
}
