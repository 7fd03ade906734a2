#include "io/grid_file.h"

#include "base/memory.h"
#include "io/dataset.h"
#include "io/text_table.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_LISTED = 8
};

struct rdg_grid_file {
    rdg_datum_kind kind;
    int dimension;
    char *origin;
    char place[RDG_MESSAGE_SIZE]; /* the origin and the path */
    int64_t size[RDG_AXES];
    FILE *table;   /* NULL for HDF5 */
    hid_t dataset; /* keeps its file open */
    char *name;    /* of the dataset */
};

/* The datasets of a file. */
typedef struct catalogue {
    int count;
    char names[RDG_MESSAGE_SIZE];
} catalogue;

static herr_t list_dataset(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    catalogue *found = context;
    const hid_t object =
        link->type == H5L_TYPE_HARD ? H5Oopen(root, name, H5P_DEFAULT) : H5I_INVALID_HID;
    if (object < 0)
        return 0;
    if (H5Iget_type(object) == H5I_DATASET) {
        const size_t used = strlen(found->names);
        (void)snprintf(found->names + used, sizeof found->names - used, "%s%s", used ? ", " : "",
                       found->count < MOST_LISTED ? name : "...");
        found->count++;
    }
    return H5Oclose(object) < 0 ? -1 : found->count > MOST_LISTED;
}

/* Settles file->name: the dataset asked for, or else the only one. */
static void choose_dataset(rdg_hdf *hdf, hid_t handle, const char *wanted, rdg_grid_file *file)
{
    catalogue found = {0};
    if (!wanted || H5Oexists_by_name(handle, wanted, H5P_DEFAULT) <= 0) {
        rdg_hdf_check(hdf, H5Lvisit(handle, H5_INDEX_NAME, H5_ITER_INC, list_dataset, &found),
                      "cannot list the datasets");
        if (found.count == 0)
            rdg_hdf_fail(hdf, "the file has no datasets");
        else if (wanted)
            rdg_hdf_fail(hdf, "there is no dataset '%s'; the file has: %s", wanted, found.names);
        else if (found.count > 1)
            rdg_hdf_fail(hdf, "say which 'dataset' to read; the file has: %s", found.names);
    }
    if (rdg_hdf_ok(hdf))
        hdf->status = rdg_copy_text(wanted ? wanted : found.names, &file->name, hdf->error);
}

static void open_dataset(rdg_hdf *hdf, const rdg_grid_spec *spec, rdg_grid_file *file)
{
    const hid_t handle = rdg_hdf_open_to_read(hdf, spec->path);
    choose_dataset(hdf, handle, spec->dataset, file);
    if (!rdg_hdf_ok(hdf))
        return;
    rdg_shape shape = {.rank = spec->dimension};
    file->dataset = rdg_hdf_keep(hdf, rdg_dataset_open(hdf, handle, file->name, &shape));
    int64_t bytes = sizeof(double);
    for (int axis = 0; axis < RDG_AXES; axis++) {
        const int64_t size = axis < shape.rank ? (int64_t)shape.size[shape.rank - 1 - axis] : 1;
        file->size[axis] = size;
        if (size < 1 || !rdg_multiply(bytes, size, &bytes))
            rdg_hdf_fail(hdf, "dataset '%s' of shape (%s) is %s", file->name,
                         rdg_format_indices(shape.rank, shape.size).text,
                         size == 0 ? "empty" : "too large");
    }
}

static rdg_status open_table(const char *path, rdg_grid_file *file, rdg_error *error)
{
    file->table = fopen(path, "rbe");
    if (!file->table)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: %s", file->place, strerror(errno));
    rdg_text_table table = {0};
    RDG_TRY(rdg_text_table_read(file->table, file->dimension, file->place, &table, error));
    memcpy(file->size, table.size, sizeof file->size);
    return RDG_OK;
}

static rdg_status open_grid(const rdg_grid_spec *spec, rdg_grid_file *file, rdg_error *error)
{
    file->kind = spec->kind;
    file->dimension = spec->dimension;
    RDG_TRY(rdg_copy_text(spec->origin, &file->origin, error));
    (void)snprintf(file->place, sizeof file->place, "%s: %s", spec->origin, spec->path);

    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, file->place, RDG_ERROR_INPUT, error);
    const bool is_hdf5 = rdg_hdf_recognise(&hdf, spec->path);
    if (is_hdf5)
        open_dataset(&hdf, spec, file);
    else if (spec->dataset)
        rdg_hdf_fail(&hdf, "it is not an HDF5 file, so it has no dataset '%s'", spec->dataset);
    RDG_TRY(rdg_hdf_end(&hdf));
    if (!is_hdf5)
        RDG_TRY(open_table(spec->path, file, error));

    for (int axis = 0; axis < spec->dimension; axis++)
        if (spec->kind == RDG_DATUM_POINTS && file->size[axis] < 2)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "%s: there is one value along %c, but 'location: points' needs at "
                            "least two, one for each end",
                            file->place, 'x' + axis);
    return RDG_OK;
}

rdg_status rdg_grid_file_open(const rdg_grid_spec *spec, rdg_grid_file **file, rdg_error *error)
{
    RDG_NEW(*file, 1, error);
    const rdg_status status = open_grid(spec, *file, error);
    if (status != RDG_OK)
        rdg_grid_file_close(file);
    return status;
}

void rdg_grid_file_close(rdg_grid_file **file)
{
    if (!*file)
        return;
    rdg_hdf_close((*file)->dataset);
    if ((*file)->table)
        (void)fclose((*file)->table); /* it was only read */
    free((*file)->name);
    free((*file)->origin);
    free(*file);
    *file = NULL;
}

/* HDF5 seeks a relative name beside the dataset's file, and in the working directory. */
static void visit_name(rdg_hdf *hdf, const char *holder, const char *name, rdg_path_visitor *visit,
                       void *context)
{
    const char *slash = strrchr(holder, '/');
    char beside[2 * PATH_MAX];
    (void)snprintf(beside, sizeof beside, "%.*s%s", slash ? (int)(slash - holder) + 1 : 0, holder,
                   name);
    if (rdg_hdf_ok(hdf))
        hdf->status = visit(context, name);
    if (rdg_hdf_ok(hdf) && name[0] != '/')
        hdf->status = visit(context, beside);
}

rdg_status rdg_grid_file_visit_holders(const rdg_grid_file *file, rdg_path_visitor *visit,
                                       void *context, rdg_error *error)
{
    static const char work[] = "cannot find the files that hold the dataset";
    if (file->table)
        return RDG_OK;
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, file->place, RDG_ERROR_INPUT, error);
    char holder[PATH_MAX] = "", name[PATH_MAX] = "";
    rdg_hdf_check(&hdf, H5Fget_name(file->dataset, holder, sizeof holder) < 0 ? -1 : 0, work);
    visit_name(&hdf, "", holder, visit, context);
    const hid_t layout = H5Dget_create_plist(file->dataset);
    const int external = H5Pget_external_count(layout);
    size_t sources = 0;
    bool good = external >= 0 && (H5Pget_layout(layout) != H5D_VIRTUAL ||
                                  H5Pget_virtual_count(layout, &sources) >= 0);
    for (size_t i = 0; good && i < sources + (size_t)external; i++) {
        good = i < sources ? H5Pget_virtual_filename(layout, i, name, sizeof name) >= 0
                           : H5Pget_external(layout, (unsigned)(i - sources), sizeof name - 1, name,
                                             NULL, NULL) >= 0;
        if (good && strcmp(name, ".") != 0) /* which stands for the same file */
            visit_name(&hdf, holder, name, visit, context);
    }
    rdg_hdf_check(&hdf, H5Pclose(layout) >= 0 && good ? 0 : -1, work);
    return rdg_hdf_end(&hdf);
}

static rdg_status read_table(void *context, const int64_t first[RDG_AXES],
                             const int64_t count[RDG_AXES], double *values, rdg_error *error)
{
    const rdg_grid_file *file = context;
    rdg_text_table window = {0};
    window.values = values;
    memcpy(window.size, file->size, sizeof window.size);
    memcpy(window.first, first, sizeof window.first);
    memcpy(window.count, count, sizeof window.count);
    return rdg_text_table_read(file->table, file->dimension, file->place, &window, error);
}

static rdg_status read_dataset(void *context, const int64_t first[RDG_AXES],
                               const int64_t count[RDG_AXES], double *values, rdg_error *error)
{
    const rdg_grid_file *file = context;
    rdg_slab slab = {.shape.rank = file->dimension};
    for (int axis = 0; axis < file->dimension; axis++) {
        slab.first[file->dimension - 1 - axis] = (hsize_t)first[axis];
        slab.shape.size[file->dimension - 1 - axis] = (hsize_t)count[axis];
    }
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, file->place, RDG_ERROR_INPUT, error);
    rdg_dataset_read(&hdf, file->dataset, file->name, slab, values);
    return rdg_hdf_end(&hdf);
}

rdg_datum rdg_grid_file_datum(rdg_grid_file *file)
{
    rdg_datum datum = {.kind = file->kind,
                       .read = file->table ? read_table : read_dataset,
                       .context = file,
                       .origin = file->origin};
    memcpy(datum.grid_size, file->size, sizeof datum.grid_size);
    return datum;
}
