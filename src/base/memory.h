/* Checked, zeroed, aligned allocation. Everything here is released with free(). */
#ifndef RDG_BASE_MEMORY_H
#define RDG_BASE_MEMORY_H

#include "base/error.h"

#include <stdlib.h>

/* Zeroed and aligned for any SIMD width. NULL, with the error filled in, if it cannot be had. */
void *rdg_allocate(int64_t count, size_t item_size, rdg_error *error);

/* Points `pointer` at `count` zeroed items, or returns from the calling function. */
#define RDG_NEW(pointer, count, error)                                                             \
    do {                                                                                           \
        (pointer) = rdg_allocate(count, sizeof *(pointer), error);                                 \
        if (!(pointer))                                                                            \
            return RDG_ERROR_MEMORY;                                                               \
    } while (0)

/* Frees each of its arguments. */
#define RDG_FREE(...)                                                                              \
    rdg_free_all((void *[]){__VA_ARGS__}, sizeof((void *[]){__VA_ARGS__}) / sizeof(void *))

static inline void rdg_free_all(void *const *pointers, size_t count)
{
    for (size_t k = 0; k < count; k++)
        free(pointers[k]);
}

rdg_status rdg_copy_text(const char *text, char **copy, rdg_error *error);

/* In bytes: the memory of the machine or its container, which all processes there share. */
double rdg_machine_memory(void);

/* In bytes: that, or a limit set below it for this process. */
double rdg_available_memory(void);

/* In bytes: what the process may still map under the limits on its address space and its data, as
 * `ulimit -v` and `ulimit -d` set them. Infinite without those. */
double rdg_address_space_left(void);

/* In bytes: that, or less if so many processes like this one would fill the machine. */
double rdg_memory_left(double sharers);

/* Refuses `bytes` that exceed the address space left. For libraries that hang or abort if they
 * cannot have them. */
rdg_status rdg_check_address_space(double bytes, const char *purpose, rdg_error *error);

/* False if the product does not fit. */
bool rdg_multiply(int64_t a, int64_t b, int64_t *product);

/* The greatest; that of 0 and b is b. */
int64_t rdg_common_divisor(int64_t a, int64_t b);

/* The size of a structure of doubles, in doubles. */
#define RDG_DOUBLES(type) ((int64_t)(sizeof(type) / sizeof(double)))

/* For qsort. */
#define RDG_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* For lists of 32-bit indices into so many values, which kernels read at every step. */
rdg_status rdg_check_short_indices(int64_t count, rdg_error *error);

#endif
