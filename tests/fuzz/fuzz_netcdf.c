/* The input is a recipe for a sound HDF5 file, whose datasets have the attributes of NetCDF and
 * MATLAB with any types, sizes and values. */
#include "harness.h"

#include <hdf5.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DATASETS = 4,
    MOST_VALUES = 1024
};

typedef struct recipe {
    const uint8_t *at, *end;
} recipe;

static unsigned draw(recipe *from, unsigned choices)
{
    return from->at < from->end ? *from->at++ % choices : 0;
}

#define PICK(from, list) (list)[draw(from, sizeof(list) / sizeof *(list))]

static const char *const NAMES[DATASETS] = {"k", "x", "lat", "time"};

static void draw_values(recipe *from, hssize_t count, double *values)
{
    static const double odd[] = {0, 1, -1, 0.5, 3, -9999, 1e300, 1e-300, NAN, INFINITY};
    const double first = PICK(from, odd), step = PICK(from, odd);
    for (hssize_t i = 0; i < count; i++)
        values[i] = first + (double)i * step;
    values[draw(from, 256)] = PICK(from, odd);
}

static hid_t draw_type(recipe *from)
{
    const hid_t types[] = {H5T_IEEE_F64LE, H5T_IEEE_F32BE, H5T_STD_I8LE, H5T_STD_I16LE,
                           H5T_STD_U64BE};
    return PICK(from, types);
}

static void attach(hid_t dataset, const char *name, hid_t stored, hid_t given, hsize_t count,
                   const void *values)
{
    const hid_t space = H5Screate_simple(1, &count, NULL);
    const hid_t attribute = H5Acreate2(dataset, name, stored, space, H5P_DEFAULT, H5P_DEFAULT);
    H5Awrite(attribute, given, values);
    H5Aclose(attribute);
    H5Sclose(space);
}

static void add_attribute(recipe *from, hid_t file, hid_t dataset)
{
    static const char *const keys[] = {
        "DIMENSION_LIST", "_FillValue", "missing_value", "valid_range",  "valid_min",
        "valid_max",      "_Unsigned",  "scale_factor",  "add_offset",   "axis",
        "NAME",           "bounds",     "coordinates",   "MATLAB_class", "MATLAB_empty"};
    static const char *const words[] = {"true", "X", "y", "char", "double", "lat time", ""};
    const char *key = PICK(from, keys);
    const unsigned kind = draw(from, 3), count = draw(from, 10);
    double numbers[MOST_VALUES];
    const char *texts[10];
    hobj_ref_t references[10];
    hvl_t lists[10];
    draw_values(from, count, numbers);
    for (unsigned i = 0; i < count; i++) {
        texts[i] = PICK(from, words);
        H5Rcreate(&references[i], file, draw(from, 9) == 8 ? "/" : PICK(from, NAMES), H5R_OBJECT,
                  -1);
        lists[i] = (hvl_t){draw(from, 8) < 7, &references[i]};
    }
    const hid_t text = H5Tcopy(H5T_C_S1), list = H5Tvlen_create(H5T_STD_REF_OBJ);
    H5Tset_size(text, H5T_VARIABLE);
    if (kind == 0)
        attach(dataset, key, list, list, count, lists);
    else if (kind == 1)
        attach(dataset, key, text, text, count, texts);
    else
        attach(dataset, key, draw_type(from), H5T_NATIVE_DOUBLE, count, numbers);
    H5Tclose(text);
    H5Tclose(list);
}

static hid_t add_dataset(recipe *from, hid_t file, const char *name)
{
    hsize_t sizes[5];
    double values[MOST_VALUES];
    const int rank = (int)(1 + draw(from, 6)) % 6;
    for (int a = 0; a < rank; a++)
        sizes[a] = (2 + draw(from, 5)) % 5;
    const hid_t space = H5Screate_simple(rank, sizes, NULL);
    const hid_t dataset =
        H5Dcreate2(file, name, draw_type(from), space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    draw_values(from, H5Sget_simple_extent_npoints(space), values);
    H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
    H5Sclose(space);
    return dataset;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    recipe from = {data, data + size};
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* a recipe may name an attribute twice */
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fapl_core(access, 1 << 14, false);
    const hid_t file = H5Fcreate("in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access);
    hid_t datasets[DATASETS];
    const unsigned count = 1 + draw(&from, DATASETS);
    for (unsigned i = 0; i < count; i++)
        datasets[i] = add_dataset(&from, file, NAMES[i]);
    for (int left = 24; left > 0 && count == DATASETS && from.at < from.end; left--)
        add_attribute(&from, file, datasets[draw(&from, count)]);
    for (unsigned i = 0; i < count; i++)
        H5Dclose(datasets[i]);
    H5Fflush(file, H5F_SCOPE_LOCAL);
    const ssize_t length = H5Fget_file_image(file, NULL, 0);
    uint8_t *image = length > 0 ? malloc((size_t)length) : NULL;
    rdg_fuzz_require(image && H5Fget_file_image(file, image, (size_t)length) == length,
                     "the file is made", "");
    H5Fclose(file);
    H5Pclose(access);
    rdg_fuzz_data_file(image, (size_t)length);
    free(image);
    return 0;
}
