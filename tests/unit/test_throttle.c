/* The choice of the thread count, on a simulated clock. */
#include "scratch.h"

#include "base/parallel/throttle.h"

static const double WORK = 1e-3, TIME_SLICE = 4e-3;

/* The time for some regions. A region with more threads than cores loses a time slice. */
static double simulate(rdg_throttle *throttle, double now, int regions, int most, int cores)
{
    const double start = now;
    for (int region = 0; region < regions; region++) {
        const int threads = rdg_throttle_threads(throttle, most, now);
        assert_in_range(threads, 1, most);
        const double lasted = WORK / threads + (threads > cores ? TIME_SLICE : 0);
        now += lasted;
        if (threads > 1)
            rdg_throttle_note(throttle, lasted, WORK / threads, now);
    }
    return now - start;
}

static void a_busy_machine_costs_little_more_than_its_free_cores(void **state)
{
    (void)state;
    for (int most = 2; most <= 16; most *= 2)
        for (int cores = 1; cores < most; cores *= 2) {
            const int regions = 2000 * cores;
            assert_true(simulate(&(rdg_throttle){0}, 0, regions, most, cores) <
                        1.1 * regions * WORK / cores);
        }
}

static void an_idle_machine_keeps_all_threads_through_hiccups(void **state)
{
    (void)state;
    rdg_throttle throttle = {0};
    for (int round = 0; round < 20; round++) {
        assert_true(simulate(&throttle, round, 200, 2, 2) < 200 * 0.501 * WORK);
        rdg_throttle_note(&throttle, 3 * TIME_SLICE, WORK / 2, round + 0.5);
    }
}

static void the_threads_come_back(void **state)
{
    (void)state;
    rdg_throttle throttle = {0};
    double now = simulate(&throttle, 0, 50000, 4, 1);
    now += simulate(&throttle, now, 4000, 4, 4);
    assert_int_equal(rdg_throttle_threads(&throttle, 4, now), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_busy_machine_costs_little_more_than_its_free_cores),
        cmocka_unit_test(an_idle_machine_keeps_all_threads_through_hiccups),
        cmocka_unit_test(the_threads_come_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
