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
 * its nodes. */
#ifndef RDG_ELLIPTIC_JUNCTIONS_H
#define RDG_ELLIPTIC_JUNCTIONS_H

#include "problem/faces.h"

typedef struct rdg_junctions {
    const rdg_mesh *mesh;
    /* Face fields. The first two are followed by the slots that other ranks send. */
    double *phi;
    double *values;     /* Q, with a Robin face's terms; once solved, phi^ - phi */
    double *impedances; /* z, or theta z */

    struct rdg_junction_cursor *start; /* of each batch's junctions in the next three lists */
    int *sizes;
    struct rdg_junction_unknown *unknowns;
    double *inverses;
    int largest;  /* of the sizes */
    double *room; /* for that many on each thread */

    rdg_route route; /* its items are the slots of other ranks' junctions */
    int64_t *sent;
    double *outgoing;
} rdg_junctions;

/* Collective. Release them even after a failure. */
rdg_status rdg_junctions_init(rdg_junctions *junctions, const rdg_operator *op, rdg_error *error);
void rdg_junctions_release(rdg_junctions *self);

/* Collective. Leaves the values of Dirichlet faces as they are. */
void rdg_junctions_solve(const rdg_junctions *self);

#endif
