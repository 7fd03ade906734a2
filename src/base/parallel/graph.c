#include "base/parallel/graph.h"

#include "base/memory.h"

#include <stdio.h> /* which scotch.h needs */

#include <scotch.h>

/* Several times what Scotch was seen to take. It prints a complaint if an allocation fails. */
static const double BYTES_PER_ITEM = 100, BYTES_ANYWAY = 1e6;

static const double IMBALANCE = 0.005;

/* Multilevel separators, which may be unbalanced, down to parts that minimum fill orders. Scotch's
 * default takes longer, and gives a Cholesky factor up to a fifth more entries. */
static const char DISSECTION[] = "n{sep=/(vert>30)?m{asc=f{bal=0.3},low=h{pass=10},vert=100};,"
                                 "ole=f{cmin=0,cmax=100000,frat=0.0},ose=s}";

static int64_t item_count(const rdg_graph *graph)
{
    return 2 * graph->vertices + 1 + graph->start[graph->vertices];
}

bool rdg_can_cut(const rdg_graph *graph)
{
    return item_count(graph) < SCOTCH_NUMMAX / 4;
}

/* With no parts, it dissects. */
static bool apply_strategy(SCOTCH_Graph *graph, int parts, SCOTCH_Num *result)
{
    SCOTCH_Strat strategy;
    if (SCOTCH_stratInit(&strategy) != 0)
        return false;
    const bool failed =
        parts > 0 ? SCOTCH_stratGraphMapBuild(&strategy, SCOTCH_STRATRECURSIVE, parts, IMBALANCE) ||
                        SCOTCH_graphPart(graph, parts, &strategy, result)
                  : SCOTCH_stratGraphOrder(&strategy, DISSECTION) ||
                        SCOTCH_graphOrder(graph, &strategy, NULL, result, NULL, NULL, NULL);
    SCOTCH_stratExit(&strategy);
    return !failed;
}

/* A context of our own has one thread and its own random numbers, so the result is repeatable. */
static bool cut_privately(SCOTCH_Graph *graph, int parts, SCOTCH_Num *result)
{
    SCOTCH_Context context;
    SCOTCH_Graph bound;
    if (SCOTCH_graphInit(&bound) != 0 || SCOTCH_contextInit(&context) != 0)
        return false;
    bool done = SCOTCH_contextRandomClone(&context) == 0;
    if (done)
        SCOTCH_contextRandomSeed(&context, 1);
    done = done && SCOTCH_contextThreadSpawn(&context, 1, NULL) == 0 &&
           SCOTCH_contextBindGraph(&context, graph, &bound) == 0 &&
           apply_strategy(&bound, parts, result);
    SCOTCH_graphExit(&bound);
    SCOTCH_contextExit(&context);
    return done;
}

static rdg_status cut(const rdg_graph *graph, int parts, int64_t *result, rdg_error *error)
{
    const int64_t count = graph->vertices, arcs = graph->start[count];
    RDG_TRY(rdg_check_address_space(BYTES_PER_ITEM * (double)item_count(graph) + BYTES_ANYWAY,
                                    "Scotch", error));
    SCOTCH_Num *found = NULL;
    RDG_NEW(found, item_count(graph), error);
    SCOTCH_Num *start = found + count, *neighbours = start + count + 1;
    for (int64_t v = 0; v <= count; v++)
        start[v] = (SCOTCH_Num)graph->start[v];
    for (int64_t k = 0; k < arcs; k++)
        neighbours[k] = (SCOTCH_Num)graph->neighbours[k];
    SCOTCH_Graph copy;
    bool done = SCOTCH_graphInit(&copy) == 0;
    if (done) {
        done = SCOTCH_graphBuild(&copy, 0, (SCOTCH_Num)count, start, NULL, NULL, NULL,
                                 (SCOTCH_Num)arcs, neighbours, NULL) == 0 &&
               cut_privately(&copy, parts, found);
        SCOTCH_graphExit(&copy);
    }
    for (int64_t v = 0; v < count; v++)
        result[v] = found[v];
    free(found);
    return done ? RDG_OK : RDG_FAIL(error, RDG_ERROR_INTERNAL, "Scotch could not cut the mesh");
}

rdg_status rdg_partition_graph(const rdg_graph *graph, int parts, int64_t *part, rdg_error *error)
{
    return cut(graph, parts, part, error);
}

rdg_status rdg_dissect_graph(const rdg_graph *graph, int64_t *order, rdg_error *error)
{
    return cut(graph, 0, order, error);
}
