/* Starting under a limit on the address space.
 *
 * OpenBLAS starts a thread for each core while it is loaded. Each maps a buffer of 128 MiB, and
 * tries for ever if a limit on the address space forbids that, so that the process cannot even
 * exit. relaxdg has no use for those threads, but only a variable that is set before the process
 * starts prevents them. So under such a limit the program starts itself again, with that variable,
 * before any library is initialised. */
#include "terminal.h"

#include <stdbool.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define VARIABLE "OPENBLAS_NUM_THREADS="

enum {
    PAGE_BYTES = 4096,
    STACK_BYTES = 1 << 20 /* several times what the deepest calls take */
};

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

/* Some versions, 0.3.29 among them, map one buffer while they are loaded even without threads. */
static void exit_without_room_for_a_buffer(void)
{
    static const char message[] = "relaxdg: error: out of memory: starting needs 170 MB, more than "
                                  "the limit on this process (ulimit -v or -d) leaves\n";
    const size_t bytes = (size_t)(128 + 32)
                         << 20; /* other libraries start first, with up to 17 MiB */
    void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (trial != MAP_FAILED && munmap(trial, bytes) == 0)
        return;
    const ssize_t written = write(STDERR_FILENO, message, strlen(message));
    (void)written; /* the status says it too */
    _exit(RDG_EXIT_SYSTEM);
}

/* A stack that has to grow after the heap has taken all the room kills the process. */
__attribute__((noinline)) static void claim_stack(void)
{
    volatile char room[STACK_BYTES];
    for (size_t at = sizeof room; at > 0; at -= PAGE_BYTES)
        room[at - 1] = 0;
}

static void restart_without_blas_threads(int count, char **words, char **environment)
{
    static char setting[] = VARIABLE "1";
    (void)count;
    if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA))
        return;
    exit_without_room_for_a_buffer();
    struct rlimit stack;
    if (getrlimit(RLIMIT_STACK, &stack) == 0 && stack.rlim_cur / 2 > STACK_BYTES)
        claim_stack();
    size_t size = 0;
    while (environment[size])
        size++;
    char *changed[size + 2], **end = changed; /* the heap is not ready yet */
    *end++ = setting;
    for (char **entry = environment; *entry; entry++) {
        if (strcmp(*entry, setting) == 0)
            return;
        if (strncmp(*entry, VARIABLE, strlen(VARIABLE)) != 0)
            *end++ = *entry;
    }
    *end = NULL;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is how the kernel hands over the path */
    (void)execve((const char *)getauxval(AT_EXECFN), words, changed); /* or else go on as we are */
}

__attribute__((section(".preinit_array"), used)) static void (*const before_the_libraries)(
    int, char **, char **) = restart_without_blas_threads;
