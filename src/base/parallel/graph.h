/* Cutting graphs, by Scotch. METIS would do as well, but it takes over the process's handler of
 * SIGTERM while it runs, and reseeds rand(). */
#ifndef RDG_BASE_PARALLEL_GRAPH_H
#define RDG_BASE_PARALLEL_GRAPH_H

#include "base/error.h"

/* The neighbours of vertex v are those from start[v] to start[v + 1]. Each edge is listed once from
 * each end, and none is a loop. */
typedef struct rdg_graph {
    int64_t vertices;
    const int64_t *start, *neighbours;
} rdg_graph;

/* Whether Scotch's integers can count it, as the next two functions need. */
bool rdg_can_cut(const rdg_graph *graph);

/* Gives each vertex one of so many equal parts, with few edges between those. */
rdg_status rdg_partition_graph(const rdg_graph *graph, int parts, int64_t *part, rdg_error *error);

/* Lists the vertices in the order of a nested dissection. */
rdg_status rdg_dissect_graph(const rdg_graph *graph, int64_t *order, rdg_error *error);

#endif
