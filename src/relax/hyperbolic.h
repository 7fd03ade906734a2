/* The semi-discrete hyperbolic system, y' = F(y) with y = (phi, q):
 *
 *   C dphi/dt = div q - sigma phi + f
 *     dq_a/dt = s_a (nu dphi/dx_a - q_a) / T_r
 *
 * With the capacity C = nu and s_a = 1 it is the paper's system. Other positive C and s_a keep the
 * steady state; they are chosen so that no node limits the step more than the others do.
 *
 * A state is one block of 1 + dimension fields: phi, then the components of q. */
#ifndef RDG_RELAX_HYPERBOLIC_H
#define RDG_RELAX_HYPERBOLIC_H

#include "mesh/sweep.h"
#include "problem/problem.h"

typedef struct rdg_hyperbolic {
    const rdg_problem *problem;
    int64_t state_size;
    double relaxation_time; /* T_r */

    double *inverse_capacity; /* 1 / C: a field if problem->variable, else [batch][lane] */
    double *pace;             /* s_a: [batch][axis][lane]; on a curved mesh a field, for all axes */
    double min_pace, max_pace;

    /* What the stable step depends on. */
    double wave_rate;     /* (sum over axes of 1 / mean h) / L_r */
    double largest_share; /* of one axis in that sum */
    double mean_share;    /* the sum of the squares of the shares */
    bool irregular;       /* scaled, or with other sides than the paper's and Neumann */
    bool weak_penalty;    /* a Dirichlet side has theta < 1/2 */

    /* Of a curved mesh: a face field with two vectors for each slot, z and the neighbour's z_o. On
     * a boundary the second is the area element. */
    double *impedances;

    rdg_task kernel;
    bool past_cache; /* the states are far larger than the cache */

    rdg_halo halo;
    double *scratch;
} rdg_hyperbolic;

/* One Runge-Kutta stage in one pass: out = base + weight F(state). */
typedef struct rdg_stage {
    const rdg_hyperbolic *system;
    const double *state;
    const double *base; /* NULL for zero */
    double weight;
    bool homogeneous; /* leave out f and the boundary values, which gives the Jacobian's product */
    double *out;      /* not `state`, which the neighbours still read */
} rdg_stage;

/* Collective. Without `scaled`, C = nu and s_a = 1. Release the system even after a failure. */
rdg_status rdg_hyperbolic_init(rdg_hyperbolic *system, const rdg_problem *problem, bool scaled,
                               rdg_error *error);
void rdg_hyperbolic_release(rdg_hyperbolic *system);

/* Collective. */
void rdg_hyperbolic_stage(const rdg_stage *stage);

/* The kernel for a problem; its context is an rdg_stage. */
rdg_task rdg_relax_kernel_baseline(const rdg_problem *problem);
rdg_task rdg_relax_kernel_avx2(const rdg_problem *problem);
rdg_task rdg_relax_kernel_avx512(const rdg_problem *problem);

#endif
