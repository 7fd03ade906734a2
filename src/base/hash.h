/* Telling texts apart by a number. */
#ifndef RDG_BASE_HASH_H
#define RDG_BASE_HASH_H

#include <stdint.h>

/* FNV-1a. */
static inline uint64_t rdg_hash_text(const char *text)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
    return hash;
}

#endif
