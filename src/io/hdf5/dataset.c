#include "io/hdf5/dataset.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

rdg_index_text rdg_format_indices(int rank, const hsize_t *indices)
{
    rdg_index_text list = {""};
    for (int i = 0; i < rank; i++) {
        const size_t used = strlen(list.text);
        (void)snprintf(list.text + used, sizeof list.text - used, "%s%llu", i > 0 ? ", " : "",
                       (unsigned long long)indices[i]);
    }
    return list;
}

rdg_index_text rdg_format_place(rdg_slab slab, int64_t item)
{
    for (int i = slab.shape.rank - 1; i >= 0; i--) {
        slab.first[i] += (hsize_t)item % slab.shape.size[i];
        item /= (int64_t)slab.shape.size[i];
    }
    return rdg_format_indices(slab.shape.rank, slab.first);
}

int64_t rdg_shape_items(rdg_shape shape)
{
    hsize_t count = 1;
    for (int i = 0; i < shape.rank; i++)
        count *= shape.size[i];
    return (int64_t)count;
}

rdg_slab rdg_slab_of_rows(int64_t first, int64_t count, int columns)
{
    return (rdg_slab){{columns > 1 ? 2 : 1, {(hsize_t)count, (hsize_t)columns}}, {(hsize_t)first}};
}

static hid_t create_space(rdg_hdf *hdf, rdg_shape shape)
{
    return rdg_hdf_hold(hdf, H5Screate_simple(shape.rank, shape.size, NULL), "dataspace");
}

static hid_t create(rdg_hdf *hdf, hid_t parent, const char *name, hid_t type, rdg_shape shape)
{
    const hid_t space = create_space(hdf, shape);
    return rdg_hdf_hold(
        hdf, H5Dcreate2(parent, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), name);
}

int64_t rdg_dataset_declare(rdg_hdf *hdf, hid_t parent, const char *name, hid_t type,
                            rdg_shape shape)
{
    const int mark = hdf->held;
    create(hdf, parent, name, type, shape);
    rdg_hdf_release(hdf, mark);
    return rdg_shape_items(shape) * (int64_t)H5Tget_size(type);
}

void rdg_dataset_store(rdg_hdf *hdf, hid_t parent, const char *name, hid_t type, rdg_shape shape,
                       const void *values)
{
    const int mark = hdf->held;
    const hid_t dataset = create(hdf, parent, name, type, shape);
    if (rdg_shape_items(shape) > 0)
        rdg_hdf_check(hdf, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), name);
    rdg_hdf_release(hdf, mark);
}

/* Enumerations count, because that is how h5py stores a mask of booleans. */
static void require_numbers(rdg_hdf *hdf, hid_t dataset, const char *name)
{
    const H5T_class_t kind = H5Tget_class(rdg_hdf_hold(hdf, H5Dget_type(dataset), name));
    if (kind == H5T_STRING)
        rdg_hdf_fail(hdf, "dataset '%s' holds text, not numbers", name);
    else if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
        rdg_hdf_fail(hdf, "dataset '%s' does not hold plain integers or real numbers", name);
}

static void find_sizes(rdg_hdf *hdf, hid_t dataset, const char *name, rdg_shape *shape)
{
    hsize_t sizes[H5S_MAX_RANK] = {0};
    const hid_t space = rdg_hdf_hold(hdf, H5Dget_space(dataset), name);
    const int rank = H5Sget_simple_extent_dims(space, sizes, NULL);
    if (shape->rank == RDG_ANY_RANK && rank > RDG_HDF_MAX_RANK)
        rdg_hdf_fail(hdf, "dataset '%s' has rank %d; the limit is %d", name, rank,
                     RDG_HDF_MAX_RANK);
    else if (shape->rank == RDG_ANY_RANK)
        shape->rank = rank;
    if (rdg_hdf_check(hdf, rank, name) && rank != shape->rank)
        rdg_hdf_fail(
            hdf, "dataset '%s' has rank %d, with shape (%s%s), but rank %d is needed", name, rank,
            rdg_format_indices(rank < RDG_HDF_MAX_RANK ? rank : RDG_HDF_MAX_RANK, sizes).text,
            rank > RDG_HDF_MAX_RANK ? ", ..." : "", shape->rank);
    memcpy(shape->size, sizes, sizeof shape->size);
}

hid_t rdg_dataset_open(rdg_hdf *hdf, hid_t parent, const char *name, rdg_shape *shape)
{
    const hid_t dataset = rdg_hdf_open(hdf, parent, name);
    const int mark = hdf->held;
    if (H5Iget_type(dataset) != H5I_DATASET)
        rdg_hdf_fail(hdf, "'%s' is not a dataset", name);
    require_numbers(hdf, dataset, name);
    find_sizes(hdf, dataset, name, shape);
    rdg_hdf_release(hdf, mark);
    return dataset;
}

hid_t rdg_dataset_expect(rdg_hdf *hdf, hid_t parent, const char *name, rdg_shape shape)
{
    rdg_shape found = {.rank = shape.rank};
    const hid_t dataset = rdg_dataset_open(hdf, parent, name, &found);
    if (memcmp(found.size, shape.size, (size_t)shape.rank * sizeof *shape.size) != 0)
        rdg_hdf_fail(hdf, "dataset '%s' has shape (%s), but (%s) is needed", name,
                     rdg_format_indices(found.rank, found.size).text,
                     rdg_format_indices(shape.rank, shape.size).text);
    H5D_space_status_t storage = H5D_SPACE_STATUS_ERROR;
    if (rdg_hdf_check(hdf, H5Dget_space_status(dataset, &storage), name) &&
        storage == H5D_SPACE_STATUS_NOT_ALLOCATED)
        rdg_hdf_fail(hdf, "dataset '%s' was never written", name);
    return dataset;
}

static hid_t select_slab(rdg_hdf *hdf, hid_t dataset, const rdg_slab *slab)
{
    const hid_t space = rdg_hdf_hold(hdf, H5Dget_space(dataset), "dataspace");
    rdg_hdf_check(
        hdf, H5Sselect_hyperslab(space, H5S_SELECT_SET, slab->first, NULL, slab->shape.size, NULL),
        "dataspace");
    return space;
}

void rdg_dataset_write(rdg_hdf *hdf, hid_t dataset, rdg_slab slab, hid_t type, const void *values)
{
    const int mark = hdf->held;
    const hid_t memory = create_space(hdf, slab.shape), file = select_slab(hdf, dataset, &slab);
    if (rdg_hdf_ok(hdf))
        rdg_hdf_check(hdf, H5Dwrite(dataset, type, memory, file, H5P_DEFAULT, values), "writing");
    rdg_hdf_release(hdf, mark);
}

static void require_finite(rdg_hdf *hdf, const char *name, rdg_slab slab, const double *values)
{
    const int64_t count = rdg_shape_items(slab.shape);
    int64_t bad = 0;
    while (bad < count && isfinite(values[bad]))
        bad++;
    if (bad == count)
        return;
    rdg_hdf_fail(hdf, "%s[%s] is %s, not a finite number", name, rdg_format_place(slab, bad).text,
                 isnan(values[bad]) ? "NaN" : "infinite");
}

void rdg_dataset_read(rdg_hdf *hdf, hid_t dataset, const char *name, rdg_slab slab, double *values)
{
    const int mark = hdf->held;
    const hid_t memory = create_space(hdf, slab.shape), file = select_slab(hdf, dataset, &slab);
    if (rdg_hdf_ok(hdf) &&
        rdg_hdf_check(hdf, H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, file, H5P_DEFAULT, values),
                      name))
        require_finite(hdf, name, slab, values);
    rdg_hdf_release(hdf, mark);
}
