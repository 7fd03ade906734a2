#include "base/parallel/throttle.h"

#include <math.h>
#include <time.h>

/* A few time slices. The gain that is remembered lets a single hiccup pass. */
static const double TOLERATED_LOSS = 0.008, REMEMBERED_GAIN = 0.02;

/* A trial that fails costs about the tolerated loss, which these make a few percent. */
static const double FIRST_PAUSE = 0.1, LONGEST_PAUSE = 3;

int rdg_throttle_threads(rdg_throttle *throttle, int most, double now)
{
    if (throttle->halvings > 0 && now >= throttle->retry_at) {
        throttle->halvings = 0;
        throttle->gain = 0;
    }
    const int threads = most >> throttle->halvings;
    return threads > 1 ? threads : 1;
}

void rdg_throttle_note(rdg_throttle *throttle, double lasted, double worked, double now)
{
    throttle->gain = fmin(throttle->gain + 2 * worked - lasted, REMEMBERED_GAIN);
    if (throttle->halvings == 0 && throttle->gain == REMEMBERED_GAIN)
        throttle->pause = 0;
    if (throttle->gain > -TOLERATED_LOSS)
        return;
    if (throttle->halvings++ == 0)
        throttle->pause = fmin(fmax(FIRST_PAUSE, 3 * throttle->pause), LONGEST_PAUSE);
    throttle->retry_at = now + fmax(throttle->pause, lasted);
    throttle->gain = 0;
}

double rdg_thread_clock(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now); /* cannot fail for this clock */
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
