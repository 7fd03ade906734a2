#include "base/tables.h"

#include "base/hash.h"

#include <string.h>

enum {
    FIRST_CAPACITY = 16
};

struct rdg_map_slot {
    uint64_t key;
    int64_t successor; /* of the value, so that 0 marks a free slot */
};

void *rdg_enlarge(void *items, int64_t *capacity, size_t item_size, rdg_error *error)
{
    const int64_t wanted = *capacity + *capacity / 2 + FIRST_CAPACITY;
    void *larger = rdg_allocate(wanted, item_size, error);
    if (!larger)
        return NULL;
    if (items)
        memcpy(larger, items, (size_t)*capacity * item_size);
    free(items);
    *capacity = wanted;
    return larger;
}

static struct rdg_map_slot *find_slot(const rdg_map *map, uint64_t key)
{
    for (uint64_t place = rdg_scramble(key);; place++) {
        struct rdg_map_slot *slot = &map->slots[place & (uint64_t)(map->capacity - 1)];
        if (slot->successor == 0 || slot->key == key)
            return slot;
    }
}

int64_t rdg_map_get(const rdg_map *map, uint64_t key)
{
    return map->slots ? find_slot(map, key)->successor - 1 : -1;
}

static rdg_status double_map(rdg_map *map, rdg_error *error)
{
    rdg_map larger = {NULL, map->count, map->capacity ? 2 * map->capacity : FIRST_CAPACITY};
    RDG_NEW(larger.slots, larger.capacity, error);
    for (int64_t i = 0; i < map->capacity; i++)
        if (map->slots[i].successor)
            *find_slot(&larger, map->slots[i].key) = map->slots[i];
    free(map->slots);
    *map = larger;
    return RDG_OK;
}

rdg_status rdg_map_put(rdg_map *map, uint64_t key, int64_t value, rdg_error *error)
{
    if (3 * map->count >= 2 * map->capacity)
        RDG_TRY(double_map(map, error));
    struct rdg_map_slot *slot = find_slot(map, key);
    map->count += slot->successor == 0;
    *slot = (struct rdg_map_slot){key, value + 1};
    return RDG_OK;
}
