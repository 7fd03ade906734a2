/* The processes that a launcher started, for programs that do not call MPI themselves. */
#include "api/handles.h"

static rdg_team team_of(const rdg_world *world)
{
    return (rdg_team){.rank = world->rank,
                      .ranks = world->ranks,
                      .threads = 1,
                      .communicator = world->communicator};
}

bool rdg_world_launched(void)
{
    return rdg_launched_in_parallel();
}

rdg_status rdg_world_join(rdg_world *world, rdg_error *error)
{
    RDG_REQUIRE(world, error);
    *world = (rdg_world){.ranks = 1, .communicator = RDG_NO_COMMUNICATOR};
    if (!rdg_launched_in_parallel())
        return RDG_OK;
    RDG_TRY(rdg_start_mpi(error));
    rdg_team team;
    RDG_TRY(rdg_team_join(rdg_world_communicator(), 1, &team, error));
    if (team.ranks == 1 && rdg_launcher_variable())
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s says that several processes were started, but MPI finds this one "
                        "alone, so each would write the same files. Use the launcher of the MPI "
                        "that relaxdg was built with, or unset the variable",
                        rdg_launcher_variable());
    *world = (rdg_world){team.rank, team.ranks, rdg_world_communicator()};
    rdg_team_leave(&team);
    return RDG_OK;
}

rdg_status rdg_world_agree(const rdg_world *world, rdg_status status, rdg_error *error)
{
    RDG_REQUIRE(world, error);
    const rdg_team team = team_of(world);
    return rdg_team_agree(&team, status, error);
}

int rdg_world_max(const rdg_world *world, int value)
{
    if (!world)
        return 0;
    const rdg_team team = team_of(world);
    double largest = value;
    rdg_team_max(&team, &largest, 1);
    return (int)largest;
}

void rdg_world_broadcast(const rdg_world *world, void *bytes, size_t size)
{
    if (!world || !bytes)
        return;
    const rdg_team team = team_of(world);
    rdg_team_broadcast(&team, bytes, (int64_t)size);
}
