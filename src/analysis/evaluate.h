/* The value of a solution between its nodes. */
#ifndef RDG_ANALYSIS_EVALUATE_H
#define RDG_ANALYSIS_EVALUATE_H

#include "mesh/search/locate.h"
#include "problem/solution.h"

/* A point, and the best that any rank has found there. In doubles, so that it can be sent. */
typedef struct rdg_query {
    double point[RDG_AXES];
    double gap;     /* as in rdg_location; infinite if no element is near */
    double element; /* its number in the whole mesh */
    double values[1 + RDG_AXES];
} rdg_query;

enum {
    RDG_MOST_QUERIES = 4096
};

typedef struct rdg_evaluator {
    rdg_locator locator;
    const rdg_solution *solution; /* NULL if the points are only to be found */
    rdg_query *queries, *spare;   /* RDG_MOST_QUERIES each */
    rdg_location
        *found; /* if not NULL, takes the number of each sample's element in the whole mesh */
} rdg_evaluator;

/* Collective. Release the evaluator even after a failure. */
rdg_status rdg_evaluator_init(rdg_evaluator *evaluator, const rdg_mesh *mesh,
                              const rdg_solution *solution, rdg_error *error);
void rdg_evaluator_release(rdg_evaluator *evaluator);

/* Collective. Answers the first `count` queries, whose points are set. Each rank has its own. */
void rdg_answer_queries(rdg_evaluator *evaluator, int64_t count);

/* Collective. Fills in phi and q at each sample's point, or without a solution only checks it. A
 * point on an edge between elements, to within rounding, takes its value from the one with the
 * higher number. One outside the domain is refused if `strict`, and else gets NaN. */
rdg_status rdg_evaluate(rdg_evaluator *evaluator, bool strict, int64_t count, rdg_sample *samples,
                        rdg_error *error);

/* Likewise with an evaluator for this one call. */
rdg_status rdg_probe(const rdg_mesh *mesh, const rdg_solution *solution, bool strict, int64_t count,
                     rdg_sample *samples, rdg_error *error);

/* Collective. Where those values would be taken; the element is -1 on all ranks but one. Refuses a
 * point outside the domain. */
rdg_status rdg_find_samples(const rdg_mesh *mesh, int64_t count, rdg_sample *samples,
                            rdg_location *found, rdg_error *error);

/* Interpolates a solution, whose mesh this rank holds whole, at the nodes of another mesh. A node
 * on a face gets its own side of a jump. One with no element near it keeps its value. */
rdg_status rdg_interpolate_solution(const rdg_mesh *from, const rdg_solution *earlier,
                                    const rdg_mesh *to, rdg_solution *solution, rdg_error *error);

#endif
