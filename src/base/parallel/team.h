/* The ranks and threads that work on one problem. */
#ifndef RDG_BASE_PARALLEL_TEAM_H
#define RDG_BASE_PARALLEL_TEAM_H

#include "base/error.h"
#include "base/parallel/throttle.h"

typedef struct rdg_team {
    int rank;
    int ranks;
    int threads;            /* per rank */
    int communicator;       /* MPI's integer handle; unused while ranks is 1 */
    rdg_throttle *throttle; /* of the threads, if the team's owner keeps one; or NULL */
} rdg_team;

/* One process. With threads = 0, as many as OpenMP offers. A limit on the address space
 * can make them fewer than asked for. */
rdg_team rdg_team_alone(int threads);

/* Collective over the communicator, given as MPI_Comm_c2f() gives it. The team works on a
 * duplicate. With threads = 0, the ranks on a machine share its cores. */
rdg_status rdg_team_join(int communicator, int threads, rdg_team *team, rdg_error *error);

/* Collective. Ends a team of either kind, after everything that was built on it. */
void rdg_team_leave(rdg_team *team);

/* Whether a launcher such as mpirun or srun started this process as one of several. */
bool rdg_launched_in_parallel(void);

/* The environment variable in which a launcher gave the number of processes, or NULL. */
const char *rdg_launcher_variable(void);

/* The handle of MPI_COMM_WORLD, once MPI runs. */
int rdg_world_communicator(void);

/* Whether MPI has been finalised. Nothing may call it then, not even to free what it holds. */
bool rdg_mpi_has_ended(void);

/* Starts MPI unless it is running, and then ends it when the process exits. */
rdg_status rdg_start_mpi(rdg_error *error);

/* Collective: each replaces `values` by the result over all ranks. */
void rdg_team_sum(const rdg_team *team, double *values, int64_t count);
void rdg_team_max(const rdg_team *team, double *values, int64_t count);

/* Collective: the sum of the values of the ranks before this one. */
int64_t rdg_team_sum_before(const rdg_team *team, int64_t value);

/* Collective: the sum of the values of the ranks that share this one's memory. */
double rdg_team_sum_on_machine(const rdg_team *team, double value);

/* Sends doubles to one rank while receiving from another. Either count may be zero. */
void rdg_team_pass(const rdg_team *team, int to, const double *sent, int64_t sent_count, int from,
                   double *received, int64_t received_count);

/* Collective: gives all ranks the bytes of rank 0. */
void rdg_team_broadcast(const rdg_team *team, void *bytes, int64_t count);

/* Collective: gives all ranks the bytes of the first that offers them, or else of rank 0. */
void rdg_team_share(const rdg_team *team, bool offer, void *bytes, int count);

/* Collective. Each rank has `count` bytes. Rank 0 gets those of the others after its own, in order;
 * or hands them back. */
void rdg_team_gather(const rdg_team *team, void *bytes, int64_t count);
void rdg_team_scatter(const rdg_team *team, void *bytes, int64_t count);

/* Collective: if any rank failed, all return the status and message of the first that did.
 * Several ranks fail too once MPI has ended, so a public function agrees before it communicates. */
rdg_status rdg_team_first_failure(const rdg_team *team, rdg_status status, rdg_error *error);

/* The same, in a form that shows analysers that a rank's own failure is never lost. */
static inline rdg_status rdg_team_agree(const rdg_team *team, rdg_status status, rdg_error *error)
{
    const rdg_status first = rdg_team_first_failure(team, status, error);
    return first != RDG_OK ? first : status;
}

/* Collective. Whether rank 0 has this value too. */
bool rdg_matches_first_rank(const rdg_team *team, uint64_t value);

/* Collective: rdg_allocate(), but NULL on all ranks if it fails on any. */
void *rdg_team_allocate(const rdg_team *team, int64_t count, size_t item_size, rdg_error *error);

/* Collective: RDG_NEW(), after which all ranks go on or all return. */
#define RDG_TEAM_NEW(team, pointer, count, error)                                                  \
    do {                                                                                           \
        (pointer) = rdg_team_allocate(team, count, sizeof *(pointer), error);                      \
        if (!(pointer))                                                                            \
            return RDG_ERROR_MEMORY;                                                               \
    } while (0)

/* Where a part begins when `total` things are split evenly; for part = parts, the total. */
static inline int64_t rdg_part_start(int64_t total, int parts, int part)
{
    return total / parts * part + total % parts * part / parts;
}

/* Seconds on a monotonic clock. */
double rdg_clock(void);

#endif
