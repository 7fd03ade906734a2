/* The semi-discrete hyperbolic system, y' = F(y) with y = (phi, q):
 *
 *   C dphi/dt = div q - sigma phi + f
 *     dq_a/dt = s_a (nu dphi/dx_a - q_a) / T_r
 *
 * With the capacity C = nu and s_a = 1 it is the paper's system. Other positive C and s_a keep the
 * steady state; they are chosen so that no node limits the step more than the others do.
 *
 * A state is one block of 1 + dimension fields: phi, then the components of q. */
#ifndef RDG_RELAX_SYSTEM_HYPERBOLIC_H
#define RDG_RELAX_SYSTEM_HYPERBOLIC_H

#include "mesh/simd/sweep.h"
#include "problem/problem.h"
#include "relax/system/flux_table.h"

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

    rdg_flux_table fluxes;

    rdg_task kernel, single_kernel;
    bool prefetches; /* the states are larger than the core's own cache */
    bool past_cache; /* and far larger than any */

    rdg_halo halo;
    double *scratch;
} rdg_hyperbolic;

/* One Runge-Kutta stage in one pass: out = base + weight F(state). */
typedef struct rdg_stage {
    const rdg_hyperbolic *system;
    const void *state;
    const void *base; /* NULL for zero */
    double weight;
    bool homogeneous; /* leave out f and the boundary values, as for a change of the state */
    void *out;        /* not `state`, which the neighbours still read */

    /* The states hold doubles, but for the stages of relax/step/single_step.h. A state of floats
     * has its q in units of `unit`. Where the precision changes, out = origin + gain (base + weight
     * F). */
    bool from_single, to_single;
    double unit, gain;
    const double *origin; /* only on the way to doubles */
} rdg_stage;

/* Collective. Without `scaled`, C = nu and s_a = 1. Release the system even after a failure. */
rdg_status rdg_hyperbolic_init(rdg_hyperbolic *system, const rdg_problem *problem, bool scaled,
                               rdg_error *error);
void rdg_hyperbolic_release(rdg_hyperbolic *system);

/* Collective. */
void rdg_hyperbolic_stage(const rdg_stage *stage);

/* The kernel for n nodes along a line; its context is an rdg_stage. */
rdg_task rdg_relax_kernel_baseline(int n);
rdg_task rdg_relax_kernel_avx2(int n);
rdg_task rdg_relax_kernel_avx512(int n);

/* Likewise for a stage from floats, on a straight mesh. */
rdg_task rdg_single_kernel_baseline(int n);
rdg_task rdg_single_kernel_avx2(int n);
rdg_task rdg_single_kernel_avx512(int n);

#endif
