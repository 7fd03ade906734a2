#include "config/pool.h"

#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

struct rdg_pool_block {
    struct rdg_pool_block *older;
    max_align_t data[];
};

void *rdg_pool_allocate(rdg_pool *pool, int64_t count, size_t item_size, rdg_error *error)
{
    const int64_t header = sizeof(struct rdg_pool_block);
    int64_t bytes = 0;
    if (count < 0 || !rdg_multiply(count, (int64_t)item_size, &bytes) ||
        bytes > INT64_MAX - header) {
        rdg_describe(error, RDG_ERROR_MEMORY, "out of memory: a size overflows");
        return NULL;
    }
    struct rdg_pool_block *block = rdg_allocate(header + bytes, 1, error);
    if (!block)
        return NULL;
    block->older = pool->newest;
    pool->newest = block;
    return block->data;
}

rdg_status rdg_pool_copy(rdg_pool *pool, const char *text, size_t length, const char **copy,
                         rdg_error *error)
{
    char *buffer = NULL;
    RDG_POOL_NEW(pool, buffer, (int64_t)length + 1, error);
    *copy = memcpy(buffer, text, length);
    return RDG_OK;
}

rdg_status rdg_pool_print(rdg_pool *pool, const char **text, rdg_error *error, const char *format,
                          ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: a text is too long");

    char *buffer = NULL;
    RDG_POOL_NEW(pool, buffer, (int64_t)length + 1, error);
    va_start(arguments, format);
    vsnprintf(buffer, (size_t)length + 1, format, arguments);
    va_end(arguments);
    *text = buffer;
    return RDG_OK;
}

void rdg_pool_release(rdg_pool *pool)
{
    while (pool->newest) {
        struct rdg_pool_block *block = pool->newest;
        pool->newest = block->older;
        free(block);
    }
}
