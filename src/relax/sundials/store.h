/* Reference-counted storage for states, so that a copy costs nothing until someone writes to it. */
#ifndef RDG_RELAX_SUNDIALS_STORE_H
#define RDG_RELAX_SUNDIALS_STORE_H

#include "relax/step/single_step.h"

typedef struct rdg_block {
    double *data;
    int references; /* 0: free for reuse */
    struct rdg_block *next;
} rdg_block;

typedef struct rdg_store {
    const rdg_hyperbolic *system;
    rdg_single_step single; /* without stages if the march is in double precision throughout */
    rdg_block first;        /* the caller's memory; the store allocates the others */
    rdg_error error;        /* the first failure, as most vector operations cannot return one */
} rdg_store;

/* The first block starts with one reference. */
void rdg_store_init(rdg_store *store, const rdg_hyperbolic *system, double *first);
void rdg_store_release(rdg_store *store);

/* A block with one reference and any contents. Collective when it must allocate; all ranks do the
 * same operations, so they all must. NULL after a failure, which the store then holds. */
rdg_block *rdg_store_take(rdg_store *store);

rdg_status rdg_store_status(const rdg_store *store, rdg_error *error);

#endif
