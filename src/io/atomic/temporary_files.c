#include "io/atomic/temporary_files.h"

#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define PREFIX "relaxdg-"

enum {
    ABANDONED_SECONDS = 24 * 3600 /* no write pauses for so long */
};

/* Stands for the place where process numbers mean the same: the host, and any container on it. */
static unsigned long this_machine(void)
{
    char host[NAME_MAX + 1] = "";
    (void)gethostname(host, sizeof host - 1);
    struct stat numbering;
    const uint64_t container = stat("/proc/self/ns/pid", &numbering) == 0 ? numbering.st_ino : 0;
    return (uint32_t)(rdg_hash_text(host) ^ container);
}

static void format_name(unsigned long machine, long process, long attempt, size_t size, char *name)
{
    (void)snprintf(name, size, PREFIX "%08lx-%ld-%ld.tmp", machine, process, attempt);
}

void rdg_temporary_name(int attempt, size_t size, char *name)
{
    format_name(this_machine(), (long)getpid(), attempt, size, name);
}

static bool is_leftover(int directory, const char *name)
{
    if (strncmp(name, PREFIX, strlen(PREFIX)) != 0)
        return false;
    char *rest = NULL, expected[NAME_MAX + 1];
    const unsigned long machine = strtoul(name + strlen(PREFIX), &rest, 16);
    const long process = *rest ? strtol(rest + 1, &rest, 10) : 0;
    const long attempt = *rest ? strtol(rest + 1, &rest, 10) : 0;
    format_name(machine, process, attempt, sizeof expected, expected);
    struct stat file;
    /* MPI-IO may add files of its own, with longer names. */
    if (strncmp(name, expected, strlen(expected)) != 0 || process < 1 || process > INT_MAX ||
        fstatat(directory, name, &file, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISREG(file.st_mode))
        return false;
    if (machine == this_machine() && kill((pid_t)process, 0) != 0 && errno == ESRCH)
        return true;
    return difftime(time(NULL), file.st_mtime) > ABANDONED_SECONDS;
}

void rdg_remove_leftovers(const char *directory)
{
    DIR *list = opendir(directory);
    if (!list)
        return;
    const int descriptor = dirfd(list);
    for (const struct dirent *entry; descriptor >= 0 && (entry = readdir(list));)
        if (is_leftover(descriptor, entry->d_name))
            (void)unlinkat(descriptor, entry->d_name, 0);
    (void)closedir(list);
}
