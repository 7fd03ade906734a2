#include "io/result/view.h"

#include "io/hdf5/attribute.h"
#include "io/hdf5/dataset.h"
#include "io/hdf5/element_chunks.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_ARRAYS = 9
};

/* An array with a row for each point. Column c is plus[c] - minus[c] + shift, where a missing
 * field counts as zero. */
typedef struct point_array {
    const char *path;
    const double *plus[RDG_AXES], *minus[RDG_AXES];
    double shift;
    const rdg_coefficient *range; /* if set, interpolation may not overshoot it */
    int columns;                  /* 1, or 3 in every dimension */
    bool coordinates;             /* the points of a box, in place of fields */
} point_array;

/* Takes an element's values from its nodes to the view's points. */
typedef struct sampler {
    const rdg_mesh *mesh;
    int64_t first_row;            /* of this rank's piece */
    bool at_nodes;                /* the points are the nodes */
    double points[RDG_MAX_NODES]; /* on the reference interval */
    double matrix[RDG_MAX_NODES * RDG_MAX_NODES];
    double *stores; /* one for each column */
    double *rows;   /* of one chunk */
} sampler;

static point_array scalar(const char *path, const double *plus, const double *minus)
{
    return (point_array){.path = path, .columns = 1, .plus = {plus}, .minus = {minus}};
}

static point_array vector(const char *path, double *const *plus, double *const *minus)
{
    point_array array = {.path = path, .columns = RDG_AXES};
    for (int axis = 0; axis < RDG_AXES; axis++) {
        array.plus[axis] = plus[axis];
        array.minus[axis] = minus ? minus[axis] : NULL;
    }
    return array;
}

/* Where a jump cuts an element, the polynomial through the nodes would show a negative nu. */
static point_array coefficient(const char *path, const rdg_coefficient *values)
{
    point_array array = scalar(path, values->values, NULL);
    array.range = values;
    return array;
}

static int list_arrays(const rdg_result_contents *contents, point_array arrays[MOST_ARRAYS])
{
    const rdg_problem *problem = contents->problem;
    const rdg_solution *relaxed = contents->solution[RDG_RELAXATION];
    const rdg_solution *solved = contents->solution[RDG_ELLIPTIC];
    const rdg_solution *shown = rdg_shown_solution(contents);
    int count = 0;
    const rdg_mesh *mesh = problem->mesh;
    arrays[count++] =
        (point_array){.path = "Points", .columns = RDG_AXES, .coordinates = mesh->box};
    for (int axis = 0; !mesh->box && axis < mesh->dimension; axis++)
        arrays[0].plus[axis] = mesh->geometry.points + axis * mesh->field_size;
    arrays[count++] = scalar("PointData/phi", shown->phi, NULL);
    arrays[count++] = vector("PointData/q", shown->q, NULL);
    arrays[count] = scalar("PointData/source", problem->source, NULL);
    arrays[count++].shift = problem->removed_mean; /* as the user gave it */
    if (problem->op->nu.min < problem->op->nu.max)
        arrays[count++] = coefficient("PointData/diffusivity", &problem->op->nu);
    if (problem->op->sigma.min < problem->op->sigma.max)
        arrays[count++] = coefficient("PointData/reaction", &problem->op->sigma);
    if (contents->exact_phi)
        arrays[count++] = scalar("PointData/phi_error", shown->phi, contents->exact_phi);
    if (relaxed && solved) {
        arrays[count++] = scalar("PointData/phi_difference", relaxed->phi, solved->phi);
        arrays[count++] = vector("PointData/q_difference", relaxed->q, solved->q);
    }
    return count;
}

int64_t rdg_view_outline(rdg_hdf *hdf, hid_t file, const rdg_result_contents *contents,
                         const rdg_view_pieces *pieces)
{
    const rdg_mesh *mesh = contents->problem->mesh;
    const int mark = hdf->held;
    const rdg_attributes group = {hdf, rdg_hdf_create_group(hdf, file, "/VTKHDF"), true};
    rdg_attribute_integers(group, "Version", 2, (int64_t[]){1, 0});
    rdg_attribute_fixed_text(group, "Type", "UnstructuredGrid");
    const rdg_attributes data = {hdf, rdg_hdf_create_group(hdf, group.object, "PointData"), true};
    rdg_attribute_fixed_text(data, "Scalars", "phi");
    rdg_attribute_fixed_text(data, "Vectors", "q");

    int64_t bytes = rdg_view_cells_outline(hdf, group.object, mesh, contents->view, pieces);
    point_array arrays[MOST_ARRAYS];
    for (int i = 0, count = list_arrays(contents, arrays); i < count; i++)
        bytes +=
            rdg_dataset_declare(hdf, group.object, arrays[i].path, H5T_NATIVE_DOUBLE,
                                rdg_slab_of_rows(0, mesh->total_nodes, arrays[i].columns).shape);
    rdg_hdf_release(hdf, mark);
    return bytes;
}

/* VTK takes the points of a Lagrange cell to be equally spaced, whatever their coordinates. */
static void place_points(sampler *view, rdg_view kind)
{
    const rdg_basis *basis = &view->mesh->basis;
    view->at_nodes = kind == RDG_VIEW_LINEAR || basis->degree <= 2;
    for (int i = 0; i < basis->n; i++)
        view->points[i] = view->at_nodes ? basis->nodes[i] : 2.0 * i / basis->degree - 1;
    rdg_interpolation(basis->n, basis->nodes, basis->n, view->points, view->matrix);
}

static void locate_element(const sampler *view, int64_t element, double *rows)
{
    const rdg_mesh *mesh = view->mesh;
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    int n[RDG_AXES] = {1, 1, 1};
    double along[RDG_AXES][RDG_MAX_NODES] = {{0}};
    for (int axis = 0; axis < mesh->dimension; axis++) {
        n[axis] = mesh->basis.n;
        for (int i = 0; i < n[axis]; i++)
            along[axis][i] = rdg_between(&bounds, axis, view->points[i]);
    }
    for (int k = 0; k < n[2]; k++)
        for (int j = 0; j < n[1]; j++)
            for (int i = 0; i < n[0]; i++) {
                *rows++ = along[0][i];
                *rows++ = along[1][j];
                *rows++ = along[2][k];
            }
}

/* One column's plus - minus at the points of a chunk. */
static double *sample_column(const sampler *view, const point_array *array, int column,
                             const rdg_chunk *chunk)
{
    const rdg_chunk_source source = {array->plus[column], array->minus[column],
                                     view->at_nodes ? NULL : view->matrix};
    return rdg_chunk_values(view->mesh, chunk, source,
                            view->stores + rdg_chunk_store_size(view->mesh) * column);
}

static void clamp(int64_t count, const rdg_coefficient *range, double *values)
{
    for (int64_t i = 0; i < count; i++) {
        const double above = values[i] < range->min ? range->min : values[i];
        values[i] = above > range->max ? range->max : above;
    }
}

static void evaluate_chunk(const sampler *view, const point_array *array, const rdg_chunk *chunk,
                           double *rows)
{
    const int64_t points = view->mesh->element_nodes, count = chunk->count * points;
    for (int64_t i = 0; array->coordinates && i < chunk->count; i++)
        locate_element(view, chunk->first + i, rows + i * points * RDG_AXES);
    for (int column = 0; column < array->columns && array->plus[column]; column++) {
        double *values = sample_column(view, array, column, chunk);
        if (array->range)
            clamp(count, array->range, values);
        for (int64_t point = 0; point < count; point++)
            rows[point * array->columns + column] = values[point] + array->shift;
    }
}

static void fill_array(rdg_hdf *hdf, hid_t group, sampler *view, const point_array *array)
{
    const rdg_mesh *mesh = view->mesh;
    const int mark = hdf->held;
    const hid_t dataset = rdg_hdf_open(hdf, group, array->path);
    const int64_t points = mesh->element_nodes, most = rdg_chunk_limit(mesh) * points;
    /* Columns beyond the dimension stay zero. */
    double *rows = memset(view->rows, 0, (size_t)(most * array->columns) * sizeof *rows);
    for (rdg_chunk chunk = {0}; rdg_hdf_ok(hdf) && rdg_chunk_next(mesh, &chunk);) {
        evaluate_chunk(view, array, &chunk, rows);
        const rdg_slab slab = rdg_slab_of_rows(view->first_row + chunk.first * points,
                                               chunk.count * points, array->columns);
        rdg_dataset_write(hdf, dataset, slab, H5T_NATIVE_DOUBLE, rows);
    }
    rdg_hdf_release(hdf, mark);
}

void rdg_view_fill(rdg_hdf *hdf, hid_t file, const rdg_result_contents *contents,
                   const rdg_view_pieces *pieces)
{
    const rdg_mesh *mesh = contents->problem->mesh;
    sampler view = {.mesh = mesh, .first_row = pieces->before * mesh->element_nodes};
    place_points(&view, contents->view);
    view.stores =
        rdg_hdf_allocate(hdf, mesh->dimension * rdg_chunk_store_size(mesh), sizeof(double));
    view.rows = rdg_hdf_allocate(hdf, rdg_chunk_limit(mesh) * mesh->element_nodes,
                                 sizeof(double[RDG_AXES]));

    const int mark = hdf->held;
    const hid_t group = rdg_hdf_open(hdf, file, "/VTKHDF");
    rdg_view_cells_fill(hdf, group, mesh, contents->view, pieces);
    point_array arrays[MOST_ARRAYS];
    for (int i = 0, count = list_arrays(contents, arrays); i < count && rdg_hdf_ok(hdf); i++)
        fill_array(hdf, group, &view, &arrays[i]);
    free(view.stores);
    free(view.rows);
    rdg_hdf_release(hdf, mark);
}
