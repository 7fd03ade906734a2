#include "io/new_file.h"

#include "io/destination.h"

#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    MEMORY_INCREMENT = 1 << 16,
    SLACK = 4096 /* HDF5 hands out the space of small datasets in blocks */
};

static hid_t create_properties(rdg_hdf *hdf, hid_t kind)
{
    return rdg_hdf_hold(hdf, H5Pcreate(kind), "properties");
}

/* Objects in the format of HDF5 1.8 have checksums, and tracking the order of its attributes gives
 * the root that format. The superblock must keep the older one: HDF5 1.10 spoils its checksum in
 * a file image. */
static hid_t create_in_memory(rdg_hdf *hdf, const char *name)
{
    const hid_t access = create_properties(hdf, H5P_FILE_ACCESS);
    const hid_t creation = create_properties(hdf, H5P_FILE_CREATE);
    if (!rdg_hdf_check(hdf,
                       H5Pset_fapl_core(access, MEMORY_INCREMENT, false) |
                           H5Pset_attr_creation_order(creation, H5P_CRT_ORDER_TRACKED),
                       "properties"))
        return H5I_INVALID_HID;
    const hid_t file =
        rdg_hdf_hold(hdf, H5Fcreate(name, H5F_ACC_TRUNC, creation, access), "creating");
    rdg_hdf_check(hdf, H5Fset_libver_bounds(file, H5F_LIBVER_V18, H5F_LIBVER_V18), "creating");
    return file;
}

static void write_outline(rdg_hdf *hdf, rdg_destination *destination, const rdg_file_plan *plan)
{
    const hid_t file = create_in_memory(hdf, destination->temporary);
    const int64_t declared = plan->outline(hdf, file, plan->context);
    rdg_hdf_check(hdf, H5Fflush(file, H5F_SCOPE_LOCAL), "creating");

    const ssize_t size = H5Fget_file_image(file, NULL, 0);
    void *image = rdg_hdf_check(hdf, size, "creating") ? rdg_hdf_allocate(hdf, size, 1) : NULL;
    if (image && rdg_hdf_check(hdf, H5Fget_file_image(file, image, (size_t)size), "creating"))
        hdf->status = rdg_destination_reserve(destination, size + declared + SLACK, hdf->error);
    if (rdg_hdf_ok(hdf))
        hdf->status = rdg_destination_write(destination, image, (size_t)size, hdf->error);
    free(image);
}

/* A write can fail although its space was claimed, as on a faulty disk. The file is then lost
 * anyway, so give HDF5 a file in memory to close instead. */
static void divert_writes(hid_t file)
{
#ifdef SYS_memfd_create
    void *descriptor = NULL;
    const int sink = (int)syscall(SYS_memfd_create, "relaxdg", 0);
    if (sink < 0)
        return;
    if (H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor) >= 0)
        (void)dup2(sink, *(int *)descriptor);
    (void)close(sink);
    /* After a failed flush the next one fails too, but puts the metadata cache in order. */
    (void)H5Fflush(file, H5F_SCOPE_LOCAL);
#else
    (void)file;
#endif
}

static void write_arrays(rdg_hdf *hdf, const char *path, const rdg_file_plan *plan)
{
    const hid_t access = create_properties(hdf, H5P_FILE_ACCESS);
    /* Without its sieve buffer, HDF5 neither reads before it writes nor holds values back. */
    rdg_hdf_check(hdf, H5Pset_fapl_sec2(access) | H5Pset_sieve_buf_size(access, 0), "properties");
#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
    /* Nobody else knows this file, and some network file systems have no locks. */
    rdg_hdf_check(hdf, H5Pset_file_locking(access, false, true), "properties");
#endif
    if (!rdg_hdf_ok(hdf))
        return;
    const hid_t file = rdg_hdf_hold(hdf, H5Fopen(path, H5F_ACC_RDWR, access), "opening");
    if (!rdg_hdf_ok(hdf))
        return;
    plan->fill(hdf, file, plan->context);
    if (!rdg_hdf_ok(hdf) || !rdg_hdf_check(hdf, H5Fflush(file, H5F_SCOPE_LOCAL), "writing"))
        divert_writes(file);
}

static rdg_status write_and_commit(rdg_destination *destination, const rdg_file_plan *plan,
                                   rdg_error *error)
{
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, destination->place, RDG_ERROR_IO, error);
    write_outline(&hdf, destination, plan);
    rdg_hdf_release(&hdf, 0);
    write_arrays(&hdf, destination->temporary, plan);
    RDG_TRY(rdg_hdf_end(&hdf));
    return rdg_destination_commit(destination, error);
}

rdg_status rdg_new_file_write(const char *path, const rdg_file_plan *plan, rdg_error *error)
{
    rdg_destination destination;
    rdg_status status = rdg_destination_open(&destination, path, error);
    if (status == RDG_OK && !destination.discards)
        status = write_and_commit(&destination, plan, error);
    rdg_destination_close(&destination);
    return status;
}
