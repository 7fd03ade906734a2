/* Uses fewer threads while other processes take the cores.
 *
 * OpenMP's threads spin while they wait for each other. That is fastest on an idle machine, but if
 * one of them has no core, every parallel region lasts a time slice of the scheduler. So regions
 * are timed. Once they have lost enough against half as many threads, the count is halved, and the
 * full count is tried again after ever longer pauses. No result depends on the count. */
#ifndef RDG_BASE_PARALLEL_THROTTLE_H
#define RDG_BASE_PARALLEL_THROTTLE_H

/* All zero bytes allows all threads. Times are in seconds. */
typedef struct rdg_throttle {
    int halvings;
    double gain; /* over half as many threads, lately */
    double pause, retry_at;
} rdg_throttle;

/* How many of `most` threads to use at the time `now`. */
int rdg_throttle_threads(rdg_throttle *throttle, int most, double now);

/* Takes note of a region on several threads that ended `now`. It `lasted` so long, and one thread
 * `worked` so long on its even share. */
void rdg_throttle_note(rdg_throttle *throttle, double lasted, double worked, double now);

/* The processor time that the calling thread has had. */
double rdg_thread_clock(void);

#endif
