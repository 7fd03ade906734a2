/* The yardsticks of the benchmark. Each runs on one core, unless it is told otherwise. */
#ifndef RDG_BENCH_PEERS_H
#define RDG_BENCH_PEERS_H

#include "problem/solution.h"

typedef struct rdg_timing {
    double seconds;
    double work; /* bytes, operations, iterations or evaluations */
} rdg_timing;

/* a = b + s c on three arrays of `bytes` in all, counted as 24 bytes an entry. The best of a few.
 */
rdg_status rdg_time_triad(double bytes, int threads, rdg_timing *timing, rdg_error *error);

/* Multiplications of vectors of eight floats, as in the march; each lane counts as work. */
rdg_status rdg_time_arithmetic(rdg_timing *timing, rdg_error *error);

/* hypre's CG with its default BoomerAMG on the assembled operator, until the residual has fallen by
 * 1e-10. The set-up counts, the assembly does not. */
rdg_status rdg_time_amg_peer(const rdg_problem *problem, rdg_timing *timing, rdg_error *error);

/* Our kernel under ERKStep with the serial vector and the default table, at its safe fixed step,
 * until the true error is 1e-10. Checking the error does not count. */
rdg_status rdg_time_stock_march(const rdg_problem *problem, rdg_timing *timing, rdg_error *error);

#endif
