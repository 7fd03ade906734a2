/* Integrals over the domain of a state (phi, q) and of its change d over a stretch of the march.
 *
 * A strong reaction takes up a node's residual on the spot. The content counts only the share P
 * that the node passes on to the others: its stiffness over the sum of that and sigma. */
#ifndef RDG_RELAX_CHANGE_H
#define RDG_RELAX_CHANGE_H

#include "relax/system/hyperbolic.h"

typedef enum rdg_integral {
    RDG_PHI,           /* phi */
    RDG_PHI_SQUARED,   /* phi^2 */
    RDG_Q_SQUARED,     /* |q|^2 */
    RDG_ENERGY,        /* C phi^2 + T_r q_a^2 / (s_a nu), which the homogeneous system dissipates */
    RDG_CONTENT,       /* P C |phi| */
    RDG_DPHI_SQUARED,  /* dphi^2 */
    RDG_DQ_SQUARED,    /* |dq|^2 */
    RDG_DQ_PACED,      /* (dq_a / s_a)^2 */
    RDG_CHANGE_ENERGY, /* the energy of d */
    RDG_CONTENT_CHANGE, /* P C |dphi| */
    RDG_CONTENT_DRIFT,  /* P C dphi */
    RDG_CAPACITY,       /* P C */
    RDG_INTEGRALS
} rdg_integral;

typedef struct rdg_change {
    const rdg_hyperbolic *system;
    const double *state, *earlier;
} rdg_change;

/* Tasks whose context is an rdg_change, and whose sums are the integrals above. */
void rdg_measure_change_baseline(const void *context, rdg_share *share);
void rdg_measure_change_avx2(const void *context, rdg_share *share);
void rdg_measure_change_avx512(const void *context, rdg_share *share);

#endif
