/* A lasting pattern of messages: each of this rank's items goes to some rank, perhaps this one. */
#ifndef RDG_BASE_PARALLEL_ROUTE_H
#define RDG_BASE_PARALLEL_ROUTE_H

#include "base/parallel/team.h"

/* Buffers hold the items in the order of the ranks that they go to, or come from. */
typedef struct rdg_route {
    rdg_team team;
    int64_t sent, received; /* items */
    int64_t *place;         /* of each item among those sent */
    int peer_count;
    struct rdg_peer *peers;
} rdg_route;

/* Collective. An item will have at most `widest` doubles. Release the route even after a failure.
 */
rdg_status rdg_route_init(rdg_route *route, const rdg_team *team, int64_t count, const int *ranks,
                          int widest, rdg_error *error);
void rdg_route_release(rdg_route *route);

/* Collective. Starts to move items of `width` doubles. Neither buffer may be touched, nor the route
 * be used again, before rdg_route_finish(). */
void rdg_route_start(const rdg_route *route, int width, double *sent, double *received);

/* Likewise the other way, to answer each item that was received. */
void rdg_route_start_back(const rdg_route *route, int width, double *sent, double *received);

void rdg_route_finish(const rdg_route *route);

#endif
