/* From the array that a file stores to the grid over the domain: which axis is which, and which
 * way each runs. */
#include "io/data/grid_file.h"

#include "base/memory.h"
#include "io/data/hdf_data.h"
#include "io/hdf5/dataset.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Coordinates match the domain if its ends are off by less than this share of their spacing. */
static const double MATCH = 0.05;

struct rdg_grid_file {
    rdg_grid_spec spec;
    char place[RDG_MESSAGE_SIZE / 2];
    rdg_data_source source;
    int rank;                               /* of the array, after any change of its shape */
    rdg_stored_axis axis[RDG_HDF_MAX_RANK]; /* likewise */
    int stored[RDG_AXES];                   /* which of those runs along x, y, z */
};

static const rdg_stored_axis *along(const rdg_grid_file *file, int a)
{
    return &file->axis[file->stored[a]];
}

/* As its writer sees it. */
static rdg_index_text stored_shape(const rdg_data_source *source)
{
    hsize_t sizes[RDG_HDF_MAX_RANK];
    for (int a = 0; a < source->rank; a++)
        sizes[source->column_major ? source->rank - 1 - a : a] = (hsize_t)source->axis[a].size;
    return rdg_format_indices(source->rank, sizes);
}

static int count_long_axes(const rdg_data_source *source)
{
    int count = 0;
    for (int a = 0; a < source->rank; a++)
        count += source->axis[a].size > 1;
    return count;
}

/* A list of numbers takes the shape that the user gives it. */
static rdg_status wrap(rdg_grid_file *file, rdg_error *error)
{
    const rdg_grid_spec *spec = &file->spec;
    double wanted = 1;
    file->rank = spec->dimension;
    for (int a = 0; a < spec->dimension; a++) {
        file->stored[a] = spec->transpose ? a : spec->dimension - 1 - a;
        file->axis[file->stored[a]] = (rdg_stored_axis){.size = spec->shape[a]};
        wanted *= (double)spec->shape[a];
    }
    if (wanted != (double)rdg_stored_values(&file->source))
        return RDG_REFUSE_DATA(&file->source, error,
                               "it holds %" PRId64 " numbers, but 'shape' asks for %.15g",
                               rdg_stored_values(&file->source), wanted);
    return RDG_OK;
}

/* Names count only if they tell all axes apart. */
static bool has_named_axes(const rdg_grid_file *file)
{
    for (int a = 0; a < file->rank; a++)
        for (int b = 0; b <= a && file->axis[a].size > 1; b++)
            if (a == b ? !file->axis[a].letter
                       : file->axis[b].size > 1 && file->axis[b].letter == file->axis[a].letter)
                return false;
    return true;
}

static int rank_of_name(const rdg_stored_axis *axis)
{
    return axis->letter ? axis->letter : 'z' + 1;
}

/* Lists the axes with x first: by their names, or else from the last index to the first. */
static void order_axes(const rdg_grid_file *file, int order[RDG_HDF_MAX_RANK])
{
    const bool named = has_named_axes(file);
    for (int k = 0; k < file->rank; k++) {
        const int axis = file->source.column_major ? k : file->rank - 1 - k;
        int place = k;
        for (; named && place > 0 &&
               rank_of_name(&file->axis[order[place - 1]]) > rank_of_name(&file->axis[axis]);
             place--)
            order[place] = order[place - 1];
        order[place] = axis;
    }
}

/* Axes of length one are dropped as far as need be, from the far end of the order. */
static rdg_status assign_axes(rdg_grid_file *file, rdg_error *error)
{
    const rdg_data_source *source = &file->source;
    const int dimension = file->spec.dimension;
    const int long_axes = count_long_axes(source);
    if (source->rank < dimension || long_axes > dimension)
        return RDG_REFUSE_DATA(
            source, error, "it has rank %d, with shape (%s), but rank %d is needed%s", source->rank,
            stored_shape(source).text, dimension,
            long_axes == 1 ? "; if it is a flattened grid, give its 'shape'" : "");
    file->rank = source->rank;
    memcpy(file->axis, source->axis, sizeof file->axis);
    int order[RDG_HDF_MAX_RANK] = {0};
    order_axes(file, order);
    for (int k = 0, a = 0, short_axes = dimension - long_axes; k < file->rank; k++)
        if (file->axis[order[k]].size > 1 || short_axes-- > 0) {
            file->stored[file->spec.transpose ? dimension - 1 - a : a] = order[k];
            a++;
        }
    return RDG_OK;
}

static bool has_given_shape(const rdg_grid_file *file)
{
    for (int a = 0; a < file->spec.dimension; a++)
        if (along(file, a)->size != file->spec.shape[a])
            return false;
    return true;
}

static rdg_status find_axes(rdg_grid_file *file, rdg_error *error)
{
    const rdg_data_source *source = &file->source;
    const int64_t values = rdg_stored_values(source);
    if (values == 0 || values > RDG_MAX_GRID_VALUES)
        return RDG_REFUSE_DATA(source, error, "its shape (%s) is %s", stored_shape(source).text,
                               values == 0 ? "empty" : "too large: the limit is 2^40 values");
    const bool shaped = file->spec.shape[0] > 0;
    const rdg_status status = assign_axes(file, error);
    if (!shaped || (status == RDG_OK && has_given_shape(file)))
        return status;
    if (count_long_axes(source) <= 1 && source->rank > 0)
        return wrap(file, error);
    return RDG_REFUSE_DATA(source, error,
                           "it has a shape of its own, (%s), which 'shape' does not match. If its "
                           "axes come in the opposite order, set transpose: true",
                           stored_shape(source).text);
}

/* A name that did not count may still contradict the place of its axis. The z of a section is y. */
static void check_names(const rdg_grid_file *file)
{
    const int last = file->spec.dimension - 1;
    for (int a = 0; a <= last && !has_named_axes(file); a++) {
        const rdg_stored_axis *axis = along(file, a);
        if (axis->letter && axis->size > 1 &&
            a != (axis->letter == 'z' ? last : axis->letter - 'x')) {
            rdg_warn(
                file->source.warnings,
                "%s: by its name one of its axes is %c, but it is read as %c, since the others "
                "have no such names. If its axes come in the opposite order, set transpose: "
                "%s. Otherwise name them all x, y or z.",
                file->place, axis->letter, 'x' + a, file->spec.transpose ? "false" : "true");
            return;
        }
    }
}

/* The ends of the domain that coordinates imply. */
static void find_span(const rdg_sequence *at, rdg_datum_kind kind, double span[2])
{
    const double margin =
        kind == RDG_DATUM_CELLS ? fabs(at->last - at->first) / (double)(at->count - 1) / 2 : 0;
    span[0] = fmin(at->first, at->last) - margin;
    span[1] = fmax(at->first, at->last) + margin;
}

/* The first axis whose coordinates do not fit the domain, or -1. */
static int find_misfit(const rdg_grid_file *file, rdg_datum_kind kind)
{
    for (int a = 0; a < file->spec.dimension; a++) {
        const rdg_sequence *at = &along(file, a)->coordinates;
        if (at->count < 2)
            continue;
        double span[2];
        find_span(at, kind, span);
        const double slack = MATCH * fabs(at->last - at->first) / (double)(at->count - 1);
        if (!rdg_is_even(at) || !(fabs(span[0] - file->spec.lower[a]) <= slack) ||
            !(fabs(span[1] - file->spec.upper[a]) <= slack))
            return a;
    }
    return -1;
}

/* Configurations that read HDF5 files as cells by default are older than the reading of their
 * coordinates, and keep that meaning. */
static void check_coordinates(rdg_grid_file *file)
{
    rdg_grid_spec *spec = &file->spec;
    const int a = find_misfit(file, spec->kind);
    if (a < 0)
        return;
    const rdg_datum_kind other = spec->kind == RDG_DATUM_CELLS ? RDG_DATUM_POINTS : RDG_DATUM_CELLS;
    const bool other_fits = find_misfit(file, other) < 0;
    const rdg_sequence *at = &along(file, a)->coordinates;
    double span[2];
    find_span(at, spec->kind, span);
    if (other_fits && spec->any_kind && !rdg_is_hdf_data(&file->source))
        spec->kind = other;
    else if (!rdg_is_even(at))
        rdg_warn(
            file->source.warnings,
            "%s: its coordinates along %c are not evenly spaced, with steps from %.6g to %.6g, "
            "but the values are spread evenly over the domain. Interpolate them onto a uniform "
            "grid.",
            file->place, 'x' + a, at->least_step, at->largest_step);
    else
        rdg_warn(file->source.warnings,
                 "%s: by its coordinates the grid covers %c = %.10g to %.10g, but it is stretched "
                 "over the domain, from %.10g to %.10g. %s",
                 file->place, 'x' + a, span[0], span[1], spec->lower[a], spec->upper[a],
                 !other_fits                ? "Check the mesh's axes and their units."
                 : other == RDG_DATUM_CELLS ? "They fit with location: cells."
                                            : "They fit with location: points.");
}

static rdg_status open_grid(rdg_grid_file *file, rdg_error *error)
{
    const rdg_grid_spec *spec = &file->spec;
    (void)snprintf(file->place, sizeof file->place, "%s: %s", spec->origin, spec->path);
    RDG_TRY((spec->array ? rdg_open_array : rdg_open_by_signature)(&file->source, error));
    RDG_TRY(find_axes(file, error));
    check_names(file);
    check_coordinates(file);
    for (int a = 0; a < spec->dimension; a++)
        if (spec->kind == RDG_DATUM_POINTS && along(file, a)->size < 2)
            return RDG_REFUSE_DATA(&file->source, error,
                                   "there is one value along %c, but 'location: points' needs at "
                                   "least two, one for each end",
                                   'x' + a);
    return RDG_OK;
}

rdg_status rdg_grid_file_open(const rdg_grid_spec *spec, rdg_warnings *warnings,
                              rdg_grid_file **file, rdg_error *error)
{
    RDG_NEW(*file, 1, error);
    (*file)->spec = *spec;
    (*file)->source = (rdg_data_source){&(*file)->spec, (*file)->place, .warnings = warnings};
    const rdg_status status = open_grid(*file, error);
    if (status != RDG_OK)
        rdg_grid_file_close(file);
    return status;
}

void rdg_grid_file_close(rdg_grid_file **file)
{
    if (!*file)
        return;
    rdg_data_source *source = &(*file)->source;
    if (source->close)
        source->close(source->state);
    free(source->state);
    rdg_bytes_close(&source->bytes);
    free(*file);
    *file = NULL;
}

rdg_status rdg_grid_file_visit_holders(const rdg_grid_file *file, rdg_path_visitor *visit,
                                       void *context, rdg_error *error)
{
    return rdg_is_hdf_data(&file->source)
               ? rdg_hdf_data_visit_holders(&file->source, visit, context, error)
               : RDG_OK;
}

static bool runs_backwards(const rdg_grid_file *file, int a)
{
    const rdg_stored_axis *axis = along(file, a);
    const rdg_sequence *at = &axis->coordinates;
    return file->spec.flip[a] != (at->count > 1 ? at->last < at->first : axis->descending);
}

static rdg_status apply_map(const rdg_grid_file *file, int64_t count, double *values,
                            double (*points)[RDG_AXES], rdg_error *error)
{
    for (int64_t i = 0; i < count; i++)
        points[i][0] = values[i];
    RDG_TRY(file->spec.map(file->spec.map_context, count, (const double *)points, values, error));
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return RDG_REFUSE_DATA(&file->source, error, "'map' is not finite for the value %g",
                                   points[i][0]);
    return RDG_OK;
}

static rdg_status map_values(const rdg_grid_file *file, int64_t count, double *values,
                             rdg_error *error)
{
    double(*points)[RDG_AXES] = NULL;
    RDG_NEW(points, count < RDG_POINTS_PER_CALL ? count : RDG_POINTS_PER_CALL, error);
    rdg_status status = RDG_OK;
    for (int64_t done = 0; done < count && status == RDG_OK; done += RDG_POINTS_PER_CALL)
        status =
            apply_map(file, count - done < RDG_POINTS_PER_CALL ? count - done : RDG_POINTS_PER_CALL,
                      values + done, points, error);
    free(points);
    return status;
}

static rdg_status read_window(void *context, const int64_t first[RDG_AXES],
                              const int64_t count[RDG_AXES], double *values, rdg_error *error)
{
    rdg_grid_file *file = context;
    rdg_data_window window = {.rank = file->rank, .origin = values};
    for (int k = 0; k < file->rank; k++) {
        window.size[k] = file->axis[k].size;
        window.count[k] = 1;
    }
    int64_t stride = 1;
    for (int a = 0; a < file->spec.dimension; stride *= count[a++]) {
        const int k = file->stored[a];
        const bool backwards = runs_backwards(file, a);
        window.first[k] = backwards ? window.size[k] - first[a] - count[a] : first[a];
        window.count[k] = count[a];
        window.stride[k] = backwards ? -stride : stride;
        window.origin += backwards ? (count[a] - 1) * stride : 0;
    }
    RDG_TRY(file->source.read(&file->source, &window, error));
    return file->spec.map ? map_values(file, stride, values, error) : RDG_OK;
}

rdg_datum rdg_grid_file_datum(rdg_grid_file *file)
{
    rdg_datum datum = {
        .kind = file->spec.kind, .read = read_window, .context = file, .origin = file->spec.origin};
    for (int a = 0; a < RDG_AXES; a++)
        datum.grid_size[a] = a < file->spec.dimension ? along(file, a)->size : 1;
    memcpy(datum.frame.lower, file->spec.lower, sizeof datum.frame.lower);
    memcpy(datum.frame.upper, file->spec.upper, sizeof datum.frame.upper);
    return datum;
}
