/* Lists and maps that grow with the data, so that no count in a file decides an allocation. Both
 * start as zeros. */
#ifndef RDG_BASE_TABLES_H
#define RDG_BASE_TABLES_H

#include "base/memory.h"

#define RDG_LIST(type)                                                                             \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses) */                                      \
        int64_t count, capacity;                                                                   \
    }

/* Moves a full list's items to more room. NULL, with the items kept, if that cannot be had. */
void *rdg_enlarge(void *items, int64_t *capacity, size_t item_size, rdg_error *error);

/* Adds an item, or returns from the calling function. */
#define RDG_APPEND(list, item, error)                                                              \
    do {                                                                                           \
        if ((list).count == (list).capacity) {                                                     \
            void *larger_ =                                                                        \
                rdg_enlarge((list).items, &(list).capacity, sizeof *(list).items, error);          \
            if (!larger_)                                                                          \
                return RDG_ERROR_MEMORY;                                                           \
            (list).items = larger_;                                                                \
        }                                                                                          \
        (list).items[(list).count++] = (item);                                                     \
    } while (0)

/* From any key to a number that is not negative. Free `slots` at last. */
typedef struct rdg_map {
    struct rdg_map_slot *slots;
    int64_t count, capacity;
} rdg_map;

/* -1 if the key is not there. */
int64_t rdg_map_get(const rdg_map *map, uint64_t key);

rdg_status rdg_map_put(rdg_map *map, uint64_t key, int64_t value, rdg_error *error);

/* Disjoint sets of the numbers from 0 on. Each starts as its own parent, and a set is known by its
 * least member. */
static inline int64_t rdg_set_of(int64_t *parent, int64_t member)
{
    while (parent[member] != member)
        member = parent[member] = parent[parent[member]];
    return member;
}

static inline void rdg_join_sets(int64_t *parent, int64_t a, int64_t b)
{
    a = rdg_set_of(parent, a);
    b = rdg_set_of(parent, b);
    parent[a > b ? a : b] = a > b ? b : a;
}

/* The interval that holds x: at an edge the upper one, beyond an end the nearest. */
static inline int64_t rdg_locate(int64_t intervals, const double *edges, double x)
{
    int64_t low = 0, end = intervals;
    while (end - low > 1)
        *(edges[(low + end) / 2] <= x ? &low : &end) = (low + end) / 2;
    return low;
}

static inline uint64_t rdg_pair_key(int first, int second)
{
    return (uint64_t)(uint32_t)first << 32 | (uint32_t)second;
}

#endif
