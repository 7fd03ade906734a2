#include "base/team.h"

#include "base/memory.h"

#include <mpi.h>
#include <omp.h>
#include <stdlib.h>
#include <time.h>

rdg_team rdg_team_alone(int threads)
{
    return (rdg_team){.ranks = 1, .threads = threads > 0 ? threads : omp_get_max_threads()};
}

static void end_mpi(void)
{
    int ended = 1;
    MPI_Finalized(&ended);
    if (!ended)
        MPI_Finalize();
}

rdg_status rdg_start_mpi(rdg_error *error)
{
    int started = 0, ended = 0, support = 0;
    if (MPI_Finalized(&ended) != MPI_SUCCESS || ended)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "MPI is needed, but has already been finalised");
    if (MPI_Initialized(&started) == MPI_SUCCESS && started)
        return RDG_OK;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &support) != MPI_SUCCESS ||
        atexit(end_mpi) != 0)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "MPI could not be started");
    return RDG_OK;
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

void *rdg_team_allocate(const rdg_team *team, int64_t count, size_t item_size, rdg_error *error)
{
void *block = rdg_allocate(count, item_size, error);
if (rdg_team_agree(team, block ? RDG_OK : RDG_ERROR_MEMORY, error) == RDG_OK)
return block;
free(block);
return NULL;
}

double rdg_clock(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* cannot fail for this clock */
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
