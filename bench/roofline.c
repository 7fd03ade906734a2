/* The two limits of a core: its memory bandwidth, and its rate of arithmetic. */
#include "base/memory.h"
#include "peers.h"

#include <math.h>

enum {
    REPEATS = 8,
    CHAINS = 12, /* enough to hide the latency */
    ROUNDS = 1 << 22
};

rdg_status rdg_time_triad(double bytes, int threads, rdg_timing *timing, rdg_error *error)
{
    const int64_t count = (int64_t)(bytes / 24);
    double *a = NULL;
    RDG_NEW(a, 3 * count, error);
    double *b = a + count, *c = b + count;
    for (int64_t i = 0; i < count; i++)
        b[i] = c[i] = 1;
    *timing = (rdg_timing){INFINITY, 24 * (double)count};
    for (int repeat = 1; repeat <= REPEATS; repeat++) {
        const double started = rdg_clock();
#pragma omp parallel for simd num_threads(threads)
        for (int64_t i = 0; i < count; i++)
            a[i] = b[i] + repeat * c[i];
        timing->seconds = fmin(timing->seconds, rdg_clock() - started);
    }
    const bool right = count > 0 && a[count / 2] == 1 + REPEATS;
    free(a);
    return right ? RDG_OK : RDG_FAIL(error, RDG_ERROR_INTERNAL, "the triad did not run");
}

typedef float floats __attribute__((vector_size(32)));

#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
static float
multiply_in_chains(float factor)
{
    floats chains[CHAINS];
    for (int k = 0; k < CHAINS; k++)
        chains[k] = (float)k + (floats){0};
    for (int round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++)
            chains[k] *= factor;
    }
    for (int k = 1; k < CHAINS; k++)
        chains[0] += chains[k];
    float sum = 0;
    for (int lane = 0; lane < 8; lane++)
        sum += chains[0][lane];
    return sum;
}

rdg_status rdg_time_arithmetic(rdg_timing *timing, rdg_error *error)
{
    volatile float factor = -1, sum = 0;
#ifdef __x86_64__
    if (!rdg_isa_available(RDG_ISA_AVX2))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the rate of arithmetic is measured with AVX2");
#endif
    *timing = (rdg_timing){INFINITY, 8.0 * CHAINS * ROUNDS};
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        const double started = rdg_clock();
        sum = multiply_in_chains(factor);
        timing->seconds = fmin(timing->seconds, rdg_clock() - started);
    }
    return sum > 0 ? RDG_OK : RDG_FAIL(error, RDG_ERROR_INTERNAL, "the chains did not run");
}
