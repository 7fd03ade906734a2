/* Poles: where the energy is infinite. They are point sources, and jumps in Dirichlet data. */
#ifndef RDG_ADAPT_POLES_H
#define RDG_ADAPT_POLES_H

#include "mesh/refine/layout.h"
#include "problem/problem.h"

typedef struct rdg_poles {
    bool any;
    double *in_root;  /* 1 for each root that touches one */
    double *in_group; /* 1 for a region with one, and for faces whose flux has no limit */
    double *at_probe; /* 1 for a probe at a point source */
    double steepness; /* the mean square of grad phi in those roots, once it is known */
} rdg_poles;

/* Collective, on the mesh of the roots. Release the poles even after a failure. */
rdg_status rdg_find_poles(const rdg_problem *problem, const rdg_problem_spec *spec,
                          const rdg_roots *roots, int64_t probe_count, const rdg_sample *probes,
                          rdg_poles *poles, rdg_error *error);
void rdg_poles_release(rdg_poles *poles);

#endif
