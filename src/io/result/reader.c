#include "base/memory.h"
#include "io/hdf5/element_chunks.h"
#include "io/hdf5/nodal_array.h"
#include "io/result/groups.h"
#include "io/result/summary.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

struct rdg_result_file {
    char *path;
    hid_t handle;
    char *config;
    double *edges[RDG_AXES];
    rdg_result_summary summary;
};

static void count_nodes(rdg_hdf *hdf, rdg_result_summary *summary)
{
    for (int axis = 0; axis < summary->mesh.spec.dimension; axis++) {
        const int64_t elements = summary->mesh.spec.elements[axis];
        int64_t nodes = 0;
        if (elements < 1 || !rdg_multiply(elements, summary->mesh.spec.degree + 1, &nodes) ||
            !rdg_multiply(summary->mesh.nodes, nodes, &summary->mesh.nodes))
            rdg_hdf_fail(hdf, "its mesh cannot have %" PRId64 " elements along an axis", elements);
    }
}

static void read_edges(rdg_hdf *hdf, hid_t handle, int axis, rdg_result_file *file)
{
    rdg_result_summary *summary = &file->summary;
    const int64_t elements = summary->mesh.spec.elements[axis];
    const rdg_path path = rdg_axis_path("edges_", axis);
    const rdg_slab all = rdg_slab_of_rows(0, elements + 1, 1);
    const hid_t dataset = rdg_dataset_expect(hdf, handle, path.text, all.shape);
    double *edges = rdg_hdf_allocate(hdf, elements + 1, sizeof *edges);
    summary->mesh.spec.edges[axis] = file->edges[axis] = edges;
    rdg_dataset_read(hdf, dataset, path.text, all, edges);
    for (int64_t i = 0; i < elements && rdg_hdf_ok(hdf); i++)
        if (edges[i + 1] <= edges[i])
            rdg_hdf_fail(hdf, "%s does not increase at index %" PRId64, path.text, i + 1);
}

static void read_box(rdg_hdf *hdf, hid_t handle, rdg_result_file *file)
{
    rdg_result_summary *summary = &file->summary;
    rdg_mesh_summary *bounds = &summary->mesh;
    summary->mesh.volume = 1;
    for (int axis = 0; axis < summary->mesh.spec.dimension; axis++) {
        read_edges(hdf, handle, axis, file);
        if (!rdg_hdf_ok(hdf))
            return;
        bounds->lower[axis] = file->edges[axis][0];
        bounds->upper[axis] = file->edges[axis][summary->mesh.spec.elements[axis]];
        summary->mesh.volume *= bounds->upper[axis] - bounds->lower[axis];
    }
    if (bounds->spec.axisymmetric)
        bounds->volume *= M_PI * (bounds->lower[0] + bounds->upper[0]);
    for (int side = 0; !summary->has_groups && side < summary->mesh.group_count; side++)
        summary->mesh.groups[side].size =
            summary->mesh.volume / (bounds->upper[side / 2] - bounds->lower[side / 2]);
}

static hid_t open_points(rdg_hdf *hdf, hid_t handle, const rdg_mesh_spec *mesh)
{
    return rdg_dataset_expect(hdf, handle, RDG_POINTS_PATH, rdg_nodal_shape(mesh, true));
}

static hid_t open_field(rdg_hdf *hdf, hid_t handle, const rdg_mesh_spec *mesh, rdg_mode mode,
                        bool vector)
{
    return rdg_dataset_expect(hdf, handle, rdg_mode_path(mode, vector ? "/q" : "/phi").text,
                              rdg_nodal_shape(mesh, vector));
}

static void find_solution(rdg_hdf *hdf, hid_t handle, rdg_result_summary *summary)
{
    rdg_path target = {""};
    if (H5Lget_val(handle, "/solution", target.text, sizeof target.text - 1, H5P_DEFAULT) >= 0)
        for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++)
            if (summary->run[mode].present && !strcmp(target.text, rdg_mode_path(mode, "").text)) {
                summary->solution = mode;
                return;
            }
    rdg_hdf_fail(hdf, "/solution is not a link to a computed mode");
}

static void read_summary(rdg_hdf *hdf, rdg_result_file *file)
{
    if (!rdg_hdf_recognise(hdf, file->path)) {
        rdg_hdf_fail(hdf, "it is not an HDF5 file, and so not a relaxdg result");
        return;
    }
    const hid_t handle = rdg_hdf_open_to_read(hdf, file->path);
    rdg_result_summary *summary = &file->summary;
    *summary = (rdg_result_summary){.mesh = {.spec.elements = {1, 1, 1}, .nodes = 1}};
    rdg_summary_copy((rdg_attributes){hdf, handle, false}, summary);
    if (!(isfinite(summary->length) && summary->length > 0))
        rdg_hdf_fail(hdf, "attribute 'length' is not a positive number");
    count_nodes(hdf, summary);
    if (rdg_hdf_ok(hdf) && summary->mesh.spec.kind != RDG_LATTICE)
        open_points(hdf, handle, &summary->mesh.spec);
    else if (rdg_hdf_ok(hdf))
        read_box(hdf, handle, file);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC && rdg_hdf_ok(hdf); mode++)
        if (summary->run[mode].present) {
            open_field(hdf, handle, &summary->mesh.spec, mode, false);
            open_field(hdf, handle, &summary->mesh.spec, mode, true);
        }
    find_solution(hdf, handle, summary);
    summary->config = file->config = rdg_text_dataset_read(hdf, handle, "/config");
    file->handle = rdg_hdf_keep(hdf, handle);
}

rdg_status rdg_result_file_open(const char *path, rdg_result_file **file, rdg_error *error)
{
    RDG_NEW(*file, 1, error);
    rdg_status status = rdg_copy_text(path, &(*file)->path, error);
    if (status == RDG_OK) {
        rdg_hdf hdf;
        rdg_hdf_begin(&hdf, path, RDG_ERROR_INPUT, error);
        read_summary(&hdf, *file);
        status = rdg_hdf_end(&hdf);
    }
    if (status != RDG_OK)
        rdg_result_file_close(file);
    return status;
}

void rdg_result_file_close(rdg_result_file **file)
{
    if (!*file)
        return;
    rdg_hdf_close((*file)->handle);
    for (int axis = 0; axis < RDG_AXES; axis++)
        free((*file)->edges[axis]);
    rdg_groups_release(&(*file)->summary);
    free((*file)->config);
    free((*file)->path);
    free(*file);
    *file = NULL;
}

const rdg_result_summary *rdg_result_file_summary(const rdg_result_file *file)
{
    return &file->summary;
}

/* Narrows an axis to the elements that touch [lower, upper], and returns the first of them. */
static int64_t narrow_axis(rdg_mesh_spec *spec, int axis, double lower, double upper)
{
    const double *edges = spec->edges[axis];
    const int64_t elements = spec->elements[axis];
    /* A point within rounding of an edge may be taken to lie on it. */
    const double margin = 1e-12 * fmax(fabs(edges[0]), fabs(edges[elements]));
    lower -= margin;
    upper += margin;
    int64_t first = 0, last = elements - 1;
    while (first < last && edges[first + 1] < lower)
        first++;
    while (last > first && edges[last] > upper)
        last--;
    spec->edges[axis] += first;
    spec->elements[axis] = last - first + 1;
    spec->periodic[axis] = spec->periodic[axis] && spec->elements[axis] == elements;
    return first;
}

/* An rdg_placer whose context is the file. */
static rdg_status read_points(const void *context, int64_t first, int64_t count, double *points,
                              rdg_error *error)
{
    const rdg_result_file *file = context;
    const rdg_mesh_spec *mesh = &file->summary.mesh.spec;
    const int64_t nodes = count * rdg_power(mesh->degree + 1, mesh->dimension);
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, file->path, RDG_ERROR_INPUT, error);
    const hid_t dataset = open_points(&hdf, file->handle, mesh);
    double *values = rdg_hdf_allocate(&hdf, nodes, sizeof *values);
    for (int a = 0; a < mesh->dimension && values; a++) {
        rdg_dataset_read(&hdf, dataset, RDG_POINTS_PATH,
                         rdg_slab_of_elements(mesh->dimension, mesh->degree + 1, a, first, count),
                         values);
        for (int64_t i = 0; i < nodes; i++)
            points[RDG_AXES * i + a] = values[i];
    }
    free(values);
    return rdg_hdf_end(&hdf);
}

/* Whether an element's nodes come within half of their largest extent of the region. */
static bool is_near(int dimension, int64_t nodes, const double *points, const rdg_bounds *region)
{
    rdg_bounds own = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    double reach = 0, distance = 0;
    for (int a = 0; a < dimension; a++) {
        for (const double *x = points + a; x < points + RDG_AXES * nodes; x += RDG_AXES) {
            own.lower[a] = *x < own.lower[a] ? *x : own.lower[a];
            own.upper[a] = *x > own.upper[a] ? *x : own.upper[a];
        }
        reach = fmax(reach, (own.upper[a] - own.lower[a]) / 2);
        distance =
            fmax(distance, fmax(own.lower[a] - region->upper[a], region->lower[a] - own.upper[a]));
    }
    return distance <= reach;
}

/* Narrows the spec of loose elements to those near a region, which `numbers` has room to list. */
static rdg_status narrow_elements(const rdg_result_file *file, const rdg_bounds *region,
                                  int64_t *numbers, rdg_mesh_spec *spec, rdg_error *error)
{
    const int64_t nodes = rdg_power(spec->degree + 1, spec->dimension), all = spec->elements[0];
    const int64_t part = RDG_CHUNK_NODES / nodes;
    double *points = NULL;
    RDG_NEW(points, part * nodes * RDG_AXES, error);
    rdg_status status = RDG_OK;
    int64_t count = 0;
    for (int64_t element = 0; element < all && status == RDG_OK; element++) {
        if (element % part == 0)
            status = read_points(file, element, all - element < part ? all - element : part, points,
                                 error);
        if (is_near(spec->dimension, nodes, points + element % part * nodes * RDG_AXES, region))
            numbers[count++] = element;
    }
    free(points);
    spec->elements[0] = count > 0 ? count : 1;
    spec->loose_numbers = numbers;
    return status;
}

static rdg_status load_curved_mesh(const rdg_result_file *file, const rdg_bounds *region,
                                   const rdg_team *team, rdg_mesh **mesh, rdg_error *error)
{
    const rdg_mesh_spec *whole = &file->summary.mesh.spec;
    rdg_mesh_spec spec = {
        .dimension = whole->dimension,
        .degree = whole->degree,
        .kind = RDG_LOOSE,
        .origin = file->path,
        .axisymmetric = whole->axisymmetric && !region,
        .elements = {whole->elements[0] * whole->elements[1] * whole->elements[2], 1, 1},
        .loose = read_points,
        .loose_context = file};
    int64_t *numbers = NULL;
    RDG_TEAM_NEW(team, numbers, region ? spec.elements[0] : 0, error);
    rdg_status status = rdg_team_agree(
        team, region ? narrow_elements(file, region, numbers, &spec, error) : RDG_OK, error);
    if (status == RDG_OK)
        status = rdg_mesh_create(&spec, team, mesh, error);
    free(numbers);
    return status;
}

static void read_fields(rdg_hdf *hdf, const rdg_result_file *file, rdg_mode mode,
                        rdg_nodal_array array, const rdg_mesh *mesh, rdg_solution *solution)
{
    const rdg_path phi = rdg_mode_path(mode, "/phi"), q = rdg_mode_path(mode, "/q");
    array.name = phi.text;
    array.dataset = open_field(hdf, file->handle, &file->summary.mesh.spec, mode, false);
    array.component = RDG_NO_COMPONENT;
    rdg_nodal_array_read(hdf, &array, mesh, solution->phi);
    array.name = q.text;
    array.dataset = open_field(hdf, file->handle, &file->summary.mesh.spec, mode, true);
    for (array.component = 0; array.component < mesh->dimension; array.component++)
        rdg_nodal_array_read(hdf, &array, mesh, solution->q[array.component]);
}

void rdg_history_read(rdg_hdf *hdf, hid_t handle, const char *path, rdg_solution *solution)
{
    rdg_shape shape = {.rank = 2};
    rdg_dataset_open(hdf, handle, path, &shape);
    const int64_t rows = (int64_t)shape.size[0];
    if (!rdg_hdf_ok(hdf) || rows == 0)
        return;
    const rdg_slab all = rdg_slab_of_rows(0, rows, RDG_HISTORY_COLUMNS);
    const hid_t dataset = rdg_dataset_expect(hdf, handle, path, all.shape);
    double(*table)[RDG_HISTORY_COLUMNS] = rdg_hdf_allocate(hdf, rows, sizeof *table);
    rdg_dataset_read(hdf, dataset, path, all, (double *)table);
    for (int64_t row = 0; row < rows && rdg_hdf_ok(hdf); row++)
        hdf->status = rdg_solution_record(
            solution, (rdg_history_row){table[row][0], table[row][1], table[row][2]}, hdf->error);
    free(table);
}

static rdg_status read_solution(const rdg_result_file *file, rdg_mode mode, rdg_nodal_array array,
                                const rdg_mesh *mesh, rdg_solution **solution, rdg_error *error)
{
    RDG_TRY(rdg_solution_create(mesh, solution, error));
    (*solution)->run = file->summary.run[mode].record;
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, file->path, RDG_ERROR_INPUT, error);
    read_fields(&hdf, file, mode, array, mesh, *solution);
    rdg_history_read(&hdf, file->handle, rdg_mode_path(mode, "/history").text, *solution);
    return rdg_hdf_end(&hdf);
}

rdg_status rdg_result_file_load(const rdg_result_file *file, rdg_mode mode,
                                const rdg_bounds *region, const rdg_team *team, rdg_mesh **mesh,
                                rdg_solution **solution, rdg_error *error)
{
    *mesh = NULL;
    *solution = NULL;
    if (!file->summary.run[mode].present)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: there is no %s in this result", file->path,
                        rdg_mode_path(mode, "").text);
    rdg_mesh_spec spec = file->summary.mesh.spec;
    spec.origin = file->path;
    spec.axisymmetric &= !region; /* a part is only evaluated */
    rdg_nodal_array array = {0};
    for (int axis = 0; region && spec.kind == RDG_LATTICE && axis < spec.dimension; axis++)
        array.origin[axis] = narrow_axis(&spec, axis, region->lower[axis], region->upper[axis]);
    RDG_TRY(spec.kind != RDG_LATTICE ? load_curved_mesh(file, region, team, mesh, error)
                                     : rdg_mesh_create(&spec, team, mesh, error));
    const rdg_status status =
        rdg_team_agree(team, read_solution(file, mode, array, *mesh, solution, error), error);
    if (status != RDG_OK) {
        rdg_solution_destroy(solution);
        rdg_mesh_destroy(mesh);
    }
    return status;
}
