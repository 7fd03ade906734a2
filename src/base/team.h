/* The ranks and threads that work on one problem. */
#ifndef RDG_BASE_TEAM_H
#define RDG_BASE_TEAM_H

#include "base/error.h"

typedef struct rdg_team {
    int rank;
    int ranks;
    int threads;      /* per rank */
    int communicator; /* MPI's integer handle; unused while ranks is 1 */
} rdg_team;

/* One process. With threads = 0, as many as OpenMP offers. */
rdg_team rdg_team_alone(int threads);

/* Starts MPI unless it is running, and then ends it when the process exits. */
rdg_status rdg_start_mpi(rdg_error *error);

/* Collective: each replaces `values` by the result over all ranks. */
void rdg_team_sum(const rdg_team *team, double *values, int count);
void rdg_team_max(const rdg_team *team, double *values, int count);

/* Collective: if any rank failed, all return the status and message of the first that did. */
rdg_status rdg_team_agree(const rdg_team *team, rdg_status status, rdg_error *error);

/* Collective: rdg_allocate(), but NULL on all ranks if it fails on any. */
void *rdg_team_allocate(const rdg_team *team, int64_t count, size_t item_size, rdg_error *error);

/* Collective: RDG_NEW(), after which all ranks go on or all return. */
#define RDG_TEAM_NEW(team, pointer, count, error) \
do { \
(pointer) = rdg_team_allocate(team, count, sizeof *(pointer), error); \
if (!(pointer)) \
return RDG_ERROR_MEMORY; \
} while (0)

/* Seconds on a monotonic clock. */
double rdg_clock(void);

#endif
