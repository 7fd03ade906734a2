/* Preloaded into a process: its writes to the disk at an offset fail after the first megabyte. */
#include <errno.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static long room = 1 << 20;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,readability-identifier-naming) */
ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset)
{
    room -= (long)size;
    struct stat file;
    if (room >= 0 || (fstat(descriptor, &file) == 0 && file.st_nlink == 0)) /* in memory */
        return syscall(SYS_pwrite64, descriptor, bytes, size, offset);
    errno = EIO;
    return -1;
}

ssize_t pwritev(int descriptor, const struct iovec *parts, int count, off_t offset)
{
    return count > 0 ? pwrite(descriptor, parts->iov_base, parts->iov_len, offset) : 0;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name,readability-identifier-naming) */
