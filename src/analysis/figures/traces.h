/* The numerical traces phi^ and q^.n of a solution, by the law of problem/faces.h. */
#ifndef RDG_ANALYSIS_TRACES_H
#define RDG_ANALYSIS_TRACES_H

#include "problem/faces.h"
#include "problem/solution.h"

typedef struct rdg_tracer {
    const rdg_problem *problem;
    const rdg_solution *solution; /* with the scheme's own phi and q */
    rdg_halo halo;
} rdg_tracer;

/* Collective. Release the tracer even after a failure. */
rdg_status rdg_tracer_init(rdg_tracer *tracer, const rdg_problem *problem,
                           const rdg_solution *solution, rdg_error *error);
void rdg_tracer_release(rdg_tracer *tracer);

typedef struct rdg_trace {
    double phi;
    double flux; /* q.n, with n outward */
} rdg_trace;

/* At the k-th node of a side, across which `face` lies. */
rdg_trace rdg_trace_at(const rdg_tracer *tracer, rdg_element_side own, const rdg_face *face, int k);

/* The integrals of 1, of phi^ and of q^.n. */
typedef struct rdg_face_sums {
    double area, phi, flux;
} rdg_face_sums;

/* Of a face of a boundary. Raises `extremes` to the largest -phi^ and phi^, unless it is NULL. */
rdg_face_sums rdg_sum_over_face(const rdg_tracer *tracer, int boundary, int64_t face,
                                double *extremes);

#endif
