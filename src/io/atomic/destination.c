#include "io/atomic/destination.h"

#include "io/atomic/temporary_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_LINKS = 40,
    MOST_ATTEMPTS = 1000,
    PERMISSIONS = 0777,
    READ_AND_WRITE = 0666
};

static rdg_status fail(const rdg_destination *destination, int cause, rdg_error *error)
{
    return RDG_FAIL(error, RDG_ERROR_IO, "%s: %s", destination->place, strerror(cause));
}

/* The path of `name` in the directory that holds `path`. False if it is too long. */
static bool sibling(const char *path, const char *name, char result[PATH_MAX])
{
    const char *slash = strrchr(path, '/');
    const int directory = slash && name[0] != '/' ? (int)(slash - path) + 1 : 0;
    const int length = snprintf(result, PATH_MAX, "%.*s%s", directory, path, name);
    return length >= 0 && length < PATH_MAX;
}

/* Renaming onto a link would replace the link. Unlike realpath(), this follows one whose target
 * does not exist yet. Returns an errno. */
static int follow_links(const char *path, char target[PATH_MAX])
{
    if (!sibling("", path, target))
        return ENAMETOOLONG;
    for (int links = 0; links < MOST_LINKS; links++) {
        char content[PATH_MAX], next[PATH_MAX];
        const ssize_t length = readlink(target, content, sizeof content - 1);
        if (length < 0)
            return errno == EINVAL || errno == ENOENT ? 0 : errno;
        content[length] = '\0';
        if (!sibling(target, content, next))
            return ENAMETOOLONG;
        memcpy(target, next, strlen(next) + 1);
    }
    return ELOOP;
}

static bool is_null_device(const struct stat *file)
{
    struct stat null;
    return S_ISCHR(file->st_mode) && stat("/dev/null", &null) == 0 && file->st_rdev == null.st_rdev;
}

/* A rename would ignore the file's write protection; and in a sticky directory such as /tmp it
 * would fail, after the solve, on another user's file. Returns an errno. */
static int may_replace(const char *target, const struct stat *file)
{
    char parent[PATH_MAX];
    struct stat directory;
    if (access(target, W_OK) != 0)
        return errno;
    const uid_t user = geteuid();
    const bool guarded = sibling(target, ".", parent) && stat(parent, &directory) == 0 &&
                         (directory.st_mode & S_ISVTX) && directory.st_uid != user;
    return guarded && user != 0 && file->st_uid != user ? EPERM : 0;
}

/* Not mkstemp(), whose files ignore the user's umask. Returns an errno. */
static int create_temporary(rdg_destination *destination)
{
    char directory[PATH_MAX];
    if (sibling(destination->target, ".", directory))
        rdg_remove_leftovers(directory);
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        char name[NAME_MAX], path[PATH_MAX];
        rdg_temporary_name(attempt, sizeof name, name);
        if (!sibling(destination->target, name, path))
            return ENAMETOOLONG;
        destination->descriptor = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, READ_AND_WRITE);
        if (destination->descriptor >= 0) {
            memcpy(destination->temporary, path, strlen(path) + 1);
            return 0;
        }
        if (errno != EEXIST)
            return errno;
    }
    return EEXIST;
}

rdg_status rdg_destination_open(rdg_destination *destination, const char *path, rdg_error *error)
{
    *destination = (rdg_destination){.descriptor = -1};
    (void)snprintf(destination->place, sizeof destination->place, "cannot write %s", path);
    if (!*path)
        return RDG_FAIL(error, RDG_ERROR_IO, "cannot write a file with an empty name");

    struct stat file;
    destination->replaces = stat(path, &file) == 0;
    if (destination->replaces && !S_ISREG(file.st_mode)) {
        destination->discards = is_null_device(&file);
        if (destination->discards)
            return RDG_OK;
        return RDG_FAIL(error, RDG_ERROR_IO, "%s: it is %s", destination->place,
                        S_ISDIR(file.st_mode) ? "a directory" : "not a regular file");
    }
    int cause = follow_links(path, destination->target);
    if (!cause && destination->replaces)
        cause = may_replace(destination->target, &file);
    if (!cause)
        cause = create_temporary(destination);
    if (cause)
        return fail(destination, cause, error);
    if (destination->replaces) /* some file systems have no permissions to keep */
        (void)fchmod(destination->descriptor, (file.st_mode & PERMISSIONS) | S_IRUSR | S_IWUSR);
    return RDG_OK;
}

/* Ask first: going over the limit raises SIGXFSZ, which ends the process. */
static bool over_size_limit(int64_t bytes)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
           (rlim_t)bytes > limit.rlim_cur;
}

rdg_status rdg_destination_check_access(const rdg_team *team, const rdg_destination *destination,
                                        rdg_error *error)
{
    struct stat file;
    int cause = 0;
    if (stat(destination->temporary, &file) != 0 || access(destination->temporary, W_OK) != 0)
        cause = errno;
    else if (over_size_limit(file.st_size))
        cause = EFBIG;
    if (cause)
        rdg_describe(error, RDG_ERROR_IO, "%s: on rank %d: %s%s", destination->place, team->rank,
                     strerror(cause),
                     cause == ENOENT ? "; all ranks must share the directory" : "");
    return rdg_team_agree(team, cause ? RDG_ERROR_IO : RDG_OK, error);
}

rdg_status rdg_destination_reserve(rdg_destination *destination, int64_t bytes, rdg_error *error)
{
    if (over_size_limit(bytes))
        return fail(destination, EFBIG, error);
    int cause = EINTR;
    while (cause == EINTR)
        cause = posix_fallocate(destination->descriptor, 0, bytes);
    const bool unsupported = cause == EINVAL || cause == EOPNOTSUPP;
    return cause && !unsupported ? fail(destination, cause, error) : RDG_OK;
}

rdg_status rdg_destination_write(rdg_destination *destination, const void *bytes, size_t size,
                                 rdg_error *error)
{
    for (size_t done = 0; done < size;) {
        const ssize_t written =
            write(destination->descriptor, (const char *)bytes + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            return fail(destination, errno, error);
    }
    return RDG_OK;
}

rdg_status rdg_destination_commit(rdg_destination *destination, rdg_error *error)
{
    /* Waiting for the disk is worth it only where a power cut could cost an earlier file. */
    if (destination->replaces && fdatasync(destination->descriptor) != 0 && errno != EINVAL)
        return fail(destination, errno, error);
    const int closed = close(destination->descriptor);
    destination->descriptor = -1;
    if (closed != 0 || rename(destination->temporary, destination->target) != 0)
        return fail(destination, errno, error);
    destination->temporary[0] = '\0';
    return RDG_OK;
}

void rdg_destination_close(rdg_destination *destination)
{
    if (destination->descriptor >= 0)
        (void)close(destination->descriptor);
    if (destination->temporary[0])
        (void)unlink(destination->temporary);
    destination->descriptor = -1;
    destination->temporary[0] = '\0';
}

rdg_status rdg_replace_file(const char *path, const void *bytes, size_t size, rdg_error *error)
{
    rdg_destination destination;
    rdg_status status = rdg_destination_open(&destination, path, error);
    if (status == RDG_OK && !destination.discards) {
        if (size > 0)
            status = rdg_destination_reserve(&destination, (int64_t)size, error);
        if (status == RDG_OK)
            status = rdg_destination_write(&destination, bytes, size, error);
        if (status == RDG_OK)
            status = rdg_destination_commit(&destination, error);
    }
    rdg_destination_close(&destination);
    return status;
}
