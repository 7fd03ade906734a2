/* From the elements' errors to the cheapest refinement that should remove enough of them. */
#ifndef RDG_ADAPT_PLAN_H
#define RDG_ADAPT_PLAN_H

#include "adapt/tails.h"

/* A *site* is a feature, or one of the two rims of a sheet. Either can get layers. */
typedef struct rdg_site {
    double error; /* its part of H, before its last layers */
    double rate;  /* by which a layer was seen to shrink that; 0 while unknown */
    int added, degree;
} rdg_site;

static inline int64_t rdg_site_count(const rdg_roots *roots)
{
    return roots->features + 2 * roots->sheets;
}

typedef struct rdg_request {
    const rdg_mesh *mesh;
    const rdg_layout *layout;
    const rdg_element_error *errors;
    double goal; /* for the sum of the errors */
    double most_nodes;
} rdg_request;

typedef enum rdg_obstacle {
    RDG_NO_OBSTACLE,
    RDG_TOO_MANY_NODES,
    RDG_TOO_THIN /* the elements that hold the error cannot shrink in double precision */
} rdg_obstacle;

typedef struct rdg_refinement_plan {
    rdg_obstacle obstacle;
    rdg_refinement refinement;
    bool changes_all; /* elements: by their degree, or at the highest by halving them */
    bool adds_layers;
    double nodes;    /* that are expected */
    rdg_site *sites; /* as they will be */
} rdg_refinement_plan;

/* Collective. Release the plan even after a failure. */
rdg_status rdg_plan_refinement(const rdg_request *request, const rdg_site *sites,
                               rdg_refinement_plan *plan, rdg_error *error);
void rdg_refinement_plan_release(rdg_refinement_plan *plan);

#endif
