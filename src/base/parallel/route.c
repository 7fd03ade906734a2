#include "base/parallel/route.h"

#include "base/memory.h"

#include <limits.h>
#include <mpi.h>
#include <string.h>

enum {
    TAG = 1
};

struct rdg_peer {
    int rank;
    int64_t count[2]; /* of the items sent, and of those received */
    MPI_Request requests[2];
};

/* `counts` has room for three numbers for each rank. */
static rdg_status list_peers(rdg_route *route, const int *ranks, int widest, int64_t *counts,
                             rdg_error *error)
{
    const int size = route->team.ranks;
    int64_t *sent = counts, *received = sent + size, *next = received + size;
    for (int64_t item = 0; item < route->sent; item++)
        sent[ranks[item]]++;
    received[0] = sent[0];
    if (size > 1)
        MPI_Alltoall(sent, 1, MPI_INT64_T, received, 1, MPI_INT64_T,
                     MPI_Comm_f2c(route->team.communicator));
    RDG_NEW(route->place, route->sent, error);
    RDG_NEW(route->peers, size, error);
    for (int rank = 0; rank < size; rank++) {
        if (rank != route->team.rank && sent[rank] > INT_MAX / widest)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "the border between two ranks is too large for one message; use more "
                            "ranks");
        if (sent[rank] + received[rank] > 0)
            route->peers[route->peer_count++] =
                (struct rdg_peer){.rank = rank, .count = {sent[rank], received[rank]}};
        next[rank] = rank > 0 ? next[rank - 1] + sent[rank - 1] : 0;
        route->received += received[rank];
    }
    for (int64_t item = 0; item < route->sent; item++)
        route->place[item] = next[ranks[item]]++;
    return RDG_OK;
}

rdg_status rdg_route_init(rdg_route *route, const rdg_team *team, int64_t count, const int *ranks,
                          int widest, rdg_error *error)
{
    *route = (rdg_route){.team = *team, .sent = count};
    int64_t *counts = NULL;
    RDG_TEAM_NEW(team, counts, (int64_t)3 * team->ranks, error);
    const rdg_status status = list_peers(route, ranks, widest, counts, error);
    free(counts);
    return rdg_team_agree(team, status, error);
}

void rdg_route_release(rdg_route *route)
{
    free(route->place);
    free(route->peers);
    *route = (rdg_route){0};
}

static void start(const rdg_route *route, bool back, int width, double *out, double *in)
{
    for (struct rdg_peer *peer = route->peers; peer < route->peers + route->peer_count; peer++) {
        const int64_t outgoing = peer->count[back] * width, incoming = peer->count[!back] * width;
        if (peer->rank == route->team.rank) {
            memcpy(in, out, (size_t)outgoing * sizeof *in);
        } else {
            MPI_Comm ranks = MPI_Comm_f2c(route->team.communicator);
            MPI_Irecv(in, (int)incoming, MPI_DOUBLE, peer->rank, TAG, ranks, &peer->requests[0]);
            MPI_Isend(out, (int)outgoing, MPI_DOUBLE, peer->rank, TAG, ranks, &peer->requests[1]);
        }
        out += outgoing;
        in += incoming;
    }
}

void rdg_route_start(const rdg_route *route, int width, double *sent, double *received)
{
    start(route, false, width, sent, received);
}

void rdg_route_start_back(const rdg_route *route, int width, double *sent, double *received)
{
    start(route, true, width, received, sent);
}

void rdg_route_finish(const rdg_route *route)
{
    MPI_Status statuses[2];
    for (int k = 0; k < route->peer_count; k++)
        if (route->peers[k].rank != route->team.rank)
            MPI_Waitall(2, route->peers[k].requests, statuses);
}
