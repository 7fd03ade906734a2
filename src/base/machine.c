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
