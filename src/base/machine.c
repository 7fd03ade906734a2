/* The memory that there is. Declared in base/memory.h. */
#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

/* The number in a control group's file; infinite if there is none. */
static double container_limit(const char *path)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return INFINITY;
    char text[32];
    const double bytes = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
    (void)fclose(file);
    return bytes > 0 ? bytes : INFINITY;
}

static double process_limit(int resource)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

double rdg_machine_memory(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES), page_size = sysconf(_SC_PAGESIZE);
    double bytes = pages > 0 && page_size > 0 ? (double)pages * (double)page_size : INFINITY;
    bytes = fmin(bytes, container_limit("/sys/fs/cgroup/memory.max"));
    return fmin(bytes, container_limit("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
}

double rdg_available_memory(void)
{
    return fmin(rdg_machine_memory(), fmin(process_limit(RLIMIT_AS), process_limit(RLIMIT_DATA)));
}

typedef struct usage {
    double mapped, resident, data;
} usage;

static usage memory_in_use(void)
{
    char text[256] = "", *at = text;
    FILE *file = fopen("/proc/self/statm", "re");
    if (file && !fgets(text, sizeof text, file))
        *text = '\0';
    if (file)
        (void)fclose(file);
    double bytes[6];
    for (int k = 0; k < 6; k++)
        bytes[k] = (double)strtoll(at, &at, 10) * (double)sysconf(_SC_PAGESIZE);
    return (usage){bytes[0], bytes[1], bytes[5]};
}

double rdg_address_space_left(void)
{
    const double space = process_limit(RLIMIT_AS), data = process_limit(RLIMIT_DATA);
    if (isinf(space) && isinf(data))
        return INFINITY;
    const usage used = memory_in_use();
    return fmax(0, fmin(space - used.mapped, data - used.data));
}

double rdg_memory_left(double sharers)
{
    return fmin(rdg_address_space_left(),
                rdg_machine_memory() / sharers - memory_in_use().resident);
}

rdg_status rdg_check_address_space(double bytes, const char *purpose, rdg_error *error)
{
    const double left = rdg_address_space_left();
    if (bytes <= left)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_MEMORY,
                    "out of memory: %s needs %.0f MB, but the limit on this process (ulimit -v or "
                    "-d) leaves only %.0f MB",
                    purpose, ceil(bytes / 1e6), floor(left / 1e6));
}
