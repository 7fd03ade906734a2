/* Many small allocations that are released together. */
#ifndef RDG_CONFIG_POOL_H
#define RDG_CONFIG_POOL_H

#include "base/memory.h"

/* All zero bytes is an empty pool. */
typedef struct rdg_pool {
    struct rdg_pool_block *newest;
} rdg_pool;

/* Zeroed. NULL, with the error filled in, if it cannot be had. */
void *rdg_pool_allocate(rdg_pool *pool, int64_t count, size_t item_size, rdg_error *error);

/* RDG_NEW for a pool. */
#define RDG_POOL_NEW(pool, pointer, count, error)                                                  \
    do {                                                                                           \
        (pointer) = rdg_pool_allocate(pool, count, sizeof *(pointer), error);                      \
        if (!(pointer))                                                                            \
            return RDG_ERROR_MEMORY;                                                               \
    } while (0)

/* Copies `length` bytes and ends them with a zero. */
rdg_status rdg_pool_copy(rdg_pool *pool, const char *text, size_t length, const char **copy,
                         rdg_error *error);

rdg_status rdg_pool_print(rdg_pool *pool, const char **text, rdg_error *error, const char *format,
                          ...) RDG_PRINTF(4);

void rdg_pool_release(rdg_pool *pool);

#endif
