/* The values on the neighbours' side of the faces of kind RDG_FACE_HALO. */
#ifndef RDG_MESH_HALO_H
#define RDG_MESH_HALO_H

#include "mesh/links.h"
#include "mesh/simd/sweep.h"

typedef enum rdg_halo_part {
    RDG_HALO_SCALAR,
    RDG_HALO_NORMAL /* of one field per axis, that of the axis across the neighbour's face */
} rdg_halo_part;

typedef struct rdg_halo {
    const rdg_mesh *mesh;
    int parts;
    double *outgoing, *received; /* [face][part][node], in the sender's order of nodes */
} rdg_halo;

/* For a scalar, and perhaps a vector. Not collective. Release the halo even after a failure. */
rdg_status rdg_halo_init(rdg_halo *halo, const rdg_mesh *mesh, bool vector, rdg_error *error);
void rdg_halo_release(rdg_halo *halo);

/* Collective. `per_axis` is NULL if the halo has no vector. */
void rdg_halo_exchange(const rdg_halo *halo, const double *scalar, const double *per_axis);

/* Likewise with a flux. On a curved mesh, its product with the sender's cofactor travels.
 * `jumps`, unless it is NULL, has what the scalar loses on leaving each joined boundary. */
void rdg_halo_exchange_flux(const rdg_halo *halo, const double *scalar, const double *flux,
                            const double *jumps);

/* That exchange, and an rdg_sweep() that needs it. Batches that do not touch the halo are done
 * while the messages do, so the task may run several times on a share and must add to its sums. */
void rdg_halo_sweep(const rdg_halo *halo, const double *scalar, const double *flux,
                    const double *jumps, rdg_task task, const void *context, int sum_count,
                    double *sums);

/* Likewise with fields of floats, on a straight mesh. */
void rdg_halo_sweep_single(const rdg_halo *halo, const float *scalar, const float *flux,
                           rdg_task task, const void *context);

static inline const double *rdg_received(const rdg_halo *halo, int64_t face, rdg_halo_part part)
{
    return halo->received + (face * halo->parts + part) * halo->mesh->face_nodes;
}

/* The value at the neighbour's node that touches the k-th node of our face, from the fields that
 * were exchanged as that part. */
double rdg_value_across(const rdg_halo *halo, const double *fields, rdg_halo_part part,
                        const rdg_face *face, int k);

#endif
