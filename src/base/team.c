#include "base/team.h"

#include <mpi.h>
#include <omp.h>
#include <time.h>

rdg_team rdg_team_alone(int threads)
{
    return (rdg_team){.ranks = 1, .threads = threads > 0 ? threads : omp_get_max_threads()};
}

/* Communication errors are fatal under MPI's default handler: no rank could recover alone. */
static void reduce(const rdg_team *team, double *values, int count, MPI_Op operation)
{
    if (team->ranks > 1)
        MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operation,
                      MPI_Comm_f2c(team->communicator));
}

void rdg_team_sum(const rdg_team *team, double *values, int count)
{
    reduce(team, values, count, MPI_SUM);
}

void rdg_team_max(const rdg_team *team, double *values, int count)
{
    reduce(team, values, count, MPI_MAX);
}

rdg_status rdg_team_agree(const rdg_team *team, rdg_status status, rdg_error *error)
{
    if (team->ranks == 1)
        return status;
    double priority = status == RDG_OK ? 0 : team->ranks - team->rank;
    rdg_team_max(team, &priority, 1);
    if (priority == 0)
        return status;
    rdg_error shared = {0};
    if (error && status != RDG_OK)
        shared = *error;
    shared.status = status;
    MPI_Bcast(&shared, sizeof shared, MPI_BYTE, team->ranks - (int)priority,
              MPI_Comm_f2c(team->communicator));
    if (error)
        *error = shared;
    return shared.status;
}

double rdg_clock(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* cannot fail for this clock */
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
