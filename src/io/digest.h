/* Summaries of numbers that depend on neither the ranks nor the layout of fields: each number
 * counts by its value and by its place in the whole mesh. */
#ifndef RDG_IO_DIGEST_H
#define RDG_IO_DIGEST_H

#include "relax/relax.h"

/* Changes with any bit of any value. Checksums of parts may be added up. */
uint64_t rdg_checksum_reals(uint64_t place, int64_t count, const double *values);
uint64_t rdg_checksum_text(uint64_t place, const char *text);

/* Collective. Over `count` consecutive fields. */
uint64_t rdg_checksum_fields(const rdg_mesh *mesh, int count, const double *fields);

enum {
    RDG_MOST_TRAITS = 32
};

/* A part of a problem, as the sum of its values with pseudo-random weights, and their norm. Unlike
 * a checksum it tolerates rounding, which differs with the ranks and with the maths library. */
typedef struct rdg_trait {
    char name[32]; /* the configuration's key */
    double projection, norm;
} rdg_trait;

/* All that decides a march's steps, apart from where it starts and when it stops. */
typedef struct rdg_fingerprint {
    int count;
    rdg_trait trait[RDG_MOST_TRAITS];
} rdg_fingerprint;

/* Collective. */
rdg_fingerprint rdg_fingerprint_of(const rdg_problem *problem, const rdg_relax_settings *settings);

bool rdg_traits_agree(const rdg_trait *a, const rdg_trait *b);

#endif
