/* Telling whether a checkpoint belongs to a problem, whatever the ranks and the layout of fields.
 */
#ifndef RDG_IO_RESTART_FINGERPRINT_H
#define RDG_IO_RESTART_FINGERPRINT_H

#include "relax/relax.h"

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

/* Collective. Adds a field to the trait of that name, or with NULL to that of the conditions. */
void rdg_add_to_fingerprint(rdg_fingerprint *print, const char *name, const rdg_mesh *mesh,
                            const double *field);

bool rdg_traits_agree(const rdg_trait *a, const rdg_trait *b);

#endif
