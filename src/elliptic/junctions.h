/* The paper's Theorem 1 on a curved mesh: phi^ follows from phi, point by point.
 *
 * A junction is a point of the mesh that lies on faces. It has one unknown phi^ for each of those
 * that is not Dirichlet. With Q_i the outward flux through a node's face i while these jumps are
 * zero,
 *
 *   Q^_i = Q_i + sum over the node's faces j of H_ij (phi^_j - phi),
 *   H_ij = +-G_ij / w_0, plus z if i = j,       G_ij = Ja^i . nu Ja^j / J,
 *
 * where the sign is the product of the two faces'. The Q^ of a face's two sides add up to zero.
 * On a contact each side has an unknown of its own, and the two are coupled by |Ja| / R.
 * That is a small symmetric positive definite system, which is inverted once, by the rank of one of
 * its nodes.
 *
 * The junctions of a stretch of the mesh are sorted by their size, and solved in *groups* that have
 * one in each lane. A junction that is smaller than its group is padded with unknowns that have its
 * first slot and no weight. A group with too few junctions repeats its last. */
#ifndef RDG_ELLIPTIC_JUNCTIONS_H
#define RDG_ELLIPTIC_JUNCTIONS_H

#include "mesh/simd/sweep.h"
#include "problem/faces.h"

typedef struct rdg_junction_cursor {
    int64_t group, unknown, entry;
} rdg_junction_cursor;

static inline rdg_junction_cursor rdg_after_group(rdg_junction_cursor at, int64_t size)
{
    return (rdg_junction_cursor){at.group + 1, at.unknown + size, at.entry + size * (size + 1) / 2};
}

typedef struct rdg_junctions {
    const rdg_mesh *mesh;
    /* Face fields. The first two are followed by the slots that other ranks send. */
    double *phi;
    double *values;     /* Q, with a Robin face's terms; once solved, phi^ - phi */
    double *impedances; /* z, or theta z */

    int64_t stretch;            /* its batches */
    rdg_junction_cursor *start; /* of each batch's groups; a stretch's are with its first batch */
    int *sizes;                 /* of the groups */
    int32_t *slots;      /* [unknown][side of its face][lane]; on a boundary the two are the same */
    double *stiffnesses; /* likewise: the sum of the slot's row of H; 0 for a repeated slot */
    double *inverses;    /* [entry of a lower triangle][lane] */
    int largest;         /* of the sizes */
    double *room;        /* for each thread */

    rdg_route route; /* its items are the slots of other ranks' junctions */
    int64_t *sent;
    double *outgoing;
} rdg_junctions;

/* In vectors, with a gap that keeps the threads off each other's cache lines. */
static inline int64_t rdg_junction_room(const rdg_junctions *self)
{
    return (int64_t)4 * self->largest + 16;
}

/* Collective. Release them even after a failure. */
rdg_status rdg_junctions_init(rdg_junctions *junctions, const rdg_operator *op, rdg_error *error);
void rdg_junctions_release(rdg_junctions *self);

/* Collective. Leaves the values of Dirichlet faces as they are. */
void rdg_junctions_solve(const rdg_junctions *self);

/* Tasks whose context is the junctions. */
void rdg_junction_kernel_baseline(const void *context, rdg_share *share);
void rdg_junction_kernel_avx2(const void *context, rdg_share *share);
void rdg_junction_kernel_avx512(const void *context, rdg_share *share);

#endif
