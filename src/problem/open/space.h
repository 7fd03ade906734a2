/* Space that goes on for ever. The solvers get the problem on the whole mesh of mesh/exterior/, and
 * all else sees the drawn one.
 *
 * Outside there are no sources, and the coefficients and the boundaries that meet an open one go on
 * as they end. In the drawn problem an open boundary has a Robin condition. Once its g is taken
 * from the whole solution, the drawn part of that solves the drawn problem exactly. */
#ifndef RDG_PROBLEM_OPEN_SPACE_H
#define RDG_PROBLEM_OPEN_SPACE_H

#include "mesh/exterior/exterior.h"
#include "problem/problem.h"

typedef struct rdg_space {
    rdg_exterior exterior;
    const rdg_far_field *far;
    bool *is_open, *resists; /* of each boundary */
    int directions; /* in which it goes on: 3 for space, 2 for a plane or a slab, 1 for a channel */
    bool is_uniform;  /* nu and sigma are constant on the open boundaries */
    bool holds_level; /* its far end does so, as for a monopole; else it insulates */
    rdg_operator *op;
} rdg_space;

/* Collective. Plans the space of a problem with open boundaries, so that it adds a relative error
 * below the tolerance. All arguments must outlive it. Destroy it even after a failure. */
rdg_status rdg_space_create(const rdg_operator *drawn, const rdg_mesh_spec *mesh_spec,
                            const rdg_problem_spec *spec, double tolerance, rdg_space **space,
                            rdg_error *error);
void rdg_space_destroy(rdg_space **space);

/* extension.c. Collective. Makes the whole operator, on a mesh that has been built. */
rdg_status rdg_extend_operator(const rdg_space *space, const rdg_operator *drawn,
                               rdg_operator **whole, rdg_error *error);

/* Collective. Likewise the values on a boundary. Unless they go on, those outside mean nothing. */
rdg_status rdg_extend_boundary(const rdg_space *space, int b, bool goes_on, const double *drawn,
                               double *whole, rdg_error *error);

/* Collective. Likewise a right side for it. Refuses one that has no solution. */
rdg_status rdg_extend_problem(const rdg_space *space, const rdg_operator *op,
                              const rdg_problem *drawn, rdg_problem **whole, rdg_error *error);

#endif
