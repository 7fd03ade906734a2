/* The values on the faces of other ranks' elements that touch this rank's box. */
#ifndef RDG_MESH_HALO_H
#define RDG_MESH_HALO_H

#include "mesh/sweep.h"

typedef enum rdg_halo_part {
    RDG_HALO_SCALAR,
    RDG_HALO_NORMAL, /* of a vector, the component along the side's axis */
    RDG_HALO_PARTS
} rdg_halo_part;

typedef struct rdg_halo {
    const rdg_mesh *mesh;
    /* Shaped [face][face node]; NULL on a side without another rank. */
    double *received[RDG_SIDES][RDG_HALO_PARTS];
    double *outgoing[RDG_SIDES];
    int64_t *faces[RDG_SIDES]; /* the field index of node 0 of each face's element */
} rdg_halo;

/* Not collective. Release the halo even after a failure. */
rdg_status rdg_halo_init(rdg_halo *halo, const rdg_mesh *mesh, rdg_error *error);
void rdg_halo_release(rdg_halo *halo);

/* Collective. `vector` is one field per axis, or NULL. */
void rdg_halo_exchange(const rdg_halo *halo, const double *scalar, const double *vector);

/* The exchange, and an rdg_sweep() that needs it. Batches that do not touch the halo are done while
 * the messages travel, so the task may run several times on a share and must add to its sums. */
void rdg_halo_sweep(const rdg_halo *halo, const double *scalar, const double *vector, rdg_task task,
                    const void *context, int sum_count, double *sums);

/* The value at the node that touches the k-th node on a side of an element, from the field or, if
 * that is another rank's, from the values received on that side. */
double rdg_value_across(const rdg_mesh *mesh, const double *field, const double *received,
                        int64_t element, int side, int k);

#endif
