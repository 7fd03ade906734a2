#include "io/atomic/new_file.h"
#include "io/hdf5/element_chunks.h"
#include "io/hdf5/nodal_array.h"
#include "io/result/groups.h"
#include "io/result/summary.h"
#include "io/result/view.h"
#include "mesh/box/view.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char WEIGHTS_PATH[] = "/mesh/weights";

typedef struct job {
    const rdg_result_contents *contents;
    rdg_view_pieces pieces;
} job;

static rdg_result_summary summarise(const rdg_result_contents *contents)
{
    const rdg_problem *problem = contents->problem;
    const rdg_mesh *mesh = problem->mesh;
    rdg_result_summary summary = {.format_version = rdg_format_version(mesh),
                                  .program_version = RDG_VERSION,
                                  .mesh = rdg_summarise_mesh(mesh),
                                  .ranks = mesh->team.ranks,
                                  .threads = mesh->team.threads,
                                  .length = problem->op->length,
                                  .removed_mean = problem->removed_mean,
                                  .mean_diffusivity = problem->op->nu.mean,
                                  .singular = problem->op->singular,
                                  .constant = problem->constant,
                                  .view = contents->view,
                                  .solution = contents->solution[RDG_RELAXATION] ? RDG_RELAXATION
                                                                                 : RDG_ELLIPTIC,
                                  .difference = contents->difference,
                                  .recovered = contents->recovered,
                                  .terminal_count = contents->terminal_count,
                                  .terminals = contents->terminals};
    if (contents->accuracy) {
        summary.accuracy = *contents->accuracy;
        (void)snprintf(summary.accuracy_note, sizeof summary.accuracy_note, "%s",
                       contents->accuracy->note);
    }
    for (int mode = 0; mode < RDG_RESULT_MODES; mode++)
        if (contents->solution[mode])
            summary.run[mode] = (rdg_result_run){.record = contents->solution[mode]->run,
                                                 .measures = contents->measures[mode]};
    return summary;
}

static int64_t declare_list(rdg_hdf *hdf, hid_t file, rdg_path path, int64_t length)
{
    return rdg_dataset_declare(hdf, file, path.text, H5T_NATIVE_DOUBLE,
                               rdg_slab_of_rows(0, length, 1).shape);
}

static int64_t outline_mesh(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh)
{
    int64_t bytes = 0;
    rdg_hdf_create_group(hdf, file, "/mesh");
    if (!mesh->box || mesh->parts.region)
        bytes += rdg_regions_outline(hdf, file, mesh);
    if (!mesh->box) {
        const rdg_mesh_spec spec = rdg_summarise_mesh(mesh).spec;
        bytes += rdg_dataset_declare(hdf, file, RDG_POINTS_PATH, H5T_NATIVE_DOUBLE,
                                     rdg_nodal_shape(&spec, true));
        bytes += rdg_dataset_declare(hdf, file, WEIGHTS_PATH, H5T_NATIVE_DOUBLE,
                                     rdg_nodal_shape(&spec, false));
        return bytes;
    }
    for (int axis = 0; axis < mesh->dimension; axis++) {
        const int64_t elements = mesh->box->axis[axis].elements, nodes = elements * mesh->basis.n;
        bytes += declare_list(hdf, file, rdg_axis_path("", axis), nodes);
        bytes += declare_list(hdf, file, rdg_axis_path("weights_", axis), nodes);
        bytes += declare_list(hdf, file, rdg_axis_path("edges_", axis), elements + 1);
    }
    return bytes;
}

static int64_t outline_mode(rdg_hdf *hdf, hid_t file, rdg_mode mode, const rdg_mesh_spec *mesh,
                            const rdg_solution *solution)
{
    const hid_t group = rdg_hdf_create_group(hdf, file, rdg_mode_path(mode, "").text);
    const rdg_slab rows = rdg_slab_of_rows(0, solution->history_length, RDG_HISTORY_COLUMNS);
    rdg_dataset_store(hdf, group, "history", H5T_NATIVE_DOUBLE, rows.shape, solution->history);
    char columns[] = "step,time,residual";
    const rdg_attributes history = {hdf, rdg_hdf_open(hdf, group, "history"), true};
    rdg_attribute_text(history, "columns", sizeof columns, columns);
    const int64_t bytes =
        rdg_dataset_declare(hdf, group, "phi", H5T_NATIVE_DOUBLE, rdg_nodal_shape(mesh, false));
    return bytes +
           rdg_dataset_declare(hdf, group, "q", H5T_NATIVE_DOUBLE, rdg_nodal_shape(mesh, true));
}

static int64_t outline(rdg_hdf *hdf, hid_t file, const void *context)
{
    const job *work = context;
    const rdg_result_contents *contents = work->contents;
    rdg_result_summary summary = summarise(contents);
    int64_t bytes = outline_mesh(hdf, file, contents->problem->mesh);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++)
        if (contents->solution[mode])
            bytes += outline_mode(hdf, file, mode, &summary.mesh.spec, contents->solution[mode]);
    rdg_summary_copy((rdg_attributes){hdf, file, true}, &summary);
    rdg_text_dataset_write(hdf, file, "/config", contents->config ? contents->config : "");
    const rdg_path solution = rdg_mode_path(summary.solution, "");
    rdg_hdf_check(hdf, H5Lcreate_soft(solution.text, file, "/solution", H5P_DEFAULT, H5P_DEFAULT),
                  "/solution");
    if (contents->view != RDG_VIEW_NONE)
        bytes += rdg_view_outline(hdf, file, contents, &work->pieces);
    return bytes;
}

static void write_list(rdg_hdf *hdf, hid_t file, rdg_path path, int64_t first, int64_t count,
                       const double *values)
{
    const int mark = hdf->held;
    rdg_dataset_write(hdf, rdg_hdf_open(hdf, file, path.text), rdg_slab_of_rows(first, count, 1),
                      H5T_NATIVE_DOUBLE, values);
    rdg_hdf_release(hdf, mark);
}

/* Of the ranks that share a range of the axis, the one at the start of the other axes. */
static bool writes_axis(const rdg_mesh *mesh, int axis)
{
    for (int other = 0; other < mesh->dimension; other++)
        if (other != axis && mesh->box->axis[other].first > 0)
            return false;
    return true;
}

/* In parts, because in 1D an axis is as long as a field. */
static void fill_axis(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh, int axis)
{
    const rdg_basis *basis = &mesh->basis;
    const rdg_axis *own = &mesh->box->axis[axis];
    const int64_t end = own->first + own->count, n = basis->n;
    const int64_t part = own->count * n < RDG_CHUNK_NODES ? own->count : RDG_CHUNK_NODES / n;
    double *nodes = rdg_hdf_allocate(hdf, part * n, sizeof *nodes);
    double *weights = rdg_hdf_allocate(hdf, part * n, sizeof *weights);
    for (int64_t first = own->first; first < end && rdg_hdf_ok(hdf); first += part) {
        int64_t count = 0;
        for (int64_t position = first; position < first + part && position < end; position++) {
            const double half_width = rdg_width_at(mesh, axis, position) / 2;
            for (int i = 0; i < n; i++, count++) {
                nodes[count] = rdg_coordinate(mesh, axis, position, basis->nodes[i]);
                weights[count] = half_width * basis->weights[i];
            }
        }
        write_list(hdf, file, rdg_axis_path("", axis), first * n, count, nodes);
        write_list(hdf, file, rdg_axis_path("weights_", axis), first * n, count, weights);
    }
    write_list(hdf, file, rdg_axis_path("edges_", axis), own->first,
               own->count + (end == own->elements), own->edges + own->first);
    free(nodes);
    free(weights);
}

static void fill_fields(rdg_hdf *hdf, hid_t file, const char *path, const rdg_mesh *mesh,
                        bool vector, const double *fields)
{
    const int mark = hdf->held;
    rdg_nodal_array array = {.dataset = rdg_hdf_open(hdf, file, path)};
    for (int k = 0; k < (vector ? mesh->dimension : 1); k++) {
        array.component = vector ? k : RDG_NO_COMPONENT;
        rdg_nodal_array_write(hdf, &array, mesh, fields + k * mesh->field_size);
    }
    rdg_hdf_release(hdf, mark);
}

static void fill_curved_mesh(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh)
{
    fill_fields(hdf, file, RDG_POINTS_PATH, mesh, true, mesh->geometry.points);
    double *weights = rdg_hdf_allocate(hdf, mesh->field_size, sizeof *weights);
    for (int64_t batch = 0, i = 0; weights && batch < mesh->batches; batch++)
        for (int node = 0; node < mesh->element_nodes; node++)
            for (int lane = 0; lane < mesh->lanes; lane++)
                weights[i++] = rdg_jacobians(mesh, batch, node)[lane] * mesh->node_weights[node];
    if (weights)
        fill_fields(hdf, file, WEIGHTS_PATH, mesh, false, weights);
    free(weights);
}

static void fill(rdg_hdf *hdf, hid_t file, const void *context)
{
    const job *work = context;
    const rdg_result_contents *contents = work->contents;
    const rdg_mesh *mesh = contents->problem->mesh;
    if (!mesh->box || mesh->parts.region)
        rdg_regions_fill(hdf, file, mesh);
    if (!mesh->box)
        fill_curved_mesh(hdf, file, mesh);
    for (int axis = 0; mesh->box && axis < mesh->dimension; axis++)
        if (writes_axis(mesh, axis))
            fill_axis(hdf, file, mesh, axis);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++)
        if (contents->solution[mode]) {
            fill_fields(hdf, file, rdg_mode_path(mode, "/phi").text, mesh, false,
                        contents->solution[mode]->phi);
            fill_fields(hdf, file, rdg_mode_path(mode, "/q").text, mesh, true,
                        contents->solution[mode]->q[0]);
        }
    if (contents->view != RDG_VIEW_NONE)
        rdg_view_fill(hdf, file, contents, &work->pieces);
}

rdg_status rdg_result_write(const char *path, const rdg_result_contents *contents, rdg_error *error)
{
    if (!contents->solution[RDG_RELAXATION] && !contents->solution[RDG_ELLIPTIC])
        return RDG_FAIL(error, RDG_ERROR_INPUT, "cannot write %s: nothing has been solved", path);
    const rdg_mesh *mesh = contents->problem->mesh;
    job work = {.contents = contents};
    rdg_status status = contents->view == RDG_VIEW_NONE
                            ? RDG_OK
                            : rdg_view_pieces_find(contents, &work.pieces, error);
    if (status == RDG_OK)
        status =
            rdg_new_file_write(&mesh->team, path, &(rdg_file_plan){outline, fill, &work}, error);
    rdg_view_pieces_release(&work.pieces);
    return status;
}
