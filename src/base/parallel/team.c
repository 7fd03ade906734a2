#include "base/parallel/team.h"

#include "base/memory.h"

#include <limits.h>
#include <math.h>
#include <mpi.h>
#include <omp.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* Open MPI loses memory as it starts and ends, in plugins that are unloaded before a suppression
 * could name them. So what it allocates at its start is excused, and the check precedes its end. */
#ifdef RDG_SANITIZE
#include <sanitizer/lsan_interface.h>
#define LEAK_CHECKER(action) __lsan_##action()
#else
#define LEAK_CHECKER(action) (void)0
#endif

enum {
    TRANSFER_TAG = 100 /* above those of the routes and the transposes */
};

/* In bytes of address space: what MPI maps as it starts; and a thread's stack, its arena of
 * malloc() and its buffer in OpenBLAS. */
static const double MPI_SPACE = 100e6, THREAD_SPACE = 220e6;

/* OpenMP ends the process if it cannot start a thread. Under a limit on the address space, the
 * threads get at most half of what is left, and start before the fields can take it. */
static int affordable(int threads)
{
    const double left = threads > 1 ? rdg_address_space_left() : INFINITY;
    if (isinf(left))
        return threads;
    int started = 0;
#pragma omp parallel num_threads((int)fmax(1, fmin(threads, left / 2 / THREAD_SPACE))) reduction(+ : started)
    started++;
    return started;
}

rdg_team rdg_team_alone(int threads)
{
    return (rdg_team){.ranks = 1,
                      .threads = affordable(threads > 0 ? threads : omp_get_max_threads())};
}

/* OpenMP knows the cores that this rank is bound to, but not who else is using them. */
static int share_of_cores(MPI_Comm ranks)
{
    MPI_Comm machine = MPI_COMM_NULL;
    int neighbours = 1;
    MPI_Comm_split_type(ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    const long share = sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
    if (getenv("OMP_NUM_THREADS") || share >= omp_get_max_threads())
        return omp_get_max_threads();
    return share > 1 ? (int)share : 1;
}

bool rdg_mpi_has_ended(void)
{
    int ended = 1;
    return MPI_Finalized(&ended) != MPI_SUCCESS || ended;
}

rdg_status rdg_team_join(int communicator, int threads, rdg_team *team, rdg_error *error)
{
    int started = 0, ranks = 1;
    *team = rdg_team_alone(1);
    if (MPI_Initialized(&started) != MPI_SUCCESS || !started || rdg_mpi_has_ended())
        return RDG_FAIL(error, RDG_ERROR_INPUT, "a communicator was given, but MPI is not running");
    MPI_Comm given = MPI_Comm_f2c(communicator), own = MPI_COMM_NULL;
    if (!given || given == MPI_COMM_NULL || MPI_Comm_size(given, &ranks) != MPI_SUCCESS)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the communicator is not valid");
    if (ranks == 1) {
        *team = rdg_team_alone(threads);
        return RDG_OK;
    }
    if (MPI_Comm_dup(given, &own) != MPI_SUCCESS)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "MPI could not duplicate the communicator");
    MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(own, &team->rank);
    const int share = share_of_cores(own);
    team->ranks = ranks;
    team->threads = affordable(threads > 0 ? threads : share);
    team->communicator = (int)MPI_Comm_c2f(own);
    return RDG_OK;
}

void rdg_team_leave(rdg_team *team)
{
    if (team->ranks > 1 && !rdg_mpi_has_ended()) {
        MPI_Comm own = MPI_Comm_f2c(team->communicator);
        MPI_Comm_free(&own);
    }
    *team = (rdg_team){.ranks = 1, .threads = team->threads};
}

/* Open MPI; MPICH and its relatives; Slurm, inside a job step only. */
const char *rdg_launcher_variable(void)
{
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++)
        if (getenv(sizes[k]))
            return sizes[k];
    return NULL;
}

bool rdg_launched_in_parallel(void)
{
    const char *variable = rdg_launcher_variable(), *size = variable ? getenv(variable) : NULL;
    return size ? strtol(size, NULL, 10) > 1 : getenv("PMIX_RANK") != NULL;
}

int rdg_world_communicator(void)
{
    return (int)MPI_Comm_c2f(MPI_COMM_WORLD);
}

static void end_mpi(void)
{
    LEAK_CHECKER(do_leak_check);
    if (!rdg_mpi_has_ended())
        MPI_Finalize();
}

rdg_status rdg_start_mpi(rdg_error *error)
{
    int started = 0, support = 0;
    if (rdg_mpi_has_ended())
        return RDG_FAIL(error, RDG_ERROR_INPUT, "MPI is needed, but has already been finalised");
    if (MPI_Initialized(&started) == MPI_SUCCESS && started)
        return RDG_OK;
    RDG_TRY(rdg_check_address_space(MPI_SPACE, "starting MPI", error));
    LEAK_CHECKER(disable);
    const int result = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &support);
    LEAK_CHECKER(enable);
    if (result != MPI_SUCCESS || atexit(end_mpi) != 0)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "MPI could not be started");
    return RDG_OK;
}

/* Communication errors are fatal: no rank could recover alone. */
static void reduce(const rdg_team *team, double *values, int64_t count, MPI_Op operation)
{
    const int64_t most = 1 << 27; /* MPI counts in an int */
    for (; team->ranks > 1 && count > 0; count -= most, values += count > 0 ? most : 0)
        MPI_Allreduce(MPI_IN_PLACE, values, (int)(count < most ? count : most), MPI_DOUBLE,
                      operation, MPI_Comm_f2c(team->communicator));
}

void rdg_team_sum(const rdg_team *team, double *values, int64_t count)
{
    reduce(team, values, count, MPI_SUM);
}

void rdg_team_max(const rdg_team *team, double *values, int64_t count)
{
    reduce(team, values, count, MPI_MAX);
}

int64_t rdg_team_sum_before(const rdg_team *team, int64_t value)
{
    int64_t sum = value;
    if (team->ranks > 1)
        MPI_Scan(&value, &sum, 1, MPI_INT64_T, MPI_SUM, MPI_Comm_f2c(team->communicator));
    return sum - value;
}

double rdg_team_sum_on_machine(const rdg_team *team, double value)
{
    if (team->ranks == 1)
        return value;
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_Comm_f2c(team->communicator), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL,
                        &machine);
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, machine);
    MPI_Comm_free(&machine);
    return value;
}

void rdg_team_pass(const rdg_team *team, int to, const double *sent, int64_t sent_count, int from,
                   double *received, int64_t received_count)
{
    while (sent_count > 0 || received_count > 0) {
        const int out = (int)(sent_count < INT_MAX ? sent_count : INT_MAX);
        const int in = (int)(received_count < INT_MAX ? received_count : INT_MAX);
        MPI_Sendrecv(sent, out, MPI_DOUBLE, out ? to : MPI_PROC_NULL, 0, received, in, MPI_DOUBLE,
                     in ? from : MPI_PROC_NULL, 0, MPI_Comm_f2c(team->communicator),
                     MPI_STATUS_IGNORE);
        sent += out;
        sent_count -= out;
        received += in;
        received_count -= in;
    }
}

void rdg_team_broadcast(const rdg_team *team, void *bytes, int64_t count)
{
    for (int64_t done = 0; team->ranks > 1 && done < count && !rdg_mpi_has_ended(); done += INT_MAX)
        MPI_Bcast((char *)bytes + done, (int)(count - done < INT_MAX ? count - done : INT_MAX),
                  MPI_BYTE, 0, MPI_Comm_f2c(team->communicator));
}

void rdg_team_share(const rdg_team *team, bool offer, void *bytes, int count)
{
    double priority = offer ? team->ranks - team->rank : 0;
    rdg_team_max(team, &priority, 1);
    if (team->ranks > 1)
        MPI_Bcast(bytes, count, MPI_BYTE, (team->ranks - (int)priority) % team->ranks,
                  MPI_Comm_f2c(team->communicator));
}

static void transfer(const rdg_team *team, bool sending, int other, char *bytes, int64_t count)
{
    MPI_Comm ranks = MPI_Comm_f2c(team->communicator);
    for (int64_t done = 0; done < count; done += INT_MAX) {
        const int piece = (int)(count - done < INT_MAX ? count - done : INT_MAX);
        if (sending)
            MPI_Send(bytes + done, piece, MPI_BYTE, other, TRANSFER_TAG, ranks);
        else
            MPI_Recv(bytes + done, piece, MPI_BYTE, other, TRANSFER_TAG, ranks, MPI_STATUS_IGNORE);
    }
}

static void exchange_with_first(const rdg_team *team, bool to_first, char *bytes, int64_t count)
{
    if (team->rank > 0) {
        transfer(team, true, 0, (char *)&count, sizeof count);
        transfer(team, to_first, 0, bytes, count);
    }
    for (int other = 1; team->rank == 0 && other < team->ranks; other++) {
        bytes += count;
        transfer(team, false, other, (char *)&count, sizeof count);
        transfer(team, !to_first, other, bytes, count);
    }
}

void rdg_team_gather(const rdg_team *team, void *bytes, int64_t count)
{
    exchange_with_first(team, true, bytes, count);
}

void rdg_team_scatter(const rdg_team *team, void *bytes, int64_t count)
{
    exchange_with_first(team, false, bytes, count);
}

rdg_status rdg_team_first_failure(const rdg_team *team, rdg_status status, rdg_error *error)
{
    if (team->ranks == 1)
        return status;
    if (rdg_mpi_has_ended())
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the ranks need MPI, which has been finalised");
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

bool rdg_matches_first_rank(const rdg_team *team, uint64_t value)
{
    uint64_t first = value;
    rdg_team_broadcast(team, &first, sizeof first);
    return value == first;
}
