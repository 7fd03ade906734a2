#include "base/memory.h"

#include <string.h>
#include <sys/mman.h>

enum {
    ALIGNMENT = 64,
    PAGE = 4096,
    LARGE = 1 << 21
};

/* Huge pages make the first touch of a field several times cheaper, and spare the TLB. */
static void prefer_huge_pages(char *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t to_page = -(uintptr_t)block % PAGE;
    if (bytes >= LARGE)
        (void)madvise(block + to_page, bytes - to_page, MADV_HUGEPAGE); /* only a hint */
#else
    (void)block, (void)bytes;
#endif
}

/* A block that fills most of a huge page gets the whole page. */
static void *reserve(size_t bytes)
{
    const bool whole_page = bytes > LARGE / 2 && bytes <= LARGE;
    const size_t size = whole_page ? LARGE : bytes > 0 ? bytes : 1;
    void *block = NULL;
    if (posix_memalign(&block, whole_page ? LARGE : ALIGNMENT, size) != 0)
        return NULL;
    prefer_huge_pages(block, size);
    return block;
}

void *rdg_allocate(int64_t count, size_t item_size, rdg_error *error)
{
    int64_t bytes = 0;
    void *block = count >= 0 && rdg_multiply(count, (int64_t)item_size, &bytes)
                      ? reserve((size_t)bytes)
                      : NULL;
    if (!block) {
        rdg_describe(error, RDG_ERROR_MEMORY, "out of memory: cannot allocate %.3g MB",
                     (double)count * (double)item_size / 1e6);
        return NULL;
    }
    return memset(block, 0, (size_t)bytes);
}

rdg_status rdg_check_short_indices(int64_t count, rdg_error *error)
{
    return count <= INT32_MAX
               ? RDG_OK
               : RDG_FAIL(error, RDG_ERROR_MEMORY,
                          "one process cannot index %.3g values; use more ranks", (double)count);
}

rdg_status rdg_copy_text(const char *text, char **copy, rdg_error *error)
{
    const size_t size = strlen(text) + 1;
    RDG_NEW(*copy, (int64_t)size, error);
    memcpy(*copy, text, size);
    return RDG_OK;
}

bool rdg_multiply(int64_t a, int64_t b, int64_t *product)
{
    return !__builtin_mul_overflow(a, b, product);
}

int64_t rdg_common_divisor(int64_t a, int64_t b)
{
    while (b != 0) {
        const int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}
