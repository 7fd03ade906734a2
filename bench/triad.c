#include "base/memory.h"
#include "peers.h"

#include <math.h>

enum {
    REPEATS = 8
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
