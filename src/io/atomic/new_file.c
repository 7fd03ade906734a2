#include "io/atomic/new_file.h"

#include "io/atomic/destination.h"
#include "io/hdf5/dataset.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    MEMORY_INCREMENT = 1 << 16,
    MOST_DESCRIPTORS = 1 << 16,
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
 * anyway, so give HDF5 a file in memory to close instead. MPI-IO does not tell its descriptor. */
static void divert_writes(const char *path)
{
#ifdef SYS_memfd_create
    struct stat lost, other;
    const int sink = stat(path, &lost) == 0 ? (int)syscall(SYS_memfd_create, "relaxdg", 0) : -1;
    if (sink < 0)
        return;
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++)
        if (fstat(descriptor, &other) == 0 && other.st_dev == lost.st_dev &&
            other.st_ino == lost.st_ino)
            (void)dup2(sink, descriptor);
    (void)close(sink);
#else
    (void)path;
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
    if (!rdg_hdf_ok(hdf) || !rdg_hdf_check(hdf, H5Fflush(file, H5F_SCOPE_LOCAL), "writing")) {
        divert_writes(path);
        /* After a failed flush the next one fails too, but puts the metadata cache in order. */
        (void)H5Fflush(file, H5F_SCOPE_LOCAL);
    }
}

static herr_t place_dataset(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    rdg_hdf *hdf = context;
    const int mark = hdf->held;
    const hid_t object = link->type == H5L_TYPE_HARD ? rdg_hdf_open(hdf, root, name) : root;
    if (rdg_hdf_ok(hdf) && H5Iget_type(object) == H5I_DATASET && H5Dget_storage_size(object) == 0) {
        const hid_t space = rdg_hdf_hold(hdf, H5Dget_space(object), name);
        const rdg_slab corner = {{H5Sget_simple_extent_ndims(space), {1, 1, 1, 1}}, {0}};
        if (H5Sget_simple_extent_npoints(space) > 0)
            rdg_dataset_write(hdf, object, corner, H5T_NATIVE_DOUBLE, &(double){0});
    }
    rdg_hdf_release(hdf, mark);
    return !rdg_hdf_ok(hdf);
}

/* A dataset gets its place in the file with its first value. */
static void place_datasets(rdg_hdf *hdf, hid_t file, const void *context)
{
    (void)context;
    rdg_hdf_check(hdf, H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, place_dataset, hdf), "creating");
}

static rdg_status write_alone(rdg_destination *destination, const rdg_file_plan *plan,
                              rdg_error *error)
{
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, destination->place, RDG_ERROR_IO, error);
    write_outline(&hdf, destination, plan);
    rdg_hdf_release(&hdf, 0);
    write_arrays(&hdf, destination->temporary, plan);
    return rdg_hdf_end(&hdf);
}

#ifdef H5_HAVE_PARALLEL
static bool all_ok(const rdg_team *team, rdg_hdf *hdf)
{
    hdf->status = rdg_team_agree(team, hdf->status, hdf->error);
    return rdg_hdf_ok(hdf);
}

/* Not H5Fflush(), in the middle of which a failing rank would leave the others. */
static void sync_together(rdg_hdf *hdf, hid_t file)
{
    void *handle = NULL;
    if (rdg_hdf_check(hdf, H5Fget_vfd_handle(file, H5P_DEFAULT, &handle), "writing") &&
        MPI_File_sync(*(MPI_File *)handle) != MPI_SUCCESS)
        rdg_hdf_fail(hdf, "the disk did not take the data");
}

static rdg_status fill_together(const rdg_team *team, const rdg_destination *destination,
                                const rdg_file_plan *plan, rdg_error *error)
{
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, destination->place, RDG_ERROR_IO, error);
    const hid_t access = create_properties(&hdf, H5P_FILE_ACCESS);
    if (all_ok(team, &hdf))
        rdg_hdf_check(&hdf,
                      H5Pset_fapl_mpio(access, MPI_Comm_f2c(team->communicator), MPI_INFO_NULL),
                      "properties");
    hid_t file = H5I_INVALID_HID;
    if (all_ok(team, &hdf))
        file = rdg_hdf_hold(
            &hdf, H5Fopen(destination->temporary, H5F_ACC_RDWR, access),
            strchr(destination->temporary, ':')
                ? "opening (MPI-IO may take a ':' in the path for the prefix of a file system)"
                : "opening");
    if (all_ok(team, &hdf)) {
        const int mark = hdf.held;
        plan->fill(&hdf, file, plan->context);
        rdg_hdf_release(&hdf, mark);
    }
    /* Rank 0 cannot wait for the disk on behalf of other machines. */
    if (all_ok(team, &hdf) && destination->replaces)
        sync_together(&hdf, file);
    if (!all_ok(team, &hdf)) /* were closing to fail on one rank, the others would wait for it */
        divert_writes(destination->temporary);
    return rdg_team_agree(team, rdg_hdf_end(&hdf), error);
}
#else
static rdg_status fill_together(const rdg_team *team, const rdg_destination *destination,
                                const rdg_file_plan *plan, rdg_error *error)
{
    (void)plan;
    return RDG_FAIL(error, RDG_ERROR_IO, "%s from %d ranks: this HDF5 was built without MPI",
                    destination->place, team->ranks);
}
#endif

static rdg_status write_together(const rdg_team *team, rdg_destination *destination,
                                 const rdg_file_plan *plan, rdg_error *error)
{
    const rdg_file_plan frame = {plan->outline, place_datasets, plan->context};
    const rdg_status status = team->rank == 0 ? write_alone(destination, &frame, error) : RDG_OK;
    RDG_TRY(rdg_team_agree(team, status, error));
    RDG_TRY(rdg_destination_check_access(team, destination, error));
    return fill_together(team, destination, plan, error);
}

static rdg_status write_and_commit(const rdg_team *team, rdg_destination *destination,
                                   const rdg_file_plan *plan, rdg_error *error)
{
    RDG_TRY(team->ranks > 1 ? write_together(team, destination, plan, error)
                            : write_alone(destination, plan, error));
    return rdg_team_agree(
        team, team->rank == 0 ? rdg_destination_commit(destination, error) : RDG_OK, error);
}

static int64_t outline_trial(rdg_hdf *hdf, hid_t file, const void *team)
{
    const rdg_slab all = rdg_slab_of_rows(0, ((const rdg_team *)team)->ranks, 1);
    return rdg_dataset_declare(hdf, file, "trial", H5T_NATIVE_DOUBLE, all.shape);
}

static void fill_trial(rdg_hdf *hdf, hid_t file, const void *team)
{
    const rdg_slab own = rdg_slab_of_rows(((const rdg_team *)team)->rank, 1, 1);
    rdg_dataset_write(hdf, rdg_hdf_open(hdf, file, "trial"), own, H5T_NATIVE_DOUBLE, &(double){0});
}

/* Claiming one byte finds a disk that is full. Several ranks also depend on how HDF5 was built and
 * on what MPI-IO makes of the path, so they write a tiny file in the real way. */
static rdg_status try_writing(const rdg_team *team, rdg_destination *destination, rdg_error *error)
{
    if (team->ranks == 1)
        return rdg_destination_reserve(destination, 1, error);
    destination->replaces = false; /* it will not, so there is no need to wait for the disk */
    return write_together(team, destination, &(rdg_file_plan){outline_trial, fill_trial, team},
                          error);
}

/* Without a plan, only tries. */
static rdg_status visit(const rdg_team *team, const char *path, const rdg_file_plan *plan,
                        rdg_error *error)
{
    rdg_destination destination = {.descriptor = -1};
    rdg_status status = team->rank == 0 ? rdg_destination_open(&destination, path, error) : RDG_OK;
    status = rdg_team_agree(team, status, error);
    rdg_team_broadcast(team, &destination, sizeof destination);
    if (status == RDG_OK && !destination.discards)
        status = plan ? write_and_commit(team, &destination, plan, error)
                      : try_writing(team, &destination, error);
    if (team->rank == 0)
        rdg_destination_close(&destination);
    return status;
}

rdg_status rdg_new_file_try(const rdg_team *team, const char *path, rdg_error *error)
{
    return visit(team, path, NULL, error);
}

rdg_status rdg_new_file_write(const rdg_team *team, const char *path, const rdg_file_plan *plan,
                              rdg_error *error)
{
    return visit(team, path, plan, error);
}
