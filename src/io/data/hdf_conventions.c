#include "io/data/hdf_conventions.h"

#include "base/c_locale.h"
#include "io/hdf5/attribute.h"
#include "io/hdf5/dataset.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    NAME_SIZE = 256,
    PIECE = 1024 /* coordinates read at a time */
};

typedef struct label {
    char text[NAME_SIZE];
} label;

/* The class and the number of an attribute's values; 0 if there is no such attribute. */
static int64_t inspect(rdg_hdf *hdf, hid_t object, const char *name, H5T_class_t *kind)
{
    *kind = H5T_NO_CLASS;
    if (!rdg_hdf_ok(hdf) || H5Aexists(object, name) <= 0)
        return 0;
    const int mark = hdf->held;
    const hid_t attribute = rdg_hdf_hold(hdf, H5Aopen(object, name, H5P_DEFAULT), name);
    *kind = H5Tget_class(rdg_hdf_hold(hdf, H5Aget_type(attribute), name));
    const int64_t count =
        H5Sget_simple_extent_npoints(rdg_hdf_hold(hdf, H5Aget_space(attribute), name));
    rdg_hdf_release(hdf, mark);
    return rdg_hdf_ok(hdf) ? count : 0;
}

/* "" unless the attribute is one text. */
static label text_of(rdg_hdf *hdf, hid_t object, const char *name)
{
    label found = {""};
    H5T_class_t kind;
    if (inspect(hdf, object, name, &kind) == 1 && kind == H5T_STRING)
        rdg_attribute_text((rdg_attributes){hdf, object, false}, name, sizeof found.text,
                           found.text);
    return found;
}

/* Some programs write a number as text, in the spelling of C or Fortran. */
static bool number_in_text(rdg_hdf *hdf, hid_t object, const char *name, double *value)
{
    label found = text_of(hdf, object, name);
    locale_t previous = (locale_t)0;
    if (!*found.text || (hdf->status = rdg_enter_c_locale(&previous, hdf->error)) != RDG_OK)
        return false;
    char *exponent = strpbrk(found.text, "dD"), *rest = NULL;
    if (exponent)
        *exponent = 'e';
    const double number = strtod(found.text, &rest);
    rdg_leave_c_locale(previous);
    const bool whole = rest > found.text && rest[strspn(rest, "fF \t\n")] == '\0';
    *value = whole ? number : *value;
    return whole;
}

/* Reads up to `most` numbers, and returns how many. */
static int numbers_of(rdg_hdf *hdf, hid_t object, const char *name, int most, double *values)
{
    H5T_class_t kind;
    const int64_t count = inspect(hdf, object, name, &kind);
    if (count == 0 || (kind != H5T_INTEGER && kind != H5T_FLOAT))
        return number_in_text(hdf, object, name, values);
    rdg_attribute_reals((rdg_attributes){hdf, object, false}, name,
                        count < most ? (int)count : most, values);
    return rdg_hdf_ok(hdf) ? (int)count : 0;
}

/* NetCDF gives a variable without a _FillValue a default one, which only HDF5's properties keep. */
static int default_fill(rdg_hdf *hdf, hid_t dataset, size_t bytes, double *fill)
{
    H5D_fill_value_t state = H5D_FILL_VALUE_UNDEFINED;
    const hid_t properties = rdg_hdf_hold(hdf, H5Dget_create_plist(dataset), "fill value");
    return bytes > 1 && rdg_netcdf_is_variable(dataset) &&
           rdg_hdf_check(hdf, H5Pfill_value_defined(properties, &state), "fill value") &&
           state == H5D_FILL_VALUE_USER_DEFINED &&
           rdg_hdf_check(hdf, H5Pget_fill_value(properties, H5T_NATIVE_DOUBLE, fill),
                         "fill value") &&
           fabs(*fill) >= INT16_MAX;
}

static void read_factor(rdg_hdf *hdf, hid_t dataset, const char *name, double *value)
{
    if (!numbers_of(hdf, dataset, name, 1, value) && rdg_netcdf_is_variable(dataset) &&
        H5Aexists(dataset, name) > 0)
        rdg_hdf_fail(hdf, "the variable's %s is not a number", name);
}

/* The range is that of the stored numbers. If it is real for packed integers, it may also be that
 * of their values: both conventions are in use. */
static void read_valid_range(rdg_hdf *hdf, hid_t dataset, bool integers, rdg_packing *packing)
{
    static const char *const keys[] = {"valid_range", "valid_min", "valid_max"};
    double *valid = packing->valid;
    bool unpacked = false;
    for (int k = 0; k < 3; k++) {
        H5T_class_t kind;
        numbers_of(hdf, dataset, keys[k], k == 0 ? 2 : 1, valid + (k == 2));
        unpacked |= inspect(hdf, dataset, keys[k], &kind) && kind == H5T_FLOAT && integers;
    }
    for (int end = 0; end < 2 && !unpacked; end++)
        valid[end] += valid[end] < 0 ? packing->wrap : 0;
    if (unpacked) {
        const double ends[] = {(valid[0] - packing->offset) / packing->scale,
                               (valid[1] - packing->offset) / packing->scale};
        valid[0] = fmin(valid[0], round(fmin(ends[0], ends[1])));
        valid[1] = fmax(valid[1], round(fmax(ends[0], ends[1])));
    }
}

rdg_packing rdg_netcdf_packing(rdg_hdf *hdf, hid_t dataset)
{
    rdg_packing packing = {.valid = {-INFINITY, INFINITY}, .scale = 1};
    const int mark = hdf->held;
    const hid_t type = rdg_hdf_hold(hdf, H5Dget_type(dataset), "type");
    const size_t bytes = H5Tget_size(type);
    if (H5Tget_class(type) == H5T_INTEGER &&
        strcasecmp(text_of(hdf, dataset, "_Unsigned").text, "true") == 0)
        packing.wrap = pow(256, (double)bytes);
    packing.fill_count = numbers_of(hdf, dataset, "_FillValue", 1, packing.fills) ||
                         default_fill(hdf, dataset, bytes, packing.fills);
    packing.fill_count += numbers_of(hdf, dataset, "missing_value", RDG_MAX_FILLS - 1,
                                     packing.fills + packing.fill_count);
    read_factor(hdf, dataset, "scale_factor", &packing.scale);
    read_factor(hdf, dataset, "add_offset", &packing.offset);
    read_valid_range(hdf, dataset, H5Tget_class(type) == H5T_INTEGER, &packing);
    rdg_hdf_release(hdf, mark);
    return packing;
}

bool rdg_unpack(const rdg_packing *packing, double *value)
{
    for (int k = 0; k < packing->fill_count; k++)
        if (rdg_is_fill(*value, packing->fills[k]))
            return false;
    const double number = *value + (*value < 0 ? packing->wrap : 0);
    if ((number < packing->valid[0] && !rdg_is_fill(number, packing->valid[0])) ||
        (number > packing->valid[1] && !rdg_is_fill(number, packing->valid[1])))
        return false;
    *value = number * packing->scale + packing->offset;
    return true;
}

/* Nothing for a dimension that has no variable of its own, or one that is not a list of numbers. */
static void read_coordinates(rdg_hdf *hdf, hid_t scale, const char *name, rdg_stored_axis *axis)
{
    const H5T_class_t kind = H5Tget_class(rdg_hdf_hold(hdf, H5Dget_type(scale), name));
    const hid_t space = rdg_hdf_hold(hdf, H5Dget_space(scale), name);
    if (strstr(text_of(hdf, scale, "NAME").text, "but not a netCDF variable") ||
        (kind != H5T_INTEGER && kind != H5T_FLOAT) || H5Sget_simple_extent_ndims(space) != 1 ||
        H5Sget_simple_extent_npoints(space) != axis->size || axis->size < 2 ||
        H5Dget_storage_size(scale) == 0)
        return;
    const rdg_packing packing = rdg_netcdf_packing(hdf, scale);
    double values[PIECE];
    for (int64_t first = 0; first < axis->size && rdg_hdf_ok(hdf); first += PIECE) {
        const int64_t count = axis->size - first < PIECE ? axis->size - first : PIECE;
        rdg_dataset_read(hdf, scale, name, rdg_slab_of_rows(first, count, 1), values);
        for (int64_t i = 0; i < count && rdg_hdf_ok(hdf); i++)
            rdg_sequence_add(&axis->coordinates, values[i] * packing.scale + packing.offset);
    }
}

/* Whether the text is one of the words, in any case and with any spaces or underscores. */
static bool is_among(label text, const char *words)
{
    char word[NAME_SIZE + 2] = " ", *end = word + 1;
    for (const char *c = text.text; *c; c++)
        if (*c != ' ' && *c != '_')
            *end++ = (char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
    *end = ' ';
    return strstr(words, word);
}

/* By the CF conventions, with the surest sign first. The Python package's labels.py does the same
 * for xarray. */
static char letter_of(rdg_hdf *hdf, hid_t variable, const char *path)
{
    const label stated = text_of(hdf, variable, "axis"), units = text_of(hdf, variable, "units");
    const label standard = text_of(hdf, variable, "standard_name");
    if (*stated.text)
        return rdg_axis_letter(stated.text, strlen(stated.text));
    if (is_among(units, " degreeseast degreeeast degreese degreee ") ||
        is_among(standard, " gridlongitude projectionxcoordinate projectionxangularcoordinate "))
        return 'x';
    if (is_among(units, " degreesnorth degreenorth degreesn degreen ") ||
        is_among(standard, " gridlatitude projectionycoordinate projectionyangularcoordinate "))
        return 'y';
    const char *const names[] = {standard.text, strrchr(path, '/') ? strrchr(path, '/') + 1 : path};
    for (int k = 0; k < 2; k++)
        if (rdg_axis_letter(names[k], strlen(names[k])))
            return rdg_axis_letter(names[k], strlen(names[k]));
    const bool vertical =
        is_among(text_of(hdf, variable, "positive"), " up down ") ||
        is_among(units, " pa hpa kpa pascal bar mbar millibar millibars dbar decibar atm ") ||
        is_among(standard, " airpressure seawaterpressure geopotentialheight modellevelnumber ") ||
        *text_of(hdf, variable, "formula_terms").text;
    return vertical ? 'z' : 0;
}

/* A dataset that was copied without its dimensions refers to nothing, or to something else. */
static void describe_dimension(rdg_hdf *hdf, hid_t dataset, const hobj_ref_t *reference,
                               rdg_stored_axis *axis)
{
    const hid_t scale =
        *reference ? H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, reference) : -1;
    if (scale < 0)
        return;
    const int mark = hdf->held;
    char path[NAME_SIZE] = "";
    if (H5Iget_type(rdg_hdf_hold(hdf, scale, "dimension")) == H5I_DATASET &&
        H5Iget_name(scale, path, sizeof path) > 0 &&
        strcmp(text_of(hdf, scale, "CLASS").text, "DIMENSION_SCALE") == 0) {
        axis->letter = letter_of(hdf, scale, path);
        read_coordinates(hdf, scale, path, axis);
    }
    rdg_hdf_release(hdf, mark);
}

/* Leaves 0 for a dimension without a reference, and for all unless the dataset has this rank. */
static void list_dimensions(rdg_hdf *hdf, hid_t dataset, int rank, hobj_ref_t *references)
{
    static const char name[] = "DIMENSION_LIST";
    H5T_class_t kind;
    if (inspect(hdf, dataset, name, &kind) != rank || kind != H5T_VLEN)
        return;
    const int mark = hdf->held;
    hvl_t lists[RDG_HDF_MAX_RANK] = {{0}};
    const hid_t attribute = rdg_hdf_hold(hdf, H5Aopen(dataset, name, H5P_DEFAULT), name);
    const hid_t type = rdg_hdf_hold(hdf, H5Tvlen_create(H5T_STD_REF_OBJ), name);
    rdg_hdf_check(hdf, H5Aread(attribute, type, lists), name);
    for (int a = 0; a < rank; a++) {
        if (lists[a].len > 0 && rdg_hdf_ok(hdf))
            references[a] = *(const hobj_ref_t *)lists[a].p;
        free(lists[a].p);
    }
    rdg_hdf_release(hdf, mark);
}

/* A variable such as y(ny), beside the dataset, serves a dimension that has no coordinates. */
static void use_auxiliary(rdg_hdf *hdf, hid_t dataset, const char *name,
                          const hobj_ref_t *references, rdg_data_source *source)
{
    char path[2 * NAME_SIZE] = "";
    char *slash = H5Iget_name(dataset, path, NAME_SIZE) > 0 ? strrchr(path, '/') : NULL;
    if (slash)
        (void)snprintf(slash + 1, NAME_SIZE, "%s", name);
    const hid_t variable = slash ? H5Dopen2(dataset, path, H5P_DEFAULT) : -1;
    if (variable < 0)
        return;
    const int mark = hdf->held;
    hobj_ref_t along = 0;
    list_dimensions(hdf, rdg_hdf_hold(hdf, variable, name), 1, &along);
    const char letter = letter_of(hdf, variable, name);
    for (int a = 0; a < source->rank && along && letter; a++)
        if (references[a] == along && source->axis[a].coordinates.count == 0) {
            source->axis[a].letter = letter;
            read_coordinates(hdf, variable, name, &source->axis[a]);
        }
    rdg_hdf_release(hdf, mark);
}

void rdg_netcdf_dimensions(rdg_hdf *hdf, hid_t dataset, rdg_data_source *source)
{
    hobj_ref_t references[RDG_HDF_MAX_RANK] = {0};
    list_dimensions(hdf, dataset, source->rank, references);
    for (int a = 0; a < source->rank && rdg_hdf_ok(hdf); a++)
        describe_dimension(hdf, dataset, &references[a], &source->axis[a]);
    label names = text_of(hdf, dataset, "coordinates");
    char *rest = NULL;
    for (const char *name = strtok_r(names.text, " ", &rest); name && rdg_hdf_ok(hdf);
         name = strtok_r(NULL, " ", &rest))
        use_auxiliary(hdf, dataset, name, references, source);
}

bool rdg_netcdf_is_variable(hid_t dataset)
{
    return H5Aexists(dataset, "DIMENSION_LIST") > 0;
}

void rdg_netcdf_list_helpers(rdg_hdf *hdf, hid_t dataset, size_t size, char *names)
{
    static const char *const keys[] = {"bounds", "coordinates", "ancillary_variables"};
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        const label found = text_of(hdf, dataset, keys[k]);
        const size_t used = strlen(names);
        if (*found.text)
            (void)snprintf(names + used, size - used, " %s ", found.text);
    }
}

bool rdg_is_matlab_array(rdg_hdf *hdf, hid_t dataset)
{
    const label kind = text_of(hdf, dataset, "MATLAB_class");
    double empty = 0;
    numbers_of(hdf, dataset, "MATLAB_empty", 1, &empty);
    if (empty != 0 || strcmp(kind.text, "char") == 0 ||
        H5Aexists(dataset, "MATLAB_object_decode") > 0)
        rdg_hdf_fail(hdf, "the MATLAB variable is empty, or no array of numbers");
    return *kind.text;
}
