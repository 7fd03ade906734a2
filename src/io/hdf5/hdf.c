#include "io/hdf5/hdf.h"

#include "base/memory.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    CAUSE_SIZE = 256
};

void rdg_hdf_begin(rdg_hdf *hdf, const char *place, rdg_status failure, rdg_error *error)
{
    *hdf = (rdg_hdf){.place = place, .failure = failure, .error = error, .handler.is_v2 = 1};
    herr_t saved = H5Eauto_is_v2(H5E_DEFAULT, &hdf->handler.is_v2);
    if (hdf->handler.is_v2)
        saved |= H5Eget_auto2(H5E_DEFAULT, &hdf->handler.v2, &hdf->handler.data);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    else
        saved |= H5Eget_auto1(&hdf->handler.v1, &hdf->handler.data);
#endif
    rdg_hdf_check(hdf, saved | H5Eset_auto2(H5E_DEFAULT, NULL, NULL), "starting HDF5");
}

rdg_status rdg_hdf_end(rdg_hdf *hdf)
{
    rdg_hdf_release(hdf, 0);
    herr_t restored = 0;
    if (hdf->handler.is_v2)
        restored = H5Eset_auto2(H5E_DEFAULT, hdf->handler.v2, hdf->handler.data);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    else
        restored = H5Eset_auto1(hdf->handler.v1, hdf->handler.data);
#endif
    rdg_hdf_check(hdf, restored | H5Eclear2(H5E_DEFAULT), "leaving HDF5");
    return hdf->status;
}

void rdg_hdf_fail(rdg_hdf *hdf, const char *format, ...)
{
    if (!rdg_hdf_ok(hdf))
        return;
    char cause[RDG_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    hdf->status = RDG_FAIL(hdf->error, hdf->failure, "%s: %s", hdf->place, length < 0 ? "" : cause);
}

typedef struct diagnosis {
    char cause[CAUSE_SIZE];
    bool damaged; /* some of the file's structure could not be loaded */
} diagnosis;

/* Walks the error stack from the innermost entry, which is the cause unless a later one is plainer.
 * HDF5 buries the system's message among addresses and sizes. */
static herr_t diagnose(unsigned depth, const H5E_error2_t *entry, void *context)
{
    static const char system_prefix[] = "error message = '";
    diagnosis *found = context;
    found->damaged |= entry->min_num == H5E_CANTPROTECT;
    const char *text = entry->desc ? entry->desc : "";
    const char *system = strstr(text, system_prefix);
    size_t length = CAUSE_SIZE;
    if (entry->min_num == H5E_CANTLOCKFILE || strstr(text, "unable to lock")) {
        text = "another program has it open for writing";
    } else if (system) {
        text = system + strlen(system_prefix);
        length = strcspn(text, "'");
    } else if (entry->min_num == H5E_TRUNCATED) {
        text = "it is truncated";
    } else if (depth > 0 && !strstr(text, "required filter")) {
        return 0;
    }
    return snprintf(found->cause, CAUSE_SIZE, "%.*s", (int)length, text) < 0 ? -1 : 0;
}

/* HDF5 1.10 loses a block when it meets a damaged object. At exit it then prints "infinite loop
 * closing library", unless it has no error handler by then. */
static void silence_at_exit(void)
{
    (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

bool rdg_hdf_check(rdg_hdf *hdf, int64_t result, const char *what)
{
    if (result < 0 && rdg_hdf_ok(hdf)) {
        diagnosis found = {.cause = "HDF5 gives no cause"};
        (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, diagnose, &found);
        if (found.damaged)
            (void)atexit(silence_at_exit);
        rdg_hdf_fail(hdf, "%s: %s%s", what, found.damaged ? "the file is damaged: " : "",
                     found.cause);
    }
    return result >= 0 && rdg_hdf_ok(hdf);
}

void *rdg_hdf_allocate(rdg_hdf *hdf, int64_t count, size_t item_size)
{
    if (!rdg_hdf_ok(hdf))
        return NULL;
    void *block = rdg_allocate(count, item_size, hdf->error);
    if (!block)
        hdf->status = RDG_ERROR_MEMORY;
    return block;
}

hid_t rdg_hdf_hold(rdg_hdf *hdf, hid_t handle, const char *what)
{
    if (hdf->held == RDG_HDF_MAX_HANDLES)
        rdg_hdf_fail(hdf, "%s: too many open objects", what);
    if (rdg_hdf_check(hdf, handle, what))
        return hdf->handles[hdf->held++] = handle;
    if (handle >= 0)
        rdg_hdf_check(hdf, H5Idec_ref(handle), what);
    return H5I_INVALID_HID;
}

void rdg_hdf_release(rdg_hdf *hdf, int mark)
{
    while (hdf->held > mark)
        rdg_hdf_check(hdf, H5Idec_ref(hdf->handles[--hdf->held]), "closing");
}

hid_t rdg_hdf_keep(rdg_hdf *hdf, hid_t handle)
{
    const bool kept = rdg_hdf_ok(hdf) && rdg_hdf_check(hdf, H5Iinc_ref(handle), "opening");
    return kept ? handle : H5I_INVALID_HID;
}

void rdg_hdf_close(hid_t handle)
{
    if (handle <= 0)
        return;
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, "", RDG_ERROR_IO, NULL);
    rdg_hdf_hold(&hdf, handle, "closing");
    (void)rdg_hdf_end(&hdf); /* only files that were read are kept, so nothing can be lost */
}

bool rdg_hdf_recognise(rdg_hdf *hdf, const char *path)
{
    struct stat file;
    if (stat(path, &file) != 0 || access(path, R_OK) != 0)
        rdg_hdf_fail(hdf, "%s", strerror(errno));
    else if (!S_ISREG(file.st_mode)) /* opening a pipe would wait for ever */
        rdg_hdf_fail(hdf, "it is %s", S_ISDIR(file.st_mode) ? "a directory" : "not a regular file");
    else if (file.st_size == 0)
        rdg_hdf_fail(hdf, "the file is empty");
    return rdg_hdf_ok(hdf) && H5Fis_hdf5(path) > 0;
}

hid_t rdg_hdf_open_to_read(rdg_hdf *hdf, const char *path)
{
    return rdg_hdf_hold(hdf, H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT), "cannot read the file");
}

hid_t rdg_hdf_open(rdg_hdf *hdf, hid_t parent, const char *name)
{
    return rdg_hdf_hold(hdf, H5Oopen(parent, name, H5P_DEFAULT), name);
}

hid_t rdg_hdf_create_group(rdg_hdf *hdf, hid_t parent, const char *name)
{
    return rdg_hdf_hold(hdf, H5Gcreate2(parent, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), name);
}
