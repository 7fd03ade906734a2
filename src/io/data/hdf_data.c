#include "io/data/hdf_data.h"

#include "base/memory.h"
#include "io/data/hdf_conventions.h"
#include "io/hdf5/dataset.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_LISTED = 8
};

typedef struct variable {
    hid_t dataset; /* keeps its file open */
    char *name;
    rdg_packing packing;
} variable;

typedef struct name_list {
    int count;
    char names[RDG_MESSAGE_SIZE];
} name_list;

/* The datasets of a file. */
typedef struct catalogue {
    rdg_hdf *hdf;
    name_list all;
    name_list variables; /* of NetCDF, without those that describe others */
    char helpers[RDG_MESSAGE_SIZE];
} catalogue;

static void add_name(name_list *list, const char *name)
{
    const size_t used = strlen(list->names);
    if (list->count <= MOST_LISTED)
        (void)snprintf(list->names + used, sizeof list->names - used, "%s%s", used ? ", " : "",
                       list->count < MOST_LISTED ? name : "...");
    list->count += list->count <= MOST_LISTED;
}

/* MATLAB keeps the parts of its cells and objects in groups whose names start with #. */
static herr_t list_dataset(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    catalogue *found = context;
    if (link->type != H5L_TYPE_HARD || strncmp(name, "#refs#", 6) == 0 ||
        strncmp(name, "#subsystem#", 11) == 0)
        return 0;
    const hid_t object = H5Oopen(root, name, H5P_DEFAULT);
    if (object < 0)
        return 0;
    if (H5Iget_type(object) == H5I_DATASET) {
        char word[RDG_MESSAGE_SIZE];
        (void)snprintf(word, sizeof word, " %s ",
                       strrchr(name, '/') ? strrchr(name, '/') + 1 : name);
        add_name(&found->all, name);
        if (rdg_netcdf_is_variable(object) && !strstr(found->helpers, word))
            add_name(&found->variables, name);
        rdg_netcdf_list_helpers(found->hdf, object, sizeof found->helpers, found->helpers);
    }
    return H5Oclose(object) < 0 ? -1 : 0;
}

/* Settles the name: the dataset asked for, or else the only one that can be meant. */
static void choose_dataset(rdg_hdf *hdf, hid_t handle, const char *wanted, variable *file)
{
    catalogue found = {.hdf = hdf};
    const name_list *choices = &found.all;
    if (!wanted || H5Oexists_by_name(handle, wanted, H5P_DEFAULT) <= 0) {
        for (int pass = 0; pass < 2; pass++) { /* the first finds the helpers */
            found.all = found.variables = (name_list){0};
            rdg_hdf_check(hdf, H5Lvisit(handle, H5_INDEX_NAME, H5_ITER_INC, list_dataset, &found),
                          "cannot list the datasets");
        }
        choices = found.variables.count > 0 ? &found.variables : choices;
        if (choices->count == 0)
            rdg_hdf_fail(hdf, "the file has no datasets");
        else if (wanted)
            rdg_hdf_fail(hdf, "there is no dataset '%s'; the file has: %s", wanted, choices->names);
        else if (choices->count > 1)
            rdg_hdf_fail(hdf, "say which 'dataset' to read; the file has: %s", choices->names);
    }
    if (rdg_hdf_ok(hdf))
        hdf->status = rdg_copy_text(wanted ? wanted : choices->names, &file->name, hdf->error);
}

/* Outside NetCDF, attributes with the names of its packing may mean anything. */
static void leave_packed(const rdg_data_source *source, rdg_packing *packing)
{
    if ((packing->scale != 1 || packing->offset != 0) && !source->spec->map)
        rdg_warn(
            source->warnings,
            "%s: it is no NetCDF variable, so its scale_factor and add_offset are not applied. "
            "Set map: %.10g + %.10g*value to apply them, or map: value to confirm the numbers.",
            source->place, packing->offset, packing->scale);
    packing->scale = 1;
    packing->offset = 0;
}

static void open_dataset(rdg_hdf *hdf, rdg_data_source *source, variable *file)
{
    const hid_t handle = rdg_hdf_open_to_read(hdf, source->spec->path);
    choose_dataset(hdf, handle, source->spec->dataset, file);
    if (!rdg_hdf_ok(hdf))
        return;
    rdg_shape shape = {.rank = RDG_ANY_RANK};
    file->dataset = rdg_hdf_keep(hdf, rdg_dataset_open(hdf, handle, file->name, &shape));
    if (!rdg_hdf_ok(hdf))
        return;
    source->rank = shape.rank;
    for (int a = 0; a < shape.rank; a++)
        source->axis[a].size = (int64_t)shape.size[a];
    source->column_major = rdg_is_matlab_array(hdf, file->dataset);
    file->packing = rdg_netcdf_packing(hdf, file->dataset);
    if (!rdg_netcdf_is_variable(file->dataset))
        leave_packed(source, &file->packing);
    rdg_netcdf_dimensions(hdf, file->dataset, source);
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

rdg_status rdg_hdf_data_visit_holders(const rdg_data_source *source, rdg_path_visitor *visit,
                                      void *context, rdg_error *error)
{
    static const char work[] = "cannot find the files that hold the dataset";
    const variable *file = source->state;
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, source->place, RDG_ERROR_INPUT, error);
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

static void read_slab(rdg_hdf *hdf, const variable *file, rdg_slab slab, double *values)
{
    rdg_dataset_read(hdf, file->dataset, file->name, slab, values);
    for (int64_t i = 0, count = rdg_shape_items(slab.shape); i < count && rdg_hdf_ok(hdf); i++)
        if (!rdg_unpack(&file->packing, &values[i]))
            rdg_hdf_fail(hdf, "%s[%s] is %g, " RDG_FILL_CAUSE, file->name,
                         rdg_format_place(slab, i).text, values[i]);
}

/* The window's box, unless it takes the dataset for another shape and so needs all of it. */
static rdg_slab slab_for(const rdg_data_source *source, const rdg_data_window *window,
                         bool *in_place)
{
    bool same_shape = window->rank == source->rank;
    for (int a = 0; same_shape && a < source->rank; a++)
        same_shape = window->size[a] == source->axis[a].size;
    rdg_slab slab = {.shape.rank = source->rank};
    *in_place = same_shape;
    for (int64_t a = source->rank - 1, stride = 1; a >= 0;
         stride *= (int64_t)slab.shape.size[a--]) {
        slab.first[a] = (hsize_t)(same_shape ? window->first[a] : 0);
        slab.shape.size[a] = (hsize_t)(same_shape ? window->count[a] : source->axis[a].size);
        *in_place &= slab.shape.size[a] == 1 || window->stride[a] == stride;
    }
    return slab;
}

static void put_slab(const rdg_data_source *source, rdg_slab slab, const double *values,
                     const rdg_data_window *window)
{
    const int last = slab.shape.rank > 0 ? slab.shape.rank - 1 : 0;
    const int64_t length = (int64_t)slab.shape.size[last];
    for (int64_t row = 0, items = rdg_shape_items(slab.shape); row * length < items; row++) {
        int64_t number = (int64_t)slab.first[last], rest = row, stride = source->axis[last].size;
        for (int a = last - 1; a >= 0; stride *= source->axis[a--].size) {
            number += ((int64_t)slab.first[a] + rest % (int64_t)slab.shape.size[a]) * stride;
            rest /= (int64_t)slab.shape.size[a];
        }
        rdg_window_put(window, number, length, values + row * length, 1);
    }
}

static rdg_status read_values(rdg_data_source *source, const rdg_data_window *window,
                              rdg_error *error)
{
    bool in_place = false;
    const rdg_slab slab = slab_for(source, window, &in_place);
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, source->place, RDG_ERROR_INPUT, error);
    double *copy =
        in_place ? NULL : rdg_hdf_allocate(&hdf, rdg_shape_items(slab.shape), sizeof *copy);
    if (in_place || copy)
        read_slab(&hdf, source->state, slab, in_place ? window->origin : copy);
    if (copy && rdg_hdf_ok(&hdf))
        put_slab(source, slab, copy, window);
    free(copy);
    return rdg_hdf_end(&hdf);
}

static void close_variable(void *state)
{
    variable *file = state;
    rdg_hdf_close(file->dataset);
    free(file->name);
}

bool rdg_is_hdf_data(const rdg_data_source *source)
{
    return source->read == read_values;
}

rdg_status rdg_open_hdf_data(rdg_data_source *source, rdg_error *error)
{
    variable *file = NULL;
    RDG_NEW(file, 1, error);
    source->state = file;
    source->close = close_variable;
    source->read = read_values;
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, source->place, RDG_ERROR_INPUT, error);
    open_dataset(&hdf, source, file);
    return rdg_hdf_end(&hdf);
}
