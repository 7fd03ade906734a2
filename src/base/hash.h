/* Telling texts and numbers apart by a number. */
#ifndef RDG_BASE_HASH_H
#define RDG_BASE_HASH_H

#include <stdint.h>
#include <string.h>

/* FNV-1a. */
static inline uint64_t rdg_hash_bytes(const void *bytes, size_t size)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3U;
    return hash;
}

static inline uint64_t rdg_hash_text(const char *text)
{
    return rdg_hash_bytes(text, strlen(text));
}

/* A bijection in which every bit of the result depends on every bit of x. */
static inline uint64_t rdg_scramble(uint64_t x)
{
    const uint64_t golden = 0x9E3779B97F4A7C15U; /* 2^64 over the golden ratio; odd */
    for (int round = 0; round < 3; round++)
        x = (x ^ x >> 32) * golden + 1;
    return x ^ x >> 32;
}

#endif
