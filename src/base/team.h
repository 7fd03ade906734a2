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

/* Collective: each replaces `values` by the result over all ranks. */
void rdg_team_sum(const rdg_team *team, double *values, int count);
void rdg_team_max(const rdg_team *team, double *values, int count);

/* Collective: if any rank failed, all return the status and message of the first that did. */
rdg_status rdg_team_agree(const rdg_team *team, rdg_status status, rdg_error *error);

/* Seconds on a monotonic clock. */
double rdg_clock(void);

#endif
