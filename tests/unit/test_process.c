/* A solve leaves the host's signals and random numbers alone, whichever libraries it calls. */
#include "relaxdg.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include <cmocka.h>

/* Large enough that the faces are dissected for a while. The jump makes multigrid factorise. */
static const char CUBE[] = "mesh: {x: [0, 1], y: [0, 1], z: [0, 1], elements: 12, degree: 1}\n"
                           "problem: {source: 1, diffusivity: 'if(x + y + z < 1.3, 1, 100)'}\n"
                           "boundary: {all: {dirichlet: 0}}\n";

static atomic_int caught;

static void count_signal(int number, siginfo_t *about, void *context)
{
    (void)number, (void)about, (void)context;
    caught++;
}

static void solve(const char *override)
{
    rdg_setup *setup = NULL;
    rdg_solver *solver = NULL;
    assert_int_equal(rdg_setup_create(CUBE, 1, &override, &setup, NULL), RDG_OK);
    assert_int_equal(rdg_solver_create(setup, RDG_PLAN_ELLIPTIC, &solver, NULL), RDG_OK);
    assert_int_equal(rdg_solver_run(solver, RDG_ELLIPTIC, NULL), RDG_OK);
    assert_int_equal(rdg_solver_report(solver)->elliptic->outcome, RDG_CONVERGED);
    rdg_solver_destroy(&solver);
    rdg_setup_destroy(&setup);
}

static void a_hail_of_sigterm_reaches_only_the_host(void **state)
{
    (void)state;
    struct sigaction before = {.sa_sigaction = count_signal, .sa_flags = SA_SIGINFO | SA_RESTART},
                     after;
    assert_int_equal(sigaction(SIGTERM, &before, NULL), 0);
    assert_int_equal(sigaction(SIGTERM, NULL, &before), 0);
    timer_t timer = 0;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGTERM};
    const struct itimerspec often = {{0, 500000}, {0, 500000}};
    assert_int_equal(timer_create(CLOCK_MONOTONIC, &event, &timer), 0);
    assert_int_equal(timer_settime(timer, 0, &often, NULL), 0);
    solve("elliptic.preconditioner=direct");
    assert_int_equal(timer_delete(timer), 0);
    assert_true(caught > 0);
    assert_int_equal(sigaction(SIGTERM, NULL, &after), 0);
    assert_true(after.sa_sigaction == count_signal && after.sa_flags == before.sa_flags);
}

/* NOLINTBEGIN(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp): that is the subject */
static void the_hosts_random_numbers_go_on(void **state)
{
    (void)state;
    srand(7);
    const int first = rand(), second = rand();
    srand(7);
    solve("elliptic.preconditioner=direct");
    assert_int_equal(rand(), first);
    solve("elliptic.preconditioner=multigrid");
    assert_int_equal(rand(), second);
}
/* NOLINTEND(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp) */

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_hail_of_sigterm_reaches_only_the_host),
                                       cmocka_unit_test(the_hosts_random_numbers_go_on)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
