#include "ranks.h"

#include <stdio.h>
#include <stdlib.h>

static rdg_world world = {.ranks = 1, .communicator = RDG_NO_COMMUNICATOR};

/* The user's own settings stand. */
static void advise_open_mpi(void)
{
    if (rdg_world_launched()) {
        /* HDF5 has no use for shared file pointers, and in Open MPI 4.1 this kind overflows a
         * buffer if the path is long. */
        (void)setenv("OMPI_MCA_sharedfp", "^lockedfile", 0);
        return;
    }
    /* MPI serves only hypre, within this process. It starts in a fraction of the time if it need
     * not look for networks or start a daemon. */
    (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    (void)setenv("OMPI_MCA_pml", "ob1", 0);
    (void)setenv("OMPI_MCA_btl", "self", 0);
}

rdg_status rdg_ranks_start(rdg_error *error)
{
    advise_open_mpi();
    const rdg_status status = rdg_world_join(&world, error);
    if (status != RDG_OK)
        return status;
    /* Standard error stays open for MPI's own messages. */
    const bool failed = !rdg_is_first_rank() && !freopen("/dev/null", "w", stdout);
    *error = (rdg_error){RDG_ERROR_IO, "cannot open /dev/null"};
    return rdg_world_agree(&world, failed ? RDG_ERROR_IO : RDG_OK, error);
}

const rdg_world *rdg_ranks(void)
{
    return &world;
}

bool rdg_is_first_rank(void)
{
    return world.rank == 0;
}

bool rdg_on_any_rank(bool condition)
{
    return rdg_world_max(&world, condition) != 0;
}
