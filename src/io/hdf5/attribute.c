#include "io/hdf5/attribute.h"

#include "base/memory.h"
#include "io/hdf5/dataset.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    SCALAR = 0, /* in place of a count */
    LONGEST_CHOICE = 64
};

static hid_t create_space(rdg_hdf *hdf, int count)
{
    const hsize_t size = (hsize_t)count;
    return rdg_hdf_hold(hdf, H5Screate_simple(count == SCALAR ? 0 : 1, &size, NULL), "dataspace");
}

static hid_t create_text_type(rdg_hdf *hdf, size_t size, H5T_cset_t encoding, H5T_str_t padding)
{
    const hid_t type = rdg_hdf_hold(hdf, H5Tcopy(H5T_C_S1), "text type");
    rdg_hdf_check(
        hdf, H5Tset_size(type, size) | H5Tset_cset(type, encoding) | H5Tset_strpad(type, padding),
        "text type");
    return type;
}

static hid_t create_utf8_type(rdg_hdf *hdf)
{
    return create_text_type(hdf, H5T_VARIABLE, H5T_CSET_UTF8, H5T_STR_NULLTERM);
}

static void write_attribute(rdg_attributes set, const char *name, hid_t type, int count,
                            const void *values)
{
    const hid_t space = create_space(set.hdf, count);
    const hid_t attribute = rdg_hdf_hold(
        set.hdf, H5Acreate2(set.object, name, type, space, H5P_DEFAULT, H5P_DEFAULT), name);
    rdg_hdf_check(set.hdf, H5Awrite(attribute, type, values), name);
}

static void require_count(rdg_hdf *hdf, const char *name, hid_t space, int count)
{
    const int64_t found = H5Sget_simple_extent_npoints(rdg_hdf_hold(hdf, space, name));
    if (found != count)
        rdg_hdf_fail(hdf, "'%s' has %" PRId64 " values, not %d", name, found, count);
}

static hid_t open_attribute(rdg_attributes set, const char *name, int count)
{
    if (H5Aexists(set.object, name) == 0)
        rdg_hdf_fail(set.hdf, "attribute '%s' is missing", name);
    const hid_t attribute = rdg_hdf_hold(set.hdf, H5Aopen(set.object, name, H5P_DEFAULT), name);
    require_count(set.hdf, name, H5Aget_space(attribute), count == SCALAR ? 1 : count);
    return attribute;
}

static void copy_numbers(rdg_attributes set, const char *name, hid_t type, int count, void *values)
{
    const int mark = set.hdf->held;
    if (set.writing) {
        write_attribute(set, name, type, count, values);
    } else {
        const hid_t attribute = open_attribute(set, name, count);
        if (rdg_hdf_ok(set.hdf) && H5Aread(attribute, type, values) < 0)
            rdg_hdf_fail(set.hdf, "attribute '%s' is not a number", name);
    }
    rdg_hdf_release(set.hdf, mark);
}

bool rdg_attribute_present(rdg_attributes set, const char *name, bool *present)
{
    if (!set.writing) {
        const htri_t exists = H5Aexists(set.object, name);
        *present = rdg_hdf_check(set.hdf, exists, name) && exists > 0;
    }
    return *present;
}

void rdg_attribute_real(rdg_attributes set, const char *name, double *value)
{
    rdg_attribute_reals(set, name, SCALAR, value);
}

void rdg_attribute_integer(rdg_attributes set, const char *name, int64_t *value)
{
    rdg_attribute_integers(set, name, SCALAR, value);
}

void rdg_attribute_flag(rdg_attributes set, const char *name, bool *value)
{
    int64_t number = *value;
    rdg_attribute_integer(set, name, &number);
    *value = number != 0;
}

void rdg_attribute_count(rdg_attributes set, const char *name, int most, int *value)
{
    int64_t number = *value;
    rdg_attribute_integer(set, name, &number);
    if (number < 1 || number > most)
        rdg_hdf_fail(set.hdf, "attribute '%s' is %" PRId64 ", outside 1 to %d", name, number, most);
    else
        *value = (int)number;
}

void rdg_attribute_reals(rdg_attributes set, const char *name, int count, double *values)
{
    copy_numbers(set, name, H5T_NATIVE_DOUBLE, count, values);
}

void rdg_attribute_integers(rdg_attributes set, const char *name, int count, int64_t *values)
{
    copy_numbers(set, name, H5T_NATIVE_INT64, count, values);
}

static bool read_values(rdg_hdf *hdf, hid_t object, const char *name, hid_t type, void *values)
{
    return rdg_hdf_ok(hdf) &&
           rdg_hdf_check(hdf,
                         H5Iget_type(object) == H5I_ATTR
                             ? H5Aread(object, type, values)
                             : H5Dread(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values),
                         name);
}

/* Reads the one string of an attribute or a dataset. Other tools may have given it a fixed size. */
static char *read_text(rdg_hdf *hdf, hid_t object, const char *name, hid_t new_type)
{
    const hid_t type = rdg_hdf_hold(hdf, new_type, name);
    if (H5Tget_class(type) != H5T_STRING)
        rdg_hdf_fail(hdf, "'%s' is not text", name);
    char *text = NULL, *stored = NULL;
    if (H5Tis_variable_str(type) <= 0) {
        text = rdg_hdf_allocate(hdf, (int64_t)H5Tget_size(type) + 1, 1);
        read_values(hdf, object, name, type, text);
    } else if (read_values(hdf, object, name, type, (void *)&stored)) {
        hdf->status = rdg_copy_text(stored ? stored : "", &text, hdf->error);
        rdg_hdf_check(hdf, H5free_memory(stored), name);
    }
    if (rdg_hdf_ok(hdf))
        return text;
    free(text);
    return NULL;
}

void rdg_attribute_text(rdg_attributes set, const char *name, size_t size, char *text)
{
    const int mark = set.hdf->held;
    if (set.writing) {
        write_attribute(set, name, create_utf8_type(set.hdf), SCALAR, (const void *)&text);
    } else {
        const hid_t attribute = open_attribute(set, name, SCALAR);
        char *found = read_text(set.hdf, attribute, name, H5Aget_type(attribute));
        (void)snprintf(text, size, "%s", found ? found : "");
        free(found);
    }
    rdg_hdf_release(set.hdf, mark);
}

static void read_texts(rdg_attributes set, const char *name, int count, const char **texts)
{
    rdg_hdf *hdf = set.hdf;
    const hid_t attribute = open_attribute(set, name, count);
    char **stored = (char **)rdg_hdf_allocate(hdf, count, sizeof *stored);
    if (stored)
        read_values(hdf, attribute, name, create_utf8_type(hdf), (void *)stored);
    for (int k = 0; stored && k < count; k++) {
        char *copy = NULL;
        if (rdg_hdf_ok(hdf))
            hdf->status = rdg_copy_text(stored[k] ? stored[k] : "", &copy, hdf->error);
        texts[k] = copy;
        rdg_hdf_check(hdf, H5free_memory(stored[k]), name);
    }
    free((void *)stored);
}

void rdg_attribute_texts(rdg_attributes set, const char *name, int count, const char **texts)
{
    const int mark = set.hdf->held;
    if (set.writing)
        write_attribute(set, name, create_utf8_type(set.hdf), count, (const void *)texts);
    else
        read_texts(set, name, count, texts);
    rdg_hdf_release(set.hdf, mark);
}

int rdg_attribute_choice(rdg_attributes set, const char *name, const char *(*name_of)(int),
                         int count, int choice)
{
    char text[LONGEST_CHOICE];
    (void)snprintf(text, sizeof text, "%s", name_of(choice));
    rdg_attribute_text(set, name, sizeof text, text);
    for (int candidate = 0; candidate < count; candidate++)
        if (strcmp(text, name_of(candidate)) == 0)
            return candidate;
    rdg_hdf_fail(set.hdf, "attribute '%s' has the unknown value '%s'", name, text);
    return choice;
}

void rdg_attribute_fixed_text(rdg_attributes set, const char *name, const char *text)
{
    const int mark = set.hdf->held;
    const hid_t type = create_text_type(set.hdf, strlen(text), H5T_CSET_ASCII, H5T_STR_NULLPAD);
    write_attribute(set, name, type, SCALAR, text);
    rdg_hdf_release(set.hdf, mark);
}

void rdg_text_dataset_write(rdg_hdf *hdf, hid_t parent, const char *name, const char *text)
{
    const int mark = hdf->held;
    rdg_dataset_store(hdf, parent, name, create_utf8_type(hdf), (rdg_shape){.rank = 0},
                      (const void *)&text);
    rdg_hdf_release(hdf, mark);
}

char *rdg_text_dataset_read(rdg_hdf *hdf, hid_t parent, const char *name)
{
    const int mark = hdf->held;
    const hid_t dataset = rdg_hdf_open(hdf, parent, name);
    require_count(hdf, name, H5Dget_space(dataset), 1);
    char *text = read_text(hdf, dataset, name, H5Dget_type(dataset));
    rdg_hdf_release(hdf, mark);
    return text;
}
