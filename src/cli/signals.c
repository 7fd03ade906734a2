#include "signals.h"

#include "terminal.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

enum {
    /* `timeout` and batch systems send one request twice, to the process and to its group. */
    ECHO_MILLISECONDS = 1000
};

/* Atomic, because any thread may get the signal. */
static atomic_int caught;
static atomic_llong caught_at;

static void on_signal(int number)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    const long long milliseconds = 1000LL * now.tv_sec + now.tv_nsec / 1000000;
    if (!caught) {
        caught_at = milliseconds;
        caught = number;
    } else if (milliseconds - caught_at >= ECHO_MILLISECONDS) {
        _exit(RDG_EXIT_SIGNAL + number);
    }
}

void rdg_survive_failed_writes(void)
{
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
}

void rdg_catch_interruptions(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    (void)sigemptyset(&action.sa_mask);
    (void)sigaction(SIGINT, &action, NULL); /* cannot fail for these signals */
    (void)sigaction(SIGTERM, &action, NULL);
}

int rdg_interruption(void)
{
    return caught;
}
